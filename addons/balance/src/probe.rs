//! Probes, as `path_probe_h` in `p4/headers.p4` lays them out.

use addon_api::Message;
use addon_api::message::words;
use steering::{MOST_PATHS, SourceRoute};

const KIND: u16 = 0x0132;
const IS_CROWDED: u32 = 4;
const SUMS: u32 = 2;
const IS_BACK: u32 = 1;

/// A message that travels along one path and back, and collects its weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Probe {
    /// The hops that the probe has yet to take.
    pub route: SourceRoute,
    /// The route back from the path's end.
    pub back: SourceRoute,
    /// The path's index: sixteen times its set's id, plus its position in the set.
    pub path: u16,
    /// Whether hops add their scores to the weight, in place of lowering the weight to them.
    pub sums: bool,
    /// Whether the probe is on its way back.
    pub is_back: bool,
    /// Whether some link carried more probes than its budget allows.
    pub is_crowded: bool,
    /// The weight that the hops so far have given the path.
    pub weight: u16,
    /// By how many bands the worst link, and the worst queue, were below idle.
    pub worst: [u16; 2],
    /// When the probe was sent, in the controller's microseconds.
    pub launched: u32,
    /// The bytes that the path has carried. The count wraps.
    pub bytes: u32,
}

impl Probe {
    /// The length of a probe's frame.
    pub(super) const BYTES: u32 = 60;

    /// Whether a frame on a link is a probe.
    pub fn is(frame: &[u8]) -> bool {
        Message::kind_of(frame) == Some(KIND)
    }

    /// Encodes the probe for the edge's own switch.
    pub fn to_message(self) -> Message {
        let pair = |high: u16, low: u32| u32::from(high) << 16 | low;
        let flags = u32::from(self.is_crowded) * IS_CROWDED
            + u32::from(self.sums) * SUMS
            + u32::from(self.is_back) * IS_BACK;
        let set = self.path / MOST_PATHS as u16 * u16::from(!self.is_back);
        let ([link, queue], [near, far]) = (self.worst, self.back.words());
        let header = [
            pair(self.path, flags),
            pair(set, self.weight.into()),
            pair(link, queue.into()),
            0,
            near,
            far,
            self.launched,
            self.bytes,
        ];
        self.route.carry(KIND, &header)
    }

    /// Decodes a message, if it is a probe.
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
            route: SourceRoute::from_words([near, far]),
            back: SourceRoute::from_words([back_near, back_far]),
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
