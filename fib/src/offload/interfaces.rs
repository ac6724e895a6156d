//! What a port's own attributes, its master, its upper devices and `tc` mean for the switch.

use std::collections::BTreeMap;

use super::{Offload, Port};
use crate::Scope;
use crate::features::{PortQos, Topology};
use crate::namespace::{Attachment, Link};

/// These kinds of link name the interface that they send by, but receive only what is
/// addressed to the router.
const TUNNELS: [&str; 13] = [
    "erspan",
    "gre",
    "gretap",
    "ip6erspan",
    "ip6gre",
    "ip6gretap",
    "ip6tnl",
    "ipip",
    "sit",
    "vti",
    "vti6",
    "vxlan",
    "xfrm",
];
/// These kinds of link name their peer as if it were their lower interface.
const PAIRS: [&str; 2] = ["veth", "netkit"];

/// `qos` has the qdiscs and the filters that the switch stands in for.
pub(super) fn assess(
    topology: &Topology,
    qos: &BTreeMap<u32, PortQos>,
    devices: &[Port],
    offload: &mut Offload,
) {
    let namespace = topology.namespace;
    let largest_mtu = topology.ports.iter().map(|it| topology.link(*it).mtu).max();
    let by_index: BTreeMap<_, _> = devices.iter().map(|it| (it.ifindex, it.link)).collect();
    for &device in devices {
        let Link { name, mtu, .. } = device.link;
        let settings = offload.port(device);
        settings.is_disabled = !device.link.is_enabled;
        settings.mtu = Some(*mtu).filter(|mtu| Some(*mtu) < largest_mtu);
        settings.has_several_gateways =
            (namespace.ipv6_gateways.get(&device.ifindex)).is_some_and(|all| all.len() > 1);

        if let Some(reason) =
            both_ways(topology, device.link).filter(|_| !topology.carries(device.ifindex))
        {
            offload.except(Scope::ingress(name), &reason);
            offload.except(Scope::egress(name), reason);
        }
        if device.link.has_xdp {
            offload.except(Scope::ingress(name), format!("{name} has an XDP program"));
        }
    }
    for (_, upper) in (namespace.links.iter()).filter(|(ifindex, _)| !topology.carries(**ifindex)) {
        if let Some(lower) = upper.lower.and_then(|it| by_index.get(&it))
            && let Some(scope) = taken_by(upper, lower)
        {
            offload.except(
                scope,
                format!("{} has the {} {}", lower.name, upper.kind, upper.name),
            );
        }
    }
    let is_handled = |it: &&Attachment| {
        (qos.get(&it.ifindex)).is_some_and(|qos| {
            if it.is_ingress {
                !qos.policers.is_empty()
            } else {
                qos.has_queues
            }
        })
    };
    for attachment in (namespace
        .traffic_control
        .iter()
        .filter(|it| !is_handled(it)))
    .chain(&namespace.programs)
    {
        let Some(Link { name, .. }) = by_index.get(&attachment.ifindex) else {
            continue;
        };
        let scope = match attachment.is_ingress {
            true => Scope::ingress(name),
            false => Scope::egress(name),
        };
        offload.except(
            scope.of(attachment.family),
            format!("{name} has {}", attachment.what),
        );
    }
}

/// Why the switch can neither receive nor send in an interface's place.
fn both_ways(topology: &Topology, link: &Link) -> Option<String> {
    let name = &link.name;
    let obstacle = link.master.and_then(|it| topology.obstacles.get(&it));
    let obstacle = obstacle.map_or(String::new(), |it| format!(", and {it}"));
    match link
        .master
        .map(|master| topology.namespace.links.get(&master))
    {
        Some(Some(master)) => Some(format!(
            "{name} is in the {} {}{obstacle}",
            master.kind, master.name
        )),
        Some(None) => Some(format!("{name} has a master")),
        None if link.mac.is_none() => Some(format!("{name} is not an Ethernet interface")),
        None => None,
    }
}

/// The frames that an upper device takes from a port, of those that the switch would route or not see.
fn taken_by(upper: &Link, port: &Link) -> Option<Scope> {
    let kind = upper.kind.as_str();
    if !upper.is_enabled || TUNNELS.contains(&kind) || PAIRS.contains(&kind) {
        return None;
    }
    let all = Scope::ingress(&port.name);
    match upper.mac {
        // The switch routes no tagged frame, so the kernel gets those of a VLAN as they are.
        mac if kind == "vlan" && mac == port.mac => None,
        mac @ Some(_) if upper.receives_by_mac && mac != port.mac => Some(Scope { mac, ..all }),
        _ => Some(all),
    }
}
