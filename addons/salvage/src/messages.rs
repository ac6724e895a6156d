//! What passes between salvage's controller and P4, as in `p4/headers.p4`, and between the
//! controllers at a path's two ends.

use std::time::Duration;

use addon_api::Message;
use addon_api::message::words;
use addon_api::period::microseconds;
use addon_api::state_machine::Machine;
use steering::SourceRoute;

const KIND_HELLO: u16 = 0x0131;
const KIND_TAGGED: u16 = 0x013c;
const KIND_ASKING: u16 = 0x013d;
const KIND_HEALTH_CHECK: u16 = 0x0141;

/// Makes a keepalive, whose tag P4 fills in. If it `asks`, the far switch answers with another.
pub(super) fn keepalive(route: SourceRoute, asks: bool) -> Message {
    route.carry(if asks { KIND_ASKING } else { KIND_TAGGED }, &[0; 5])
}

/// The message between two edges that opens a path, and keeps it open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hello {
    /// The path, from the receiver's end.
    pub path: SourceRoute,
    /// What the sender wants on the path's packets.
    pub label: u32,
    /// The receiver's label, as far as the sender knows it.
    pub your_label: u32,
    /// Whether the sender has packets of its own for the path.
    pub is_needed: bool,
}

impl Hello {
    /// The first word after the route stands where the EtherType does, and so starts with 0.
    pub fn to_message(self, by: SourceRoute) -> Message {
        let [near, far] = self.path.words();
        let words = [
            self.is_needed.into(),
            near,
            far,
            self.label,
            self.your_label,
        ];
        by.carry(KIND_HELLO, &words)
    }

    pub fn from_message(message: &Message) -> Option<Self> {
        let [_, _, is_needed, near, far, label, your_label] =
            words(&message.body).filter(|_| message.kind == KIND_HELLO)?;
        Some(Self {
            path: SourceRoute::from_words([near, far]),
            label,
            your_label,
            is_needed: is_needed == 1,
        })
    }
}

/// A request that P4 check one path's health. P4 calls this a review.
#[derive(Clone, Copy, Debug)]
pub(super) struct HealthCheck {
    pub slot: u16,
    /// Whether P4 is to forget all that it has measured.
    pub restarts: bool,
    /// The path counts as silent after more checks than this with no packet.
    pub most_quiet: u16,
    pub delay_limit: Duration,
}

/// P4's answer to a [`HealthCheck`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct HealthReport {
    pub slot: u16,
    pub machine: Machine,
    /// The far edge's state, as of its last packet.
    pub far_machine: Machine,
    /// The number of earlier checks since that packet came.
    pub quiet: u16,
    pub round_trip: Duration,
    pub mean_round_trip: Duration,
    /// The moving average of the loss, from 0 to 1.
    pub loss: f64,
    /// The packets sent, cloned, received, and dropped as duplicates. They wrap.
    pub counts: [u32; 4],
}

impl HealthCheck {
    pub fn to_message(self) -> Message {
        let mut words = [0; 13];
        words[0] = u32::from(self.slot) << 16 | u32::from(self.restarts);
        words[1] = u32::from(self.most_quiet) << 16 | 0xffff;
        words[2] = microseconds(self.delay_limit);
        Message::of_words(KIND_HEALTH_CHECK, &words)
    }
}

impl HealthReport {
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
        ]: [u32; 13] = words(&message.body).filter(|_| message.kind == KIND_HEALTH_CHECK)?;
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
