//! The lines of OSPF and OSPFv3 that decide adjacencies.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::IpNet;

use super::circuit::{Circuit, NetworkType};
use super::words::{after, is, which, without_no};
use crate::spec::value::Area;

/// An interface's settings. Where one keyword starts another, the shorter is first.
const SETTINGS: [&str; 15] = [
    "area",
    "hello-interval",
    "dead-interval",
    "network",
    "passive",
    "priority",
    "authentication",
    "authentication-key",
    "message-digest-key",
    "cost",
    "retransmit-interval",
    "transmit-delay",
    "bfd",
    "mtu-ignore",
    "advertise",
];

/// What stands under `router ospf` or `router ospf6`.
#[derive(Default)]
pub(super) struct Process {
    pub router_id: Option<Ipv4Addr>,
    pub redistributes_connected: bool,
    pub in_doubt: bool,
    passive_by_default: bool,
    networks: Vec<(IpNet, Ipv4Addr)>,
    area_types: HashMap<Ipv4Addr, &'static str>,
    area_authentication: HashMap<Ipv4Addr, &'static str>,
}

impl Process {
    /// Reads a line. Some set the circuit of an interface that they name, which is in `circuits`.
    pub fn read(&mut self, words: &[&str], circuits: &mut HashMap<String, Circuit>) {
        let (sets, words) = without_no(words);
        let router_id = after(words, "ospf6 router-id").or(after(words, "router-id"));
        if let Some([name, rest @ ..]) = after(words, "passive-interface") {
            if is(name, "default") {
                self.passive_by_default = sets;
            } else {
                let circuit = circuits.entry(name.to_string()).or_default();
                circuit.passive = Some(sets);
                circuit.in_doubt |= !rest.is_empty();
            }
        } else if let Some([id]) = router_id {
            self.router_id = id.parse().ok().filter(|_| sets);
        } else if let Some([prefix, _, id]) = after(words, "network") {
            self.networks.extend(prefix.parse().ok().zip(area(id)));
            self.in_doubt |= !sets;
        } else if let Some([name, _, id]) = after(words, "interface") {
            circuits.entry(name.to_string()).or_default().area = area(id).filter(|_| sets);
        } else if let Some([id, option, rest @ ..]) = after(words, "area") {
            let (table, value) = match which(option, &["stub", "nssa", "authentication"]) {
                Some("authentication") if rest.is_empty() => {
                    (&mut self.area_authentication, "simple")
                }
                Some("authentication") => (&mut self.area_authentication, "message-digest"),
                Some(kind) => (&mut self.area_types, kind),
                None => return,
            };
            table.extend(area(id).map(|id| (id, value)));
            self.in_doubt |= !sets;
        } else if after(words, "redistribute connected").is_some() {
            self.redistributes_connected = sets;
        } else if after(words, "shutdown").is_some() {
            self.in_doubt |= sets;
        }
    }

    pub fn has_stub_area(&self) -> bool {
        !self.area_types.is_empty()
    }

    /// Completes an interface's own settings, if OSPF runs on it.
    pub fn complete(&self, mut circuit: Circuit, addresses: &[IpNet]) -> Option<Circuit> {
        if circuit.area.is_none() {
            let areas_of = |address: &IpNet| {
                let address = address.addr();
                let covering = self
                    .networks
                    .iter()
                    .filter(move |it| it.0.contains(&address));
                covering.map(|&(_, area)| area)
            };
            let mut areas = addresses.iter().flat_map(areas_of);
            circuit.area = areas.next();
            circuit.in_doubt |= areas.any(|area| Some(area) != circuit.area);
            // Hellos come from the first address, unless no `network` covers it.
            let first = addresses.iter().find(|net| net.addr().is_ipv4());
            circuit.in_doubt |=
                circuit.area.is_some() && first.into_iter().flat_map(areas_of).next().is_none();
        }
        circuit.in_doubt |= self.in_doubt;
        let Some(area) = circuit.area else {
            return circuit.in_doubt.then_some(circuit);
        };
        circuit.passive.get_or_insert(self.passive_by_default);
        circuit.area_type = self.area_types.get(&area).copied();
        let of_area = self.area_authentication.get(&area).copied();
        circuit.authentication = circuit.authentication.or(of_area);
        Some(circuit)
    }
}

/// Reads what follows `ip ospf` or `ipv6 ospf6` on an interface.
pub(super) fn read_setting(circuit: &mut Circuit, sets: bool, words: &[&str]) {
    let Some((first, rest)) = words.split_first() else {
        return;
    };
    let number = rest.last().and_then(|word| word.parse().ok());
    match (which(first, &SETTINGS).unwrap_or_default(), rest) {
        (
            "cost" | "retransmit-interval" | "transmit-delay" | "bfd" | "mtu-ignore" | "advertise",
            _,
        ) => {}
        ("passive", []) => circuit.passive = Some(sets),
        ("area", [] | [_]) if !sets => circuit.area = None,
        _ if !sets => circuit.in_doubt = true,
        ("area", [id]) => circuit.area = area(id),
        ("hello-interval", [_]) => circuit.hello = number,
        ("dead-interval", [_]) => (circuit.dead, circuit.hello_multiplier) = (number, None),
        ("dead-interval", [_, _, _]) => {
            (circuit.dead, circuit.hello_multiplier) = (Some(1), number)
        }
        ("priority", [_]) => circuit.is_ineligible = number == Some(0),
        ("network", [kind]) if is(kind, "broadcast") => circuit.network = NetworkType::Broadcast,
        ("network", [kind]) if is(kind, "point-to-point") => {
            circuit.network = NetworkType::PointToPoint
        }
        ("network", [kind]) if is(kind, "point-to-multipoint") => {
            circuit.network = NetworkType::PointToMultipoint
        }
        ("authentication", []) => circuit.authentication = Some("simple"),
        ("authentication", [kind]) if is(kind, "null") => circuit.authentication = Some("none"),
        ("authentication", [kind]) if is(kind, "message-digest") => {
            circuit.authentication = Some("message-digest")
        }
        // OSPF cuts a password to 8 characters, and a key to 16.
        ("authentication-key", [key]) => _ = circuit.keys.insert(key.chars().take(8).collect()),
        ("message-digest-key", [id, _, key]) => _ = circuit.keys.insert(format!("{id} {key:.16}")),
        _ => circuit.in_doubt = true,
    }
}

fn area(word: &str) -> Option<Ipv4Addr> {
    word.parse().ok().map(|Area(area)| area)
}
