//! Messages and rules, as `p4/headers.p4` lays them out.

use addon_api::{LOCAL_PORT, Link, Message};

use super::{FlowId, LAST_VERSION, Version};

const KIND_PINNED: u16 = 0x0120;
const KIND_UPDATE: u16 = 0x0121;
pub(super) const KIND_FLOW_REPORT: u16 = 0x0122;
const BYTES: usize = 30;

/// The link in the egress's rule, and the distance of the egress's imagined parent.
pub(super) const EXIT: Link = 0xff;
const NOT_ON_THE_PATH: u8 = 0xff;
const VERSION_SHIFT: u32 = 20;
const FIRST_LAYER: u32 = 1;
const LABEL_BITS: u32 = 0xffff_ff00;
const FIRST_LAYER_HOP: u32 = 0x4000;
/// A switch's label is this much below the one in a second-layer notification.
pub(super) const SECOND_LAYER_HOP: u32 = 0x0100;

/// A flow's rule at a switch: its label and its link, in one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rule(pub u32);

/// What a message asks for or reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The paper's update notification message.
    Notify = 1,
    /// Asks P4 to look at the parked notification again.
    Evaluate = 2,
    /// Asks P4 to notify the child of the present rule.
    Offer = 4,
    /// Asks P4 to remove the rule, if its label is below the message's.
    Clean = 5,
    /// The parked notification is not the one indicated.
    Mismatch = 7,
    /// The flow has to wait for its new link.
    Blocked = 8,
}

/// A message to P4, from it, or between two switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update {
    /// What the message asks for or reports, under the name that P4's header has for it.
    pub errand: Operation,
    /// The flow that the message concerns.
    pub flow: FlowId,
    /// The sender's indicated version.
    pub version: Version,
    /// The sender's indicated distance.
    pub distance: u8,
    /// The link that the message came in by.
    pub link: Link,
    /// The sender's label.
    pub label: u32,
    /// In a mismatch, the parked notification's version, distance and link.
    pub parked: (Version, u8, Link),
    /// In a message from P4, the flow's rule. It means nothing where the flow is blocked.
    pub rule: Rule,
}

impl Rule {
    /// Returns the link to forward by, or 0 if there is no rule.
    pub fn link(self) -> Link {
        self.0 as Link
    }

    /// Returns the version of the last first-layer update that the rule's label comes from.
    pub fn version(self) -> Version {
        (self.0 >> VERSION_SHIFT) as Version
    }

    pub(super) fn label(self) -> u32 {
        self.0 & LABEL_BITS
    }

    /// Whether the rule has a link, but still the label of a switch with no rule. No parent vouches for it.
    pub(super) fn is_staged(self) -> bool {
        self.link() != 0 && self.label().trailing_zeros() >= VERSION_SHIFT
    }
}

impl Update {
    /// Makes a message whose other fields are all zero.
    pub fn new(errand: Operation, flow: FlowId) -> Self {
        Self {
            errand,
            flow,
            version: 0,
            distance: 0,
            link: 0,
            label: 0,
            parked: (0, 0, 0),
            rule: Rule(0),
        }
    }

    /// Makes the notification that the egress takes for its parent's. Its label is one hop above the
    /// version's.
    pub(super) fn first_layer(flow: FlowId, version: Version) -> Self {
        let label = u32::from(version + 1) << VERSION_SHIFT | FIRST_LAYER;
        Self {
            version,
            distance: EXIT,
            link: EXIT,
            label,
            ..Self::new(Operation::Notify, flow)
        }
    }

    /// Removes a rule that is older than `version`.
    pub(super) fn clean(flow: FlowId, version: Version) -> Self {
        let label = u32::from(version.min(LAST_VERSION + 1)) << VERSION_SHIFT;
        Self {
            version,
            distance: NOT_ON_THE_PATH,
            label,
            ..Self::new(Operation::Clean, flow)
        }
    }

    /// Makes P4 report the rule and change nothing, since no rule is older than version 0.
    pub(super) fn read(flow: FlowId) -> Self {
        Self::clean(flow, 0)
    }

    pub(super) fn is_read(self) -> bool {
        self.errand == Operation::Clean && self.label == 0
    }

    /// Returns the label of the notification that a blocked flow was verified by.
    pub(super) fn notified_label(self) -> u32 {
        self.label.wrapping_add(match self.label & FIRST_LAYER {
            FIRST_LAYER => FIRST_LAYER_HOP,
            _ => SECOND_LAYER_HOP,
        })
    }

    /// Encodes the message for the switch itself.
    pub fn to_message(self) -> Message {
        let mut body = vec![self.errand as u8, 0];
        body.extend(
            [self.flow, self.version]
                .into_iter()
                .flat_map(u16::to_be_bytes),
        );
        body.extend([self.distance, self.link]);
        body.extend(self.label.to_be_bytes());
        body.resize(BYTES, 0);
        Message {
            port: LOCAL_PORT,
            kind: KIND_UPDATE,
            body,
        }
    }

    /// Decodes a message, if it is one of P4Update's.
    pub fn from_message(message: &Message) -> Option<Self> {
        use Operation::{Blocked, Clean, Evaluate, Mismatch, Notify, Offer};
        let bytes = message
            .body
            .first_chunk::<BYTES>()
            .filter(|_| message.kind == KIND_UPDATE)?;
        let half = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
        let word = |at: usize| u32::from(half(at)) << 16 | u32::from(half(at + 2));
        let operations = [Notify, Evaluate, Offer, Clean, Mismatch, Blocked];
        Some(Self {
            errand: operations
                .into_iter()
                .find(|errand| *errand as u8 == bytes[0])?,
            flow: half(2),
            version: half(4),
            distance: bytes[6],
            link: bytes[7],
            label: word(8),
            parked: (half(12), bytes[14], bytes[15]),
            rule: Rule(word(16)),
        })
    }
}

/// Encapsulates an Ethernet frame as it is between two switches while its flow is pinned.
pub fn pinned_frame(frame: &[u8], flow: FlowId) -> Vec<u8> {
    const MACS: usize = 12;
    let (macs, packet) = frame.split_at(MACS.min(frame.len()));
    let body = [&flow.to_be_bytes(), packet].concat();
    let mut pinned = Message {
        port: LOCAL_PORT,
        kind: KIND_PINNED,
        body,
    }
    .to_frame();
    pinned[..macs.len()].copy_from_slice(macs);
    pinned
}
