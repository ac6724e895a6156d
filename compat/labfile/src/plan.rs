//! The plan, whose bridges had a field for the settings of each add-on.
//!
//! Converting a plan copies it, so the methods that only index into it do that themselves.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use compat_mirror::{each, mirror, option};
use ipnet::IpNet;
use supernode_addons::p4update::{self, lab};
use supernode_labfile as current;

use crate::{
    End, Family, Fpm, Kind, Link, LinkId, Mac, NodeId, NotFound, Route, Router, Shaping, Target,
};

mirror! {
    #[derive(Clone, Debug, PartialEq)]
    struct Plan = current::Plan, from Default, impl Serialize, Deserialize {
        name: String,
        seed: u64,
        target: Target,
        nodes: Vec<Node> = each,
        links: Vec<Link>,
        prefix_sets: Vec<Vec<IpNet>>,
        standalone: bool,
    }

    #[derive(Clone, Debug, PartialEq)]
    struct Node = current::Node, from Default, impl Serialize, Deserialize {
        name: String,
        kind: Kind,
        interfaces: Vec<Interface> = each,
        loopbacks: Vec<IpNet>,
        routes: Vec<Route>,
        router: Option<Router>,
        bridge: Option<Bridge> = option,
        startup: Vec<String>,
        location: Option<[f64; 2]>,
    }

    #[derive(Clone, Debug, PartialEq)]
    struct Interface = current::Interface, from Default, impl Serialize, Deserialize {
        port: u16,
        link: LinkId,
        mac: Mac,
        addresses: Vec<IpNet>,
        mtu: u16,
        fabric: bool,
        cost: u16,
    }

    #[derive(Clone, Debug, PartialEq)]
    struct Bridge = current::Bridge, from Default, impl Default, Serialize, Deserialize {
        fpm: Fpm,
        offload: bool,
        grace: Option<Duration>,
        capacity: Option<u32>,
        addons: BTreeSet<String>,
        addon_settings: addons::Settings,
        p4: Option<PathBuf>,
        entries: Vec<addons::StaticEntry>,
        cpu_port: bool,
    }
}

impl From<&Plan> for current::Plan {
    fn from(plan: &Plan) -> Self {
        plan.clone().into()
    }
}

impl Plan {
    pub fn node_id(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.name == name)
    }

    pub fn owner(&self, address: IpAddr) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.owns(address))
    }

    pub fn interface(&self, end: End) -> &Interface {
        &self.nodes[end.node].interfaces[end.interface]
    }

    pub fn peer(&self, end: End) -> End {
        self.link(end).ends[1 - self.side(end)]
    }

    pub fn shaping(&self, end: End) -> Shaping {
        self.link(end).shaping[self.side(end)]
    }

    pub fn side(&self, end: End) -> usize {
        usize::from(self.link(end).ends[1] == end)
    }

    pub fn ends(&self, node: NodeId) -> impl Iterator<Item = End> + use<> {
        (0..self.nodes[node].interfaces.len()).map(move |interface| End { node, interface })
    }

    pub fn reached_by(&self, router: &Router) -> impl Iterator<Item = IpNet> {
        router
            .converged
            .reaches
            .iter()
            .flat_map(|&set| &self.prefix_sets[set])
            .copied()
    }

    pub fn neighbors(&self, end: End) -> Vec<(End, Vec<LinkId>)> {
        current::Plan::from(self).neighbors(end)
    }

    pub fn find_node(&self, name: &str) -> Result<NodeId, NotFound> {
        self.node_id(name)
            .map_or_else(|| current::Plan::from(self).find_node(name), Ok)
    }

    pub fn find_links(&self, a: &str, b: &str) -> Result<Vec<End>, NotFound> {
        current::Plan::from(self).find_links(a, b)
    }

    pub fn find_exits(&self, node: NodeId, via: &str) -> Result<Vec<End>, NotFound> {
        current::Plan::from(self).find_exits(node, via)
    }

    pub fn find_flows(
        &self,
        from: NodeId,
        to: &str,
        only: Option<Family>,
    ) -> Result<Vec<[IpAddr; 2]>, NotFound> {
        current::Plan::from(self).find_flows(from, to, option(only))
    }

    pub fn controller_node(&self) -> Option<NodeId> {
        current::Plan::from(self).nodes_with(p4update::NAME).next()
    }

    pub fn update_arcs(&self) -> impl Iterator<Item = End> {
        Vec::from_iter(lab::arcs(&self.into())).into_iter()
    }

    pub fn update_topology(&self) -> p4update::Topology {
        lab::topology(&self.into())
    }

    fn link(&self, end: End) -> &Link {
        &self.links[self.interface(end).link]
    }
}

impl Node {
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        let on_links = self.interfaces.iter().flat_map(|it| &it.addresses);
        self.loopbacks.iter().chain(on_links).map(IpNet::addr)
    }

    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.addresses().find(|&address| family.has(address))
    }

    pub fn runs_addon(&self, name: &str) -> bool {
        self.bridge
            .iter()
            .any(|bridge| bridge.addons.contains(name))
    }

    pub fn owns(&self, address: IpAddr) -> bool {
        self.addresses().any(|own| own == address)
    }
}

impl Interface {
    pub fn address(&self, family: Family) -> Option<IpAddr> {
        current::Interface::from(self.clone()).address(family.into())
    }

    pub fn link_mtu(&self) -> u32 {
        current::Interface::from(self.clone()).link_mtu()
    }

    pub fn name(&self) -> String {
        current::Interface::from(self.clone()).name()
    }
}
