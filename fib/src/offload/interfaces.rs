//! What a port's own attributes, its master, its upper devices and `tc` mean for the switch.

use super::{Offload, Port};
use crate::Scope;
use crate::namespace::{Link, Namespace};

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

pub(super) fn assess(namespace: &Namespace, ports: &[Port], offload: &mut Offload) {
    let largest_mtu = ports.iter().map(|port| port.link.mtu).max();
    for &port in ports {
        let Link { name, mtu, .. } = port.link;
        let settings = offload.port(port);
        settings.is_disabled = !port.link.is_enabled;
        settings.mtu = Some(*mtu).filter(|mtu| Some(*mtu) < largest_mtu);
        settings.has_several_gateways =
            (namespace.ipv6_gateways.get(&port.ifindex)).is_some_and(|all| all.len() > 1);

        if let Some(reason) = both_ways(namespace, port.link) {
            offload.except(Scope::ingress(name), &reason);
            offload.except(Scope::egress(name), reason);
        }
        if port.link.has_xdp {
            offload.except(Scope::ingress(name), format!("{name} has an XDP program"));
        }
        let links = namespace.links.values();
        for upper in links.filter(|link| link.lower == Some(port.ifindex)) {
            if let Some(scope) = taken_by(upper, port.link) {
                let Link { kind, .. } = upper;
                offload.except(scope, format!("{name} has the {kind} {}", upper.name));
            }
        }
        for attachment in (namespace.attachments()).filter(|it| it.ifindex == port.ifindex) {
            let scope = match attachment.is_ingress {
                true => Scope::ingress(name),
                false => Scope::egress(name),
            };
            let reason = format!("{name} has {}", attachment.what);
            offload.except(scope.of(attachment.family), reason);
        }
    }
}

/// Why the switch can neither receive nor send in an interface's place.
fn both_ways(namespace: &Namespace, link: &Link) -> Option<String> {
    let name = &link.name;
    match link.master.map(|master| namespace.links.get(&master)) {
        Some(Some(master)) => Some(format!("{name} is in the {} {}", master.kind, master.name)),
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
