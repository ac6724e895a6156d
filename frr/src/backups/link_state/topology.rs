//! A link-state topology, in the terms that OSPF and IS-IS share.

use std::net::Ipv4Addr;
use std::sync::Arc;

use fib::NamedNextHop;

pub type Cost = u64;
pub type SystemId = [u8; 6];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// An OSPF router, by its id.
    Router(Ipv4Addr),
    /// A broadcast network: in OSPF, its designated router's address and 0; in OSPFv3, that
    /// router's id and interface id.
    Network(Ipv4Addr, u32),
    /// An IS-IS router if the number is 0, and otherwise the pseudonode of one of its broadcast networks.
    System(SystemId, u8),
}

/// One direction of a link, as it was advertised. The other end may not agree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub from: Node,
    pub to: Node,
    pub cost: Cost,
}

/// One of this router's own neighbours.
#[derive(Clone, Debug, PartialEq)]
pub struct Adjacency {
    pub hop: Arc<NamedNextHop>,
    pub neighbor: Node,
    pub cost: Cost,
    /// The broadcast network between the two, if there is one.
    pub network: Option<Node>,
}

/// A node that advertises a prefix, and the cost from there on. A prefix with several exits is one
/// node joined to them all (RFC 5286, section 6.1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    pub node: Node,
    pub cost: Cost,
}

/// An area of OSPF or a level of IS-IS, as one of its routers knows it.
#[derive(Clone, Copy)]
pub struct Topology<'a> {
    pub me: Node,
    pub links: &'a [Link],
    pub adjacencies: &'a [Adjacency],
    /// The routers that have set IS-IS's overload bit. Paths may end at them, but not cross them.
    pub overloaded: &'a [Node],
    /// A link that costs this much asks to be avoided.
    pub max_metric: Cost,
}
