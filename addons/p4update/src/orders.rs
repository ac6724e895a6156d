//! What the lab-wide controller and a switch's own say to each other. Every order can be repeated.

use std::net::IpAddr;

use addon_api::Port;
use serde::{Deserialize, Serialize};

/// A flow's number in the lab.
pub type FlowId = u16;
/// Each of a flow's paths has a higher one than the last, from 1.
pub type Version = u16;

/// From the lab-wide controller.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    /// What the fabric ports can carry, in kbit/s. It comes before any indication.
    Capacities(Vec<(Port, u32)>),
    /// What never changes about a flow. Unlike an indication, it is trusted.
    Define(Definition),
    /// The paper's update indication message.
    Indicate(Indication),
    /// The flow has its version; remove a rule that is older.
    Clean(FlowId, Version),
    /// The flow is FRR's again.
    Forget(Definition),
}

/// A flow, as one switch needs to know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Definition {
    /// Its number.
    pub flow: FlowId,
    /// Its packets' source and destination, in each family.
    pub addresses: Vec<[IpAddr; 2]>,
    /// The most that it sends; 0 if it reserves nothing and is not policed.
    pub kbit: u32,
    /// At its ingress, the port of its source.
    pub entrance: Option<Port>,
    /// This switch is its egress.
    pub is_egress: bool,
}

/// One switch's part in one version of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Indication {
    /// The flow.
    pub flow: FlowId,
    /// The version.
    pub version: Version,
    /// Links to the egress.
    pub distance: u8,
    /// The port to forward by; none at the egress.
    pub parent: Option<Port>,
    /// The port to notify; none at the ingress.
    pub child: Option<Port>,
    /// It is a gateway, and starts the second layer of the segment that ends here.
    pub offers: bool,
    /// In place of the one that section 7.4 gives it; the higher goes first.
    pub priority: Option<u8>,
}

/// A switch's answer to orders, or to none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reply {
    /// It or its bridge has started since its last reply.
    pub is_fresh: bool,
    /// The fabric ports whose far end answers.
    pub live_ports: Vec<Port>,
    /// What has happened since its last reply.
    pub feedback: Vec<Feedback>,
}

/// Something that happened at a switch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Feedback {
    /// The flow's rule there, if it has one.
    Rule(FlowId, Option<NextHop>),
    /// At the ingress: the whole path has this version. This is the paper's update feedback message.
    Confirmed(FlowId, Version),
    /// A version is inconsistent, or has to wait; and why.
    Trouble(FlowId, Version, String),
    /// Nothing is left of the flow there.
    Forgotten(FlowId),
    /// Packets of a flow that is not pinned came from a host. This is the paper's flow report message.
    NewFlow([IpAddr; 2]),
}

/// Where a rule sends a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NextHop {
    /// Out of a fabric port.
    Port(Port),
    /// To its destination, by FRR's route.
    Exit,
}
