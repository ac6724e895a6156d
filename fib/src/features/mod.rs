//! What a switch must do beyond plain routing, with one module for each part of it.
//!
//! A frame arrives on a *segment*, which is a broadcast domain. There it is bridged, or it is for one of the
//! router's *interfaces*, which routes it in a table. A route, a label or a bridge's entry names a *path*, which
//! is a set of next hops. [`Features`] has all that as the namespace describes it, and a [`Resolver`] turns a path
//! into ports, MACs and headers once neighbours and the main table are known too.

mod classes;
mod filter;
mod interfaces;
mod kind;
mod labels;
mod member;
mod path;
mod policy;
mod qos;
mod resolve;
mod segment;
mod segments;
mod survey;
mod tables;
mod topology;

use std::collections::{BTreeMap, BTreeSet};

pub use classes::{Class, Masked};
pub(crate) use filter::covers as filter_covers;
pub use filter::{Filter, FilterEntry, RuleName, Verdict};
pub use interfaces::{Interface, SourceCheck};
pub use kind::{Capabilities, Feature};
pub use labels::Label;
pub use member::{Exit, Header, Member, Step};
pub use path::{Hop, Path, PathId};
pub use policy::{PolicyAction, PolicyEntry};
pub use qos::{PortQos, QueueLimit};
pub use resolve::{Refusal, Resolver};
pub use segment::{Arrival, Flood, Input, Medium, Outlet, Segment, SegmentId, Source};
pub(crate) use survey::{Survey, handles};
pub use tables::{Table, TableRoute};
pub(crate) use topology::Topology;

use crate::Exception;

/// The forwarding state of all features.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Features {
    /// What the switch was taken to be capable of.
    pub capabilities: Capabilities,
    /// The packets that the kernel must forward. They get there because the state below leaves them out.
    pub exceptions: BTreeSet<Exception>,
    /// Whether part of the namespace is unknown, so that the kernel must get every frame.
    pub is_doubtful: bool,
    /// The name of every interface, by its index.
    pub names: BTreeMap<u32, String>,
    /// The interfaces that route, by their index.
    pub interfaces: BTreeMap<u32, Interface>,
    /// The segment that each kind of frame arrives on. A plain port has none, unless it needs one.
    pub inputs: BTreeMap<Input, Arrival>,
    /// The segments.
    pub segments: BTreeMap<SegmentId, Segment>,
    /// The routing tables beside the main one, by their number.
    pub tables: BTreeMap<u32, Table>,
    /// The MPLS table, by the incoming label.
    pub labels: BTreeMap<u32, Label>,
    /// The paths that those tables name.
    pub paths: BTreeMap<PathId, Path>,
    /// The policy rules. The first that matches decides.
    pub policy: Vec<PolicyEntry>,
    /// The firewall.
    pub filter: Filter,
    /// The queues and the policers of each port that has any, by its interface's index.
    pub qos: BTreeMap<u32, PortQos>,
    /// What else decides how packets are encapsulated.
    pub tunnels: path::TunnelSettings,
}

impl Features {
    /// Whether a program without features would leave any of this to the kernel.
    pub fn is_in_use(&self) -> bool {
        !(self.inputs.is_empty()
            && self.labels.is_empty()
            && self.policy.is_empty()
            && self.filter.entries.is_empty()
            && self.qos.is_empty())
    }

    /// A segment in words, such as `br0 VLAN 10`.
    pub fn segment_name(&self, id: SegmentId) -> String {
        match (self.name(id.device()), id.vlan()) {
            (device, Some(vlan)) => format!("{device} VLAN {vlan}"),
            (device, None) => device.into(),
        }
    }

    /// The name of the interface with this index.
    pub fn name(&self, ifindex: u32) -> &str {
        self.names.get(&ifindex).map_or("an interface", |it| it)
    }
}
