//! Nodes' addresses, and hosts' routes.

use std::collections::BTreeSet;
use std::io;

use ipnet::IpNet;
use labfile::{End, Family, NodeId, Plan};
use linux::rtnetlink::{Interface, LOOPBACK, NewRoute, Rtnetlink};

use super::ports::node_index;

/// Addresses, each with the name of its interface.
pub type Assigned = BTreeSet<(String, IpNet)>;

/// Reads a namespace's addresses, but for those that the kernel makes by itself.
pub fn read(netlink: &Rtnetlink) -> io::Result<Assigned> {
    let of_interface = |it: Interface| {
        it.addresses
            .into_iter()
            .map(move |address| (it.name.clone(), address))
    };
    let all = netlink.interfaces()?.into_iter().flat_map(of_interface);
    Ok(all
        .filter(|(_, address)| !address.addr().is_loopback())
        .collect())
}

/// Brings up a node's interface with its addresses and routes.
pub fn bring_up(netlink: &Rtnetlink, plan: &Plan, end: End) -> io::Result<()> {
    let interface = plan.interface(end);
    let index = node_index(plan, end.node, interface.port);
    // A new veth passes for running for up to a second. A zebra that believes it has its
    // static routes refused by the kernel, and does not try them again.
    netlink.flush_carrier(index);
    netlink.set_up(index, true)?;
    for &address in &interface.addresses {
        netlink.add_address(index, address)?;
    }
    // The kernel would add it only with the carrier, when BGP may already be asking for it.
    if interface.address(Family::V6).is_some() {
        let link_local = IpNet::new_assert(interface.mac.link_local(), 64);
        netlink.add_address(index, link_local)?;
    }
    let routes = plan.nodes[end.node].routes.iter();
    for route in routes.filter(|route| route.port == interface.port) {
        netlink
            .replace_route(&NewRoute {
                prefix: route.prefix.trunc(),
                protocol: libc::RTPROT_STATIC,
                metric: None,
                ifindex: index,
                gateway: route.gateway,
                onlink: false,
                source: None,
            })
            .map_err(|error| {
                io::Error::new(
                    error.kind(),
                    format!("route {} via {}: {error}", route.prefix, route.gateway),
                )
            })?;
    }
    Ok(())
}

/// Changes a node's addresses and routes from those of one plan to those of another, and touches no others.
pub fn readdress(
    netlink: &Rtnetlink,
    (old_plan, old): (&Plan, NodeId),
    (plan, id): (&Plan, NodeId),
) -> io::Result<()> {
    let (was, is) = (&old_plan.nodes[old], &plan.nodes[id]);
    if was.loopbacks != is.loopbacks {
        netlink.remove_addresses(LOOPBACK, |it| {
            was.loopbacks.contains(it) && !is.loopbacks.contains(it)
        })?;
        is.loopbacks
            .iter()
            .try_for_each(|&address| netlink.add_address(LOOPBACK, address))?;
    }
    for route in was
        .routes
        .iter()
        .filter(|old| is.routes.iter().all(|new| new.prefix != old.prefix))
    {
        netlink.remove_route(route.prefix.trunc(), libc::RTPROT_STATIC, 0)?;
    }
    for (end, interface) in plan.ends(id).zip(&is.interfaces) {
        let Some(former) = old_plan
            .end_at(old, interface.port)
            .map(|end| &old_plan.interface(end).addresses)
        else {
            continue;
        };
        let has_new_route = is
            .routes
            .iter()
            .any(|it| it.port == interface.port && !was.routes.contains(it));
        if *former != interface.addresses || has_new_route {
            let is_gone = |address: &IpNet| {
                former.contains(address) && !interface.addresses.contains(address)
            };
            netlink.remove_addresses(node_index(plan, id, interface.port), is_gone)?;
            bring_up(netlink, plan, end)?;
        }
    }
    Ok(())
}
