//! What the lab-wide controller and a switch's own controller say to each other. Every order can be repeated.

use std::net::IpAddr;

use addon_api::Port;
use serde::{Deserialize, Serialize};

/// A flow's number in the lab.
pub type FlowId = u16;
/// The number of one of a flow's paths. It starts at 1, and rises with each update.
pub type Version = u16;

/// An order from the lab-wide controller to one switch.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    /// What the fabric ports can carry, in kbit/s. It comes before any indication.
    Capacities(Vec<(Port, u32)>),
    /// What never changes about a flow. Unlike an indication, it is not verified.
    Define(Definition),
    /// The paper's update indication message.
    Indicate(Indication),
    /// The flow has this version, so an older rule is to be removed.
    Clean(FlowId, Version),
    /// The flow is to follow FRR's routes again.
    Forget(Definition),
}

/// All that the lab-wide controller can tell a switch: an [`Order`], or something that goes beyond the paper's
/// basic protocol.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Instruction {
    /// The switch need not wait for its parent's notification before it installs an indicated rule.
    Prepare {
        /// The flow that is updated.
        flow: FlowId,
        /// The version that has just been indicated.
        version: Version,
        /// Whether the old path lacks the switch, so that no packet reaches it yet.
        is_new: bool,
    },
    /// The indication for a rule that several sources share.
    Branch(Branch),
    /// Orders for a line of other switches. Each is reached by a port of the one before it.
    Relay(Vec<(Port, Vec<Order>)>),
    /// An order of the basic protocol.
    #[serde(untagged)]
    Order(Order),
}

/// One switch's part in one version of a destination's tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Branch {
    /// The indication, which names no child.
    pub indication: Indication,
    /// The ports to notify.
    pub children: Vec<Port>,
    /// The port, the source and the destination of the packets that enter the tree here.
    pub entrances: Vec<(Port, [IpAddr; 2])>,
}

/// A flow, as one switch needs to know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Definition {
    /// The flow's number.
    pub flow: FlowId,
    /// The source and the destination of the flow's packets, in each family.
    pub addresses: Vec<[IpAddr; 2]>,
    /// The most that the flow sends, or 0 if it reserves nothing and is not policed.
    pub kbit: u32,
    /// The port of the flow's source, if this switch is the ingress.
    pub entrance: Option<Port>,
    /// Whether this switch is the flow's egress.
    pub is_egress: bool,
}

/// One switch's part in one version of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Indication {
    /// The flow that is updated.
    pub flow: FlowId,
    /// The version that the flow is to get.
    pub version: Version,
    /// The number of links from this switch to the egress.
    pub distance: u8,
    /// The port to forward by. The egress has none.
    pub parent: Option<Port>,
    /// The port to notify. The ingress has none.
    pub child: Option<Port>,
    /// Whether this switch is a gateway, which starts the second layer of the segment that ends here.
    pub offers: bool,
    /// A priority in place of the one that the paper's section 7.4 gives. The higher goes first.
    pub priority: Option<u8>,
}

/// A switch's answer to orders, or to none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reply {
    /// Whether the switch or its bridge has started since the last reply.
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
    /// The flow has this rule at the switch, or none.
    Rule(FlowId, Option<NextHop>),
    /// The ingress has seen that the whole path has this version. This is the paper's update feedback
    /// message.
    Confirmed(FlowId, Version),
    /// A version is inconsistent or has to wait, for this reason.
    Trouble(FlowId, Version, String),
    /// The switch has removed all that it had of the flow.
    Forgotten(FlowId),
    /// Packets of a flow that is not pinned came from a host. This is the paper's flow report message.
    NewFlow([IpAddr; 2]),
}

/// Where a rule sends a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NextHop {
    /// The flow leaves by a fabric port.
    Port(Port),
    /// The flow goes to its destination by FRR's route.
    Exit,
}
