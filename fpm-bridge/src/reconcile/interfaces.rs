//! The kernel's links, seen as the switch's ports: the entries and routes that follow from them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use foldhash::HashMap;
use ipnet::IpNet;

use super::handover::PortHandover;
use super::sources::Source;
use crate::fpm::{NextHop, Via};
use crate::kernel::{Address, Event, Link, View};
use crate::tables::{Action, Key, Mac, Port};
use crate::{Config, PortConfig};

#[derive(Debug)]
pub(crate) struct Interfaces {
    config: Config,
    view: View,
    ports: HashMap<u32, Port>,
    pub(super) handover: PortHandover,
}

impl Interfaces {
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            view: View::default(),
            ports: HashMap::default(),
            handover: PortHandover::default(),
        }
    }

    pub fn apply(&mut self, event: Event) {
        let renames = matches!(event, Event::Link(..) | Event::Snapshot(_));
        self.view.apply(event);
        if renames {
            self.ports = self
                .present()
                .map(|(port, ifindex, _)| (ifindex, port.port))
                .collect();
        }
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    pub fn port(&self, ifindex: u32) -> Option<Port> {
        self.ports.get(&ifindex).copied()
    }

    pub fn ifindex(&self, port: Port) -> Option<u32> {
        self.ports
            .iter()
            .find(|(_, known)| **known == port)
            .map(|(ifindex, _)| *ifindex)
    }

    pub fn is_up(&self, ifindex: u32) -> bool {
        self.view.links.get(&ifindex).is_some_and(|link| link.up)
    }

    pub fn is_last_ipv4_address(&self, address: &Address) -> bool {
        let on_link = self
            .view
            .addresses
            .iter()
            .filter(|other| other.ifindex == address.ifindex);
        on_link.filter(|other| other.local.is_ipv4()).eq([address])
    }

    pub fn live_ports(&self) -> BTreeSet<Port> {
        self.present()
            .filter(|(.., link)| link.up)
            .map(|(port, ..)| port.port)
            .collect()
    }

    /// The front ports that have carrier, with the router's MAC and MTU on each.
    pub fn live_links(&self) -> BTreeMap<Port, (Mac, u32)> {
        let live = self.present().filter(|(.., link)| link.up);
        live.filter_map(|(port, _, link)| Some((port.port, (link.mac?, link.mtu))))
            .collect()
    }

    /// The addresses on those ports and on `lo`.
    pub fn live_addresses(&self) -> Vec<addon_api::Address> {
        const LOOPBACK: u32 = 1;
        let live = self
            .view
            .addresses
            .iter()
            .filter(|address| self.is_up(address.ifindex));
        live.filter_map(|address| {
            let port = self.port(address.ifindex);
            let described = addon_api::Address {
                port,
                local: address.local,
                subnet: address.connected,
            };
            (port.is_some() || address.ifindex == LOOPBACK).then_some(described)
        })
        .collect()
    }

    /// The port, station, interface and neighbour tables.
    pub fn entries(&self) -> BTreeMap<Key, Action> {
        let Config {
            cpu_port,
            control_priority: priority,
            ..
        } = self.config;
        let seed = self
            .config
            .seed
            .map_or_else(|| self.seed_from_macs(), |seed| scramble(seed.into()));
        let mut entries = BTreeMap::from([(Key::Port(cpu_port), Action::CpuPort { priority })]);
        for &PortConfig {
            port, twin, fabric, ..
        } in &self.config.ports
        {
            let (twin_is_cpu, to_router) = (twin.is_none(), twin.unwrap_or(cpu_port));
            let front = Action::FrontPort {
                twin: to_router,
                twin_is_cpu,
                cpu: cpu_port,
                fabric,
                seed,
                priority,
            };
            let relay = Action::TwinPort {
                front: to_router,
                priority,
            };
            let is_relayed = self.handover.relayed.contains(&port);
            entries.insert(Key::Port(port), if is_relayed { relay } else { front });
            entries.extend(fabric.then_some((Key::Fabric(port), Action::KeepHeaders)));
            entries.extend(twin.map(|twin| {
                (
                    Key::Port(twin),
                    Action::TwinPort {
                        front: port,
                        priority,
                    },
                )
            }));
        }
        for (&PortConfig { port, .. }, _, link) in self.present() {
            if let Some(mac) = link.mac {
                let mtu = match self.handover.closed.contains(&port) {
                    true => 0,
                    false => link.mtu.try_into().unwrap_or(u16::MAX),
                };
                if !self.handover.disabled.contains(&port) {
                    entries.insert(Key::Station(port, mac), Action::OwnMac);
                }
                entries.insert(Key::Interface(port), Action::SetSource { mac, mtu });
            }
        }
        for &(port, mac) in &self.handover.stations {
            entries.insert(Key::Station(port, mac), Action::OwnMac);
        }
        for (&(ifindex, address), neighbor) in &self.view.neighbors {
            let key = self.neighbor_key(ifindex, address);
            entries.extend(key.map(|key| (key, Action::SetDestination(neighbor.mac))));
        }
        entries
    }

    pub fn neighbor_key(&self, ifindex: u32, address: IpAddr) -> Option<Key> {
        Some(Key::Neighbor(self.port(ifindex)?, address.to_canonical()))
    }

    /// Own addresses and connected subnets. FRR 10 reports these unreliably.
    pub(super) fn routes(&self) -> HashMap<IpNet, Source> {
        let addresses = || {
            self.view
                .addresses
                .iter()
                .filter(|address| is_routable(address.local))
        };
        let mut routes = HashMap::default();
        for address in addresses().filter(|address| self.is_up(address.ifindex)) {
            let Some(subnet) = address.connected else {
                continue;
            };
            let hop = NextHop {
                gateway: None,
                ifindex: address.ifindex,
                weight: 1,
                encapsulated: false,
            };
            let connected = Source::Routed(Via::NextHops([hop].into()));
            // Which of two links in one subnet is used is for the kernel to say.
            if routes
                .insert(subnet, connected.clone())
                .is_some_and(|other| other != connected)
            {
                routes.insert(subnet, Source::Routed(Via::Other));
            }
            if subnet.addr().is_ipv4() && subnet.prefix_len() < 31 {
                routes.insert(subnet.broadcast().into(), Source::Local);
            }
        }
        routes.extend(addresses().map(|address| (address.local.into(), Source::Local)));
        routes
    }

    fn present(&self) -> impl Iterator<Item = (&PortConfig, u32, &Link)> {
        self.view.links.iter().filter_map(|(ifindex, link)| {
            let port = self
                .config
                .ports
                .iter()
                .find(|port| port.interface == link.name)?;
            Some((port, *ifindex, link))
        })
    }

    fn seed_from_macs(&self) -> u32 {
        scramble(
            self.present()
                .filter_map(|(.., link)| link.mac)
                .min()
                .map_or(0, |mac| mac.to_bits()),
        )
    }
}

/// The pipeline never routes loopback or IPv6 link-local addresses, so they need no entry.
pub(super) fn is_routable(address: IpAddr) -> bool {
    !address.is_loopback() && !matches!(address, IpAddr::V6(v6) if v6.is_unicast_link_local())
}

/// The pipeline adds the seed to a hash, so seeds such as 1 and 2 must be made to differ everywhere.
fn scramble(seed: u64) -> u32 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let spread = seed.wrapping_add(1).wrapping_mul(GOLDEN_RATIO);
    ((spread ^ spread >> 32).wrapping_mul(GOLDEN_RATIO) >> 32) as u32
}
