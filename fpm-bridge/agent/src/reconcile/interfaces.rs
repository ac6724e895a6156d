//! The kernel's links, seen as the switch's ports: the entries and routes that follow from them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::features::Hop;
use fib::interfaces::{Address, Event, LOOPBACK, Link, View};
use fib::{Action, NextHop, Port};
use foldhash::HashMap;
use ipnet::IpNet;
use net::Mac;

use super::origins::Origin;
use super::paths::{Carried, Encapsulators};
use crate::mapping::{Mapping, PortPunts, Ports};
use crate::{Config, PortConfig};

#[derive(Debug)]
pub(crate) struct Interfaces {
    config: Config,
    view: View,
    /// The port of each link that is one, by the link's index.
    ports: HashMap<u32, Port>,
    pub(super) punts: PortPunts,
    pub(super) carried: Carried,
    pub(super) encapsulators: Encapsulators,
}

impl Interfaces {
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            view: View::default(),
            ports: HashMap::default(),
            punts: PortPunts::default(),
            carried: Carried::default(),
            encapsulators: Encapsulators::default(),
        }
    }

    pub fn apply(&mut self, event: Event) {
        let renames = matches!(event, Event::Link(..) | Event::Snapshot(_));
        self.view.apply(event);
        if renames {
            self.find_ports();
        }
    }

    pub fn set_ports(&mut self, ports: &[PortConfig]) {
        self.config.ports = ports.into();
        self.find_ports();
    }

    fn find_ports(&mut self) {
        self.ports = self
            .present()
            .map(|(port, ifindex, _)| (ifindex, port.port))
            .collect();
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    pub fn port(&self, ifindex: u32) -> Option<Port> {
        self.ports.get(&ifindex).copied()
    }

    /// The port of each link that is one, by the link's index.
    pub fn ports(&self) -> BTreeMap<u32, Port> {
        self.ports
            .iter()
            .map(|(ifindex, port)| (*ifindex, *port))
            .collect()
    }

    /// The path that a next hop is, if the switch sends by it and it is no plain port's.
    pub fn path(&self, hop: &NextHop) -> Option<Hop> {
        self.encapsulators
            .hop(hop)
            .filter(|hop| self.carried.has(hop))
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
        let live = self.live_ports();
        self.links()
            .into_iter()
            .filter(|(port, _)| live.contains(port))
            .collect()
    }

    /// The ports whose interfaces exist, with the router's MAC and MTU on each.
    pub fn links(&self) -> BTreeMap<Port, (Mac, u32)> {
        self.present()
            .filter_map(|(port, _, link)| Some((port.port, (link.mac?, link.mtu))))
            .collect()
    }

    /// The MAC of each neighbour on a port.
    pub fn neighbors(&self) -> BTreeMap<(Port, IpAddr), Mac> {
        let all = self.view.neighbors.iter();
        all.filter_map(|(&(ifindex, address), it)| {
            Some(((self.port(ifindex)?, address.to_canonical()), it.mac))
        })
        .collect()
    }

    /// The addresses on `lo` and on the front ports that have carrier.
    pub fn live_addresses(&self) -> Vec<addon_api::Address> {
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

    /// The entries of the ports and of the neighbours on them.
    pub fn entries<M: Mapping>(&self, mapping: &M) -> BTreeMap<M::Key, M::Action> {
        let links = self.present().map(|(port, _, link)| (port.port, link));
        let mut entries = mapping.ports(&Ports {
            config: &self.config,
            links: links.collect(),
            punts: &self.punts,
        });
        for (&(ifindex, address), neighbor) in &self.view.neighbors {
            let key = self.neighbor_key(mapping, ifindex, address);
            entries.extend(key.map(|key| (key, mapping.neighbor_action(neighbor.mac))));
        }
        entries
    }

    /// The key of a neighbour's entry, if its link is one of the switch's ports.
    pub fn neighbor_key<M: Mapping>(
        &self,
        mapping: &M,
        ifindex: u32,
        address: IpAddr,
    ) -> Option<M::Key> {
        Some(mapping.neighbor_key(self.port(ifindex)?, address.to_canonical()))
    }

    /// The routes to own addresses and connected subnets, which FRR 10 reports unreliably.
    pub(super) fn routes(&self) -> HashMap<IpNet, Origin> {
        let addresses = || {
            self.view
                .addresses
                .iter()
                .filter(|it| is_routable(it.local) && !self.carried.in_vrfs.contains(&it.ifindex))
        };
        let mut routes = HashMap::default();
        for address in addresses().filter(|address| self.is_up(address.ifindex)) {
            let Some(subnet) = address.connected else {
                continue;
            };
            let hop = NextHop::new(address.ifindex, None);
            let connected = Origin::Kernel(Action::Forward(vec![hop]));
            // Which of two links in one subnet is used is for the kernel to say.
            if routes
                .insert(subnet, connected.clone())
                .is_some_and(|other| other != connected)
            {
                routes.insert(subnet, Origin::Kernel(Action::UNSUPPORTED));
            }
            if subnet.addr().is_ipv4() && subnet.prefix_len() < 31 {
                routes.insert(subnet.broadcast().into(), Origin::LOCAL);
            }
        }
        routes.extend(addresses().map(|address| (address.local.into(), Origin::LOCAL)));
        routes
    }

    /// The ports whose interfaces exist, each with its interface and the index of that.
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
}

/// The pipeline never routes loopback or IPv6 link-local addresses, so they need no entry.
pub(super) fn is_routable(address: IpAddr) -> bool {
    !address.is_loopback() && !matches!(address, IpAddr::V6(v6) if v6.is_unicast_link_local())
}
