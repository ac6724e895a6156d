//! Asking a node's kernel: its routes, its choice for one flow, and how much it has forwarded.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::{fs, io};

use futures::TryStreamExt;
use ipnet::IpNet;
use netns::Node;
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::route::{
    RouteAddress, RouteAttribute, RouteFlags, RouteHeader, RouteMessage, RouteNextHopFlags,
    RouteType, RouteVia,
};

use crate::fib::{Decision, Fib, NextHop};
use crate::trace::Flow;
use crate::{Result, block_on};

const LOCAL_TABLE: u8 = 255;

/// The main table, with the node's own addresses.
pub fn routes(node: Node) -> Result<Fib> {
    node.run(|| {
        let mut routes = ask(RouteMessage::default())?;
        routes.retain(|route| {
            [RouteHeader::RT_TABLE_MAIN, LOCAL_TABLE].contains(&route.header.table)
        });
        // What the kernel prefers comes last: the local table, then a live route, then a low metric.
        routes.sort_by_key(|route| {
            let metric = route
                .attributes
                .iter()
                .find_map(|attribute| match attribute {
                    RouteAttribute::Priority(metric) => Some(*metric),
                    _ => None,
                });
            (
                route.header.table,
                !route.header.flags.contains(RouteFlags::Dead),
                std::cmp::Reverse(metric),
            )
        });
        Ok(routes
            .iter()
            .filter_map(|route| prefix(route).zip(decision(route)))
            .collect())
    })?
}

/// What the kernel does with a packet that it sends, or that arrives on the interface `from`.
pub fn choice(node: Node, flow: &Flow, from: Option<&str>) -> Result<Decision> {
    node.run(|| {
        let mut question = RouteMessage::default();
        let header = &mut question.header;
        header.address_family = if flow.source.is_ipv4() {
            AddressFamily::Inet
        } else {
            AddressFamily::Inet6
        };
        header.destination_prefix_length = IpNet::from(flow.source).prefix_len();
        header.source_prefix_length = header.destination_prefix_length;
        question.attributes = vec![
            RouteAttribute::Destination(flow.destination.into()),
            RouteAttribute::Source(flow.source.into()),
            RouteAttribute::IpProto(flow.protocol as u8),
            RouteAttribute::Sport(flow.source_port),
            RouteAttribute::Dport(flow.destination_port),
        ];
        if let Some(name) = from {
            question.attributes.push(RouteAttribute::Iif(
                nix::net::if_::if_nametoindex(name).map_err(io::Error::from)?,
            ));
        }
        Ok(ask(question)?
            .first()
            .and_then(decision)
            .unwrap_or(Decision::Reject))
    })?
}

/// How many packets the kernel has forwarded, in both families.
pub fn forwarded(node: Node) -> Result<u64> {
    node.run(|| {
        let read = |name| fs::read_to_string(format!("/proc/thread-self/net/{name}"));
        let (ipv4, ipv6) = (read("snmp")?, read("snmp6")?);
        let mut rows = ipv4.lines().map(str::split_whitespace);
        let ipv4 = rows
            .next()
            .into_iter()
            .flatten()
            .zip(rows.next().into_iter().flatten());
        let counters = ipv4.chain(
            ipv6.lines()
                .filter_map(|line| line.split_once(char::is_whitespace)),
        );
        let forwarding =
            counters.filter(|(name, _)| matches!(*name, "ForwDatagrams" | "Ip6OutForwDatagrams"));
        let total: std::result::Result<u64, _> = forwarding
            .map(|(_, count)| count.trim().parse::<u64>())
            .sum();
        Ok(total.map_err(io::Error::other)?)
    })?
}

fn ask(question: RouteMessage) -> Result<Vec<RouteMessage>> {
    block_on(async {
        let (connection, handle, _) = rtnetlink::new_connection()?;
        tokio::spawn(connection);
        let answer = handle.route().get(question).execute().try_collect().await;
        Ok(answer.map_err(|error| match error {
            rtnetlink::Error::NetlinkError(refusal) => refusal.to_io(),
            other => io::Error::other(other),
        })?)
    })
}

fn prefix(route: &RouteMessage) -> Option<IpNet> {
    let everything = match route.header.address_family {
        AddressFamily::Inet => Ipv4Addr::UNSPECIFIED.into(),
        AddressFamily::Inet6 => Ipv6Addr::UNSPECIFIED.into(),
        _ => return None,
    };
    let given = route
        .attributes
        .iter()
        .find_map(|attribute| match attribute {
            RouteAttribute::Destination(destination) => ip(destination),
            _ => None,
        });
    IpNet::new(
        given.unwrap_or(everything),
        route.header.destination_prefix_length,
    )
    .ok()
}

fn decision(route: &RouteMessage) -> Option<Decision> {
    match route.header.kind {
        RouteType::Local | RouteType::Broadcast | RouteType::Anycast => {
            return Some(Decision::Local);
        }
        RouteType::BlackHole => return Some(Decision::Blackhole),
        RouteType::Unreachable | RouteType::Prohibit => return Some(Decision::Reject),
        RouteType::Unicast if !route.header.flags.contains(RouteFlags::Dead) => {}
        _ => return None,
    }
    let mut hops = Vec::new();
    for attribute in &route.attributes {
        match attribute {
            RouteAttribute::Oif(index) => hops.extend(next_hop(*index, &route.attributes, 1.0)),
            RouteAttribute::MultiPath(members) => {
                let live = members
                    .iter()
                    .filter(|member| !member.flags.contains(RouteNextHopFlags::Dead));
                hops.extend(live.filter_map(|hop| {
                    next_hop(
                        hop.interface_index,
                        &hop.attributes,
                        f64::from(hop.hops) + 1.0,
                    )
                }));
            }
            _ => {}
        }
    }
    Some(Decision::weighted(hops))
}

fn next_hop(interface: u32, attributes: &[RouteAttribute], share: f64) -> Option<NextHop> {
    let gateway = attributes.iter().find_map(|attribute| match attribute {
        RouteAttribute::Gateway(gateway) => ip(gateway),
        RouteAttribute::Via(RouteVia::Inet6(gateway)) => Some((*gateway).into()),
        _ => None,
    });
    let interface = nix::net::if_::if_indextoname(interface)
        .ok()?
        .into_string()
        .ok()?;
    Some(NextHop {
        interface,
        gateway,
        share,
    })
}

fn ip(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(address) => Some(address.into()),
        RouteAddress::Inet6(address) => Some(address.into()),
        _ => None,
    }
}
