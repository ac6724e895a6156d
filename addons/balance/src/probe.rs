//! `path_probe_h` in `p4/headers.p4`.

use addon_api::Message;
use addon_api::message::words;
use steering::{MOST_PATHS, Route};

const KIND: u16 = 0x0132;
const IS_CROWDED: u32 = 4;
const SUMS: u32 = 2;
const IS_BACK: u32 = 1;

/// One probe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Probe {
    /// What is left of its way.
    pub route: Route,
    /// Its way home from there.
    pub back: Route,
    /// Sixteen times the fan's id, plus the path's position in it.
    pub path: u16,
    /// Hops add their scores to the weight, in place of lowering it to them.
    pub sums: bool,
    /// It is on its way home.
    pub is_back: bool,
    /// Some link had more probes than its budget.
    pub is_crowded: bool,
    /// So far.
    pub weight: u16,
    /// By how many bands the worst link, and the worst queue, were below idle.
    pub worst: [u16; 2],
    /// In the controller's microseconds.
    pub launched: u32,
    /// A count that wraps of the bytes that the path has carried.
    pub bytes: u32,
}

impl Probe {
    /// Of its frame.
    pub(super) const BYTES: u32 = 60;

    /// Whether a frame on a link is one.
    pub fn is(frame: &[u8]) -> bool {
        Message::kind_of(frame) == Some(KIND)
    }

    /// For the edge's own switch.
    pub fn to_message(self) -> Message {
        let pair = |high: u16, low: u32| u32::from(high) << 16 | low;
        let flags = u32::from(self.is_crowded) * IS_CROWDED
            + u32::from(self.sums) * SUMS
            + u32::from(self.is_back) * IS_BACK;
        let fan = self.path / MOST_PATHS as u16 * u16::from(!self.is_back);
        let ([link, queue], [near, far]) = (self.worst, self.back.words());
        let header = [
            pair(self.path, flags),
            pair(fan, self.weight.into()),
            pair(link, queue.into()),
            0,
            near,
            far,
            self.launched,
            self.bytes,
        ];
        self.route.carry(KIND, &header)
    }

    /// None for any other message.
    pub fn from_message(message: &Message) -> Option<Self> {
        let [
            near,
            far,
            head,
            weight,
            worst,
            _,
            back_near,
            back_far,
            launched,
            bytes,
        ] = words(&message.body).filter(|_| message.kind == KIND)?;
        Some(Self {
            route: Route::from_words([near, far]),
            back: Route::from_words([back_near, back_far]),
            path: (head >> 16) as u16,
            sums: head & SUMS != 0,
            is_back: head & IS_BACK != 0,
            is_crowded: head & IS_CROWDED != 0,
            weight: weight as u16,
            worst: [(worst >> 16) as u16, worst as u16],
            launched,
            bytes,
        })
    }
}
