//! Where a frame goes among one kernel's devices: through VLANs, macvlans, bonds and Linux bridges.
//!
//! A bridge is taken to flood, so the outcomes hold every place that the frame can get to.

use fib::namespace::devices::Device;
use fib::namespace::{Link, Namespace};

/// Devices that pass a frame on to the interfaces beneath them, and take theirs.
const STACKED: [&str; 5] = ["bond", "bridge", "ipvlan", "macvlan", "vlan"];

/// A frame's VLAN ids, the outermost first.
pub type Tags = Vec<u16>;

/// Where a frame gets to. Each case has the index of a device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The device hands the frame to the router, if it is addressed to it.
    Up(u32),
    /// The frame leaves the node by a device that is stacked on no other, with these tags.
    Out(u32, Tags),
}

/// What becomes of a frame that a device sends.
pub fn transmit(namespace: &Namespace, ifindex: u32, tags: &[u16]) -> Vec<Outcome> {
    let Some(link) = namespace.links.get(&ifindex).filter(|it| it.is_enabled) else {
        return Vec::new();
    };
    match (link.device, link.lower) {
        (Device::Vlan(id), Some(lower)) => transmit(namespace, lower, &[&[id], tags].concat()),
        _ if link.kind == "bridge" => switch(namespace, ifindex, ifindex, tags),
        // The tag of any other VLAN device is not known.
        _ if link.kind == "vlan" || !is_stacked(link) => vec![Outcome::Out(ifindex, tags.into())],
        (_, lower) => {
            let beneath = lower.into_iter().chain(members(namespace, ifindex));
            beneath
                .flat_map(|it| transmit(namespace, it, tags))
                .collect()
        }
    }
}

/// What becomes of a frame that arrives by a device.
pub fn receive(namespace: &Namespace, ifindex: u32, tags: &[u16]) -> Vec<Outcome> {
    let Some(link) = namespace.links.get(&ifindex).filter(|it| it.is_enabled) else {
        return Vec::new();
    };
    let uppers = || (namespace.links.iter()).filter(|(_, it)| it.lower == Some(ifindex));
    if let Some((id, inner)) = tags.split_first()
        && let Some((vlan, _)) = uppers().find(|(_, it)| it.device == Device::Vlan(*id))
    {
        return receive(namespace, *vlan, inner);
    }
    let master = (link.master).and_then(|it| Some((it, namespace.links.get(&it)?)));
    match master {
        Some((bridge, it)) if it.kind == "bridge" => switch(namespace, bridge, ifindex, tags),
        Some((bond, it)) if is_stacked(it) => receive(namespace, bond, tags),
        _ => {
            let sharers = uppers().filter(|(_, it)| is_stacked(it) && it.kind != "vlan");
            let own = tags.is_empty().then_some(Outcome::Up(ifindex));
            let theirs = sharers.flat_map(|(upper, _)| receive(namespace, *upper, tags));
            own.into_iter().chain(theirs).collect()
        }
    }
}

/// Floods a frame in a bridge. `from` is one of its ports, or the bridge itself.
fn switch(namespace: &Namespace, bridge: u32, from: u32, tags: &[u16]) -> Vec<Outcome> {
    let link = &namespace.links[&bridge];
    let filters = matches!(link.device, Device::Bridge(it) if it.filters_vlans);
    let vlans = |port| namespace.bridge_vlans.get(&port).into_iter().flatten();
    let forwards = |port: &u32| {
        let settings = namespace.links[port].bridge_port;
        link.is_enabled && (*port == bridge || settings.is_none_or(|it| it.is_forwarding))
    };
    let (vlan, inner) = match tags.split_first() {
        _ if !forwards(&from) => return Vec::new(),
        _ if !filters => (None, tags),
        Some((id, inner)) => (vlans(from).find(|it| it.id == *id), inner),
        None => (vlans(from).find(|it| it.is_native), tags),
    };
    let tags_at = |port| match filters {
        false => Some(inner.to_vec()),
        true => {
            let id = vlan?.id;
            let tag = (!vlans(port).find(|it| it.id == id)?.is_untagged).then_some(id);
            Some(tag.iter().chain(inner).copied().collect())
        }
    };
    let others = [bridge].into_iter().chain(members(namespace, bridge));
    let copy = |port| match (tags_at(port), port == bridge) {
        (None, _) => Vec::new(),
        (Some(tags), true) => receive(namespace, bridge, &tags),
        (Some(tags), false) => transmit(namespace, port, &tags),
    };
    (others.filter(|port| *port != from).filter(forwards))
        .flat_map(copy)
        .collect()
}

fn members(namespace: &Namespace, master: u32) -> impl Iterator<Item = u32> {
    let links = namespace.links.iter();
    links.filter_map(move |(ifindex, it)| (it.master == Some(master)).then_some(*ifindex))
}

fn is_stacked(link: &Link) -> bool {
    STACKED.contains(&link.kind.as_str())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use fib::namespace::devices::{Bridge, BridgeVlan};

    use super::Outcome::{Out, Up};
    use super::*;

    /// Bridge 1 has an access port of VLAN 10 (2), one of VLAN 20 (3), a trunk (4) and an SVI of VLAN 10 (5).
    fn switch_with_vlans() -> Namespace {
        let link = |kind: &str, device, master, lower| Link {
            kind: kind.into(),
            is_enabled: true,
            device,
            master,
            lower,
            ..Link::default()
        };
        let bridge = Device::Bridge(Bridge {
            filters_vlans: true,
            ageing: Duration::MAX,
            calls_netfilter: false,
        });
        let port = || link("veth", Device::Other, Some(1), None);
        let vlan = |id, is_access| BridgeVlan {
            id,
            is_native: is_access,
            is_untagged: is_access,
        };
        let svi = link("vlan", Device::Vlan(10), None, Some(1));
        let links = [
            link("bridge", bridge, None, None),
            port(),
            port(),
            port(),
            svi,
        ];
        let vlans = [
            vec![vlan(10, false)],
            vec![vlan(10, true)],
            vec![vlan(20, true)],
            vec![vlan(10, false), vlan(20, false)],
        ];
        Namespace {
            links: (1..).zip(links).collect(),
            bridge_vlans: (1..).zip(vlans).collect(),
            ..Namespace::default()
        }
    }

    #[test]
    fn a_frame_stays_in_its_vlan() {
        let namespace = switch_with_vlans();
        assert_eq!(receive(&namespace, 2, &[]), [Up(5), Out(4, vec![10])]);
        assert_eq!(receive(&namespace, 4, &[20]), [Out(3, vec![])]);
        assert_eq!(receive(&namespace, 4, &[]), []);
        assert_eq!(receive(&namespace, 3, &[10]), []);
        assert_eq!(
            transmit(&namespace, 5, &[]),
            [Out(2, vec![]), Out(4, vec![10])]
        );
    }
}
