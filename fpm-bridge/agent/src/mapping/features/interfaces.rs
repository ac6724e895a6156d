//! The entries that lead a frame to its segment and its interface.

use std::collections::BTreeSet;

use fib::features::{Arrival, Features, Input, Interface, SourceCheck};
use ipnet::IpNet;
use net::Family;
use p4runtime::Entry;

use super::{Item, PortOf, with_port};

const VXLAN_FLAGS: u32 = 0x0800_0000;
/// The key of a loose reverse-path check. That of a strict one is its interface's index.
pub(super) const LOOSE_CHECK: u32 = u32::MAX;

pub(crate) fn interfaces(features: &Features, port_of: PortOf) -> Vec<Item> {
    let mut entries = Vec::new();
    for (input, arrival) in &features.inputs {
        entries.extend(self::input(*input, *arrival, port_of));
    }
    let arrived_on: BTreeSet<_> = features.inputs.values().map(|it| it.segment).collect();
    for (&ifindex, interface) in &features.interfaces {
        if interface
            .station
            .is_some_and(|(segment, _)| arrived_on.contains(&segment))
        {
            entries.extend(station(ifindex, interface, port_of));
        }
        entries.extend(
            interface
                .redirected
                .iter()
                .filter_map(|it| redirect(ifindex, interface, *it, port_of)),
        );
    }
    entries.into_iter().map(Item::from).collect()
}

fn input(input: Input, arrival: Arrival, port_of: PortOf) -> Vec<Entry<'static>> {
    let to =
        |entry: Entry<'static>, [routed, bridged]: [&'static str; 2]| match arrival.is_bridged {
            true => (entry.action(bridged).param("member", arrival.member))
                .param("learns", arrival.learns),
            false => entry.action(routed),
        };
    let on_segment = |entry: Entry<'static>| entry.param("segment", arrival.segment.0);
    match input {
        Input::Port(ifindex, vlan) => Vec::from_iter(port_of(ifindex).map(|port| {
            let entry = (Entry::new("segment").exact("port", port))
                .exact("tagged", vlan.is_some())
                .exact("vlan", vlan.unwrap_or(0));
            on_segment(to(entry, ["routed_segment", "bridged_segment"]))
        })),
        Input::Tunnel(tunnel) => {
            let entry = Entry::new("vxlan_segment").exact("vni", tunnel.vni);
            let entry = match tunnel.ageing {
                Some(_) => (entry
                    .action("vxlan_learning")
                    .param("member", arrival.member))
                .param("is_bridged", arrival.is_bridged),
                None => to(entry, ["vxlan_routed", "vxlan_bridged"]),
            };
            let end = (Entry::new("vxlan_end").exact("address", tunnel.local))
                .exact("port", tunnel.port)
                .exact("flags", VXLAN_FLAGS)
                .exact("vni", tunnel.vni << 8);
            vec![on_segment(entry), end.action("vxlan_ends")]
        }
    }
}

fn station(ifindex: u32, interface: &Interface, port_of: PortOf) -> Option<Entry<'static>> {
    let (segment, mac) = interface.station?;
    let (number, port) = match interface.is_plain {
        true => (0, port_of(ifindex)?),
        false => (ifindex, 0),
    };
    let source_check = match interface.source_check {
        None => 0,
        Some(SourceCheck::Strict) => ifindex,
        Some(SourceCheck::Loose) => LOOSE_CHECK,
    };
    let entry = Entry::new("segment_station")
        .exact("segment", segment.0)
        .exact("mac", mac.0);
    Some(
        (entry.action("receive").param("interface", number))
            .param("port", port)
            .param("table_id", interface.table.unwrap_or(0))
            .param("is_in_vrf", interface.table.is_some())
            .param("ipv4", interface.receives[0])
            .param("ipv6", interface.receives[1])
            .param("mpls", interface.takes_labels)
            .param("source_check", source_check),
    )
}

fn redirect(
    ifindex: u32,
    interface: &Interface,
    senders: IpNet,
    port_of: PortOf,
) -> Option<Entry<'static>> {
    let table = ["path_redirect_v4", "path_redirect_v6"][Family::of(&senders) as usize];
    let entry =
        (Entry::new(table).priority(1)).ternary("source", senders.addr(), senders.netmask());
    let entry = match interface.is_plain {
        true => {
            let port = port_of(ifindex)?;
            with_port(with_port(entry, "port", port), "egress_port", port).ternary(
                "interface",
                0u8,
                u32::MAX,
            )
        }
        false => entry.ternary("interface", ifindex, u32::MAX),
    };
    Some(entry.action("path_redirect"))
}
