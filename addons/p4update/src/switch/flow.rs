//! One flow at one switch.

use std::collections::BTreeMap;

use addon_api::links::Links;
use addon_api::{Command, Link, Port, RateLimit};
use p4runtime::Entry;

use super::ingress_flows::IngressKey;
use crate::message::EXIT;
use crate::{
    Definition, FlowId, Indication, LAST_VERSION, LONGEST_PATH, Operation, Rule, UNLIMITED_KBIT,
    Update, Version,
};

/// The multicast group of the controller alone. Adding a link's number gives the group that has that link
/// too.
pub(super) const CONTROLLER_ALONE: u16 = 0x0400;
/// Adding a tree's id gives the multicast group of its children and the controller.
const FIRST_TREE_GROUP: u16 = 0x0800;

/// A policer lets this share of a second's bytes pass at once, or else a jumbo frame.
const BURSTS_A_SECOND: u64 = 50;
const SMALLEST_BURST: u64 = 10_000;

#[derive(Debug)]
pub(super) struct Flow {
    pub definition: Definition,
    /// The indication with the highest version.
    pub indicated: Option<Indicated>,
    /// The packets that enter the flow at this switch.
    pub entrances: Vec<IngressKey>,
    /// Whether the flow is a destination's tree, which has several ingresses and may have several children.
    pub is_tree: bool,
    /// The label of the last notification that this controller has made up for the present indication.
    pub injected: Option<u32>,
    /// The flow's rule, as P4 last reported it.
    pub rule: Rule,
    /// Whether the update has been verified, and waits for room on its new link.
    pub is_blocked: bool,
    pub may_move: bool,
    /// Whether the flow is to be forgotten once its rule is gone.
    pub is_leaving: bool,
    pub trouble: Option<String>,
}

/// An indication in the switch's own terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Indicated {
    pub indication: Indication,
    pub parent: Link,
    child: Link,
    headroom: u32,
}

impl Flow {
    pub fn new(definition: Definition) -> Self {
        let entering = |port| definition.addresses.iter().map(move |pair| (port, *pair));
        Self {
            entrances: definition.entrance.into_iter().flat_map(entering).collect(),
            definition,
            indicated: None,
            is_tree: false,
            injected: None,
            rule: Rule::default(),
            is_blocked: false,
            may_move: true,
            is_leaving: false,
            trouble: None,
        }
    }

    pub fn id(&self) -> FlowId {
        self.definition.flow
    }

    pub fn version(&self) -> Option<Version> {
        Some(self.indicated?.indication.version)
    }

    /// Returns the link that the flow is to move to, unless it is there already.
    pub fn wanted_link(&self) -> Option<Link> {
        Some(self.indicated?.parent).filter(|parent| *parent != self.rule.link())
    }

    pub fn is_ingress(&self) -> bool {
        self.definition.entrance.is_some() || !self.entrances.is_empty()
    }

    /// Whether the indicated link has room for the flow beside this load.
    pub fn fits_beside(&self, kbit: u64) -> bool {
        self.indicated.is_some_and(|it| kbit <= it.headroom.into())
    }

    pub fn tree_group(&self) -> u16 {
        FIRST_TREE_GROUP + self.id()
    }

    /// Checks all that can be told from the indication alone. P4 verifies the rest.
    pub fn validate(
        &self,
        indication: Indication,
        links: &Links,
        capacities: &BTreeMap<Port, u32>,
    ) -> Result<Indicated, BadIndication> {
        let Indication {
            version,
            distance,
            parent,
            child,
            ..
        } = indication;
        if !(1..=LAST_VERSION).contains(&version) || usize::from(distance) > LONGEST_PATH {
            return Err(BadIndication::Range {
                version,
                distance: distance.into(),
            });
        }
        if [distance == 0, parent.is_none()] != [self.definition.is_egress; 2] {
            return Err(BadIndication::Egress);
        }
        let link = |port| links.link(port).ok_or(BadIndication::Port(port));
        let capacity = parent
            .and_then(|port| capacities.get(&port).copied())
            .unwrap_or(UNLIMITED_KBIT);
        Ok(Indicated {
            indication,
            parent: parent.map_or(Ok(EXIT), link)?,
            child: child.map_or(Ok(0), link)?,
            headroom: (capacity
                .min(UNLIMITED_KBIT)
                .checked_sub(self.definition.kbit))
            .ok_or(BadIndication::Capacity(capacity))?,
        })
    }

    /// Sends the messages that set P4 to work on the indication, for the first time or again.
    pub fn start(&self, commands: &mut Vec<Command>) {
        let Some(Indicated {
            indication, parent, ..
        }) = self.indicated
        else {
            return;
        };
        let offer = indication
            .offers
            .then(|| Update::new(Operation::Offer, self.id()));
        let own = match parent {
            EXIT if !indication.offers => Update::first_layer(self.id(), indication.version),
            _ => Update::new(Operation::Evaluate, self.id()),
        };
        commands.extend(
            offer
                .into_iter()
                .chain([own])
                .map(|update| Command::Send(update.to_message())),
        );
    }

    /// Gives P4 a notification with this label, as if from the indicated parent. It takes the place of the
    /// one that is parked.
    pub fn inject(&mut self, label: u32, commands: &mut Vec<Command>) {
        if let Some(Indicated {
            indication, parent, ..
        }) = self.indicated
        {
            self.injected = Some(label);
            let notification = Update {
                version: indication.version,
                distance: indication.distance.wrapping_sub(1),
                link: parent,
                label,
                ..Update::new(Operation::Notify, self.id())
            };
            commands.push(Command::Send(notification.to_message()));
        }
    }

    pub fn key(&self) -> Entry<'static> {
        Entry::new("p4update_indication").exact("flow", self.id())
    }

    pub fn entry(&self) -> Entry<'static> {
        let (version, distance, parent, child, headroom) =
            self.indicated.map_or((0, 0, EXIT, 0, 0), |it| {
                (
                    it.indication.version,
                    it.indication.distance,
                    it.parent,
                    it.child,
                    it.headroom,
                )
            });
        let sender =
            u32::from(version) << 16 | u32::from(distance.wrapping_sub(1)) << 8 | u32::from(parent);
        let children = match self.is_tree {
            true => self.tree_group(),
            false => CONTROLLER_ALONE + u16::from(child),
        };
        (self.key().action("p4update_indicate"))
            .param("kbit", self.definition.kbit)
            .param("version", version)
            .param("distance", distance)
            .param("sender", sender)
            .param("link", parent)
            .param("account", parent)
            .param("headroom", headroom)
            .param("may_move", self.may_move)
            .param("child", children)
    }

    /// Returns the rate that the flow's ingress polices it to.
    pub fn rate_limit(&self) -> Option<RateLimit> {
        let bytes_per_second = u64::from(self.definition.kbit) * 1000 / 8;
        let burst_bytes = SMALLEST_BURST.max(bytes_per_second / BURSTS_A_SECOND);
        (bytes_per_second > 0).then_some(RateLimit {
            bytes_per_second,
            burst_bytes,
        })
    }
}

/// Why a switch cannot take an indication.
#[derive(Debug, thiserror::Error)]
pub(super) enum BadIndication {
    #[error("version {version} at distance {distance} is out of range")]
    Range { version: Version, distance: usize },
    #[error("the egress, and it alone, must have distance 0 and no parent")]
    Egress,
    #[error("port {0} is no fabric port")]
    Port(Port),
    #[error("the new link carries only {0} kbit/s")]
    Capacity(u32),
    #[error("version {0} has come already")]
    Outdated(Version),
    #[error("another indication has this version")]
    Conflicting,
}
