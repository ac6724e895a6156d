//! What passes between salvage's controller and P4, as in `p4/headers.p4`, and between the
//! controllers at a path's two ends.

use std::time::Duration;

use addon_api::Message;
use addon_api::message::words;
use addon_api::period::microseconds;
use addon_api::state_machine::Machine;
use steering::Route;

const KIND_LETTER: u16 = 0x0131;
const KIND_TAGGED: u16 = 0x013c;
const KIND_ASKING: u16 = 0x013d;
const KIND_REVIEW: u16 = 0x0141;

/// P4 fills its tag in. If it `asks`, the far switch answers with another.
pub(super) fn keepalive(route: Route, asks: bool) -> Message {
    route.carry(if asks { KIND_ASKING } else { KIND_TAGGED }, &[0; 5])
}

/// Opens a path, and keeps it open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Letter {
    /// The path, from the receiver's end.
    pub path: Route,
    /// What the sender wants on the path's packets.
    pub label: u32,
    /// What it takes the receiver's to be.
    pub your_label: u32,
    /// It has packets of its own for the path.
    pub is_needed: bool,
}

impl Letter {
    /// The first word after the route stands where the EtherType does, and so starts with 0.
    pub fn to_message(self, by: Route) -> Message {
        let [near, far] = self.path.words();
        let words = [
            self.is_needed.into(),
            near,
            far,
            self.label,
            self.your_label,
        ];
        by.carry(KIND_LETTER, &words)
    }

    pub fn from_message(message: &Message) -> Option<Self> {
        let [_, _, is_needed, near, far, label, your_label] =
            words(&message.body).filter(|_| message.kind == KIND_LETTER)?;
        Some(Self {
            path: Route::from_words([near, far]),
            label,
            your_label,
            is_needed: is_needed == 1,
        })
    }
}

/// A tick for one path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Review {
    pub slot: u16,
    /// Forget all that was measured.
    pub restarts: bool,
    /// After more reviews than this with no packet, the path is silent.
    pub patience: u16,
    pub delay_limit: Duration,
}

/// What P4 made of a [`Review`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    pub slot: u16,
    pub machine: Machine,
    /// The far edge's, as of its last packet.
    pub far_machine: Machine,
    /// The earlier reviews since that came.
    pub quiet: u16,
    pub round_trip: Duration,
    pub mean_round_trip: Duration,
    /// The moving average, from 0 to 1.
    pub loss: f64,
    /// The packets sent, cloned, received, and dropped as duplicates. They wrap.
    pub counts: [u32; 4],
}

impl Review {
    pub fn to_message(self) -> Message {
        let mut words = [0; 13];
        words[0] = u32::from(self.slot) << 16 | u32::from(self.restarts);
        words[1] = u32::from(self.patience) << 16 | 0xffff;
        words[2] = microseconds(self.delay_limit);
        Message::of_words(KIND_REVIEW, &words)
    }
}

impl Verdict {
    pub fn from_message(message: &Message) -> Option<Self> {
        let [
            head,
            _,
            _,
            machine,
            news,
            round_trip,
            delay,
            expected,
            lost,
            counts @ ..,
        ]: [u32; 13] = words(&message.body).filter(|_| message.kind == KIND_REVIEW)?;
        Some(Self {
            slot: (head >> 16) as u16,
            machine: Machine::from_word(machine),
            far_machine: Machine::from_word(news),
            quiet: (news >> 16) as u16,
            round_trip: Duration::from_micros(round_trip.into()),
            mean_round_trip: Duration::from_micros(delay.into()),
            loss: (f64::from(lost.cast_signed()) / f64::from(expected.max(1))).clamp(0.0, 1.0),
            counts,
        })
    }
}
