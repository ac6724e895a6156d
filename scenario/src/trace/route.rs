//! Asks a kernel which route it takes for one packet, as `ip route get` does. That follows policy rules,
//! VRFs and the multipath hash.

pub(super) use linux::rtnetlink::RouteAnswer as Route;
use linux::rtnetlink::{RouteQuery, Rtnetlink};
use netns::Node;

use super::packet::Probe;
use crate::Result;

/// Looks up a packet that the node sends, or that arrives by the interface with this index. A packet whose
/// source is unspecified gets one.
pub(super) fn ask(node: Node, probe: &Probe, ingress: Option<u32>) -> Result<Route> {
    Ok(node.run(Rtnetlink::open)??.look_up_route(&RouteQuery {
        source: probe.source,
        destination: probe.destination,
        transport: probe.ports.map(|ports| (probe.protocol, ports)),
        ingress,
    }))
}
