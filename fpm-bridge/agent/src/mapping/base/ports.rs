//! The entries of the base's `port`, `fabric`, `station` and `interface` tables.

use std::collections::BTreeMap;

use super::{Action, Key};
use crate::mapping::Ports;
use crate::{Config, PortConfig};

pub(super) fn entries(ports: &Ports) -> BTreeMap<Key, Action> {
    let Config {
        cpu_port,
        control_priority: priority,
        ..
    } = *ports.config;
    let (punts, seed) = (ports.punts, hash_seed(ports));
    let twin_of = |front| Action::TwinPort { front, priority };
    let mut entries = BTreeMap::from([(Key::Port(cpu_port), Action::CpuPort { priority })]);
    for &PortConfig {
        port, twin, fabric, ..
    } in &ports.config.ports
    {
        let to_router = twin.unwrap_or(cpu_port);
        let action = match punts.relayed.contains(&port) {
            true => twin_of(to_router),
            false => Action::FrontPort {
                twin: to_router,
                twin_is_cpu: twin.is_none(),
                cpu: cpu_port,
                fabric,
                seed,
                priority,
            },
        };
        entries.insert(Key::Port(port), action);
        entries.extend(fabric.then_some((Key::Fabric(port), Action::KeepHeaders)));
        entries.extend(twin.map(|twin| (Key::Port(twin), twin_of(port))));
    }
    for &(port, link) in &ports.links {
        let Some(mac) = link.mac else { continue };
        // With an MTU of 0 every packet is too big, and so goes to the kernel.
        let mtu = match punts.closed.contains(&port) {
            true => 0,
            false => link.mtu.try_into().unwrap_or(u16::MAX),
        };
        if !punts.disabled.contains(&port) {
            entries.insert(Key::Station(port, mac), Action::OwnMac);
        }
        entries.insert(Key::Interface(port), Action::SetSource { mac, mtu });
    }
    for &(port, mac) in &punts.stations {
        entries.insert(Key::Station(port, mac), Action::OwnMac);
    }
    entries
}

/// The seed is the configured one, or else follows from the lowest of the ports' MACs.
fn hash_seed(ports: &Ports) -> u32 {
    let lowest_mac = ports.links.iter().filter_map(|(_, link)| link.mac).min();
    let of_macs = lowest_mac.map_or(0, |mac| mac.to_bits());
    scramble(ports.config.seed.map_or(of_macs, u64::from))
}

/// The pipeline adds the seed to a hash, so seeds such as 1 and 2 must be made to differ in every bit.
fn scramble(seed: u64) -> u32 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let spread = seed.wrapping_add(1).wrapping_mul(GOLDEN_RATIO);
    ((spread ^ spread >> 32).wrapping_mul(GOLDEN_RATIO) >> 32) as u32
}
