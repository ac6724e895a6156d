//! Asking a node's kernel: its routes, its choice for one flow, and how much it has forwarded.

use std::collections::HashMap;
use std::{fs, io};

use fpm_bridge::kernel::{route_address, route_prefix};
use futures::TryStreamExt;
use ipnet::IpNet;
use netns::Node;
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::route::{
    RouteAttribute, RouteFlags, RouteHeader, RouteMessage, RouteNextHopFlags, RouteType, RouteVia,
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
            .filter_map(|route| route_prefix(route).zip(decision(route)))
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
    Ok(Counters::of(node)?.sum(&["IpForwDatagrams", "Ip6OutForwDatagrams"]))
}

/// The protocols' counters, by the names that `nstat` gives them.
pub struct Counters(HashMap<String, u64>);

impl Counters {
    pub fn of(node: Node) -> Result<Self> {
        let read = |name| fs::read_to_string(format!("/proc/thread-self/net/{name}"));
        let [snmp, netstat, snmp6] = node.run(|| ["snmp", "netstat", "snmp6"].map(read))?;
        let (tables, list, mut all) = (snmp? + &netstat?, snmp6?, HashMap::new());
        let mut note = |name, value: &str| all.extend(value.trim().parse().map(|it| (name, it)));
        // A line of names stands above each line of values, and both start with the protocol.
        for [names, values] in tables.lines().collect::<Vec<_>>().as_chunks().0 {
            let (protocol, names) = names.split_once(": ").unwrap_or_default();
            for (name, value) in names.split(' ').zip(values.split(' ').skip(1)) {
                note(format!("{protocol}{name}"), value);
            }
        }
        for (name, value) in list
            .lines()
            .filter_map(|it| it.split_once(char::is_whitespace))
        {
            note(name.into(), value);
        }
        Ok(Self(all))
    }

    pub fn sum(&self, names: &[&str]) -> u64 {
        names.iter().filter_map(|name| self.0.get(*name)).sum()
    }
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
        RouteAttribute::Gateway(gateway) => route_address(gateway),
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
