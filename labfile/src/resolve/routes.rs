//! Static routes: the file's own, hosts' default routes, and those of `protocols: [static]`.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;

use super::Draft;
use super::igp::Domain;
use super::paths::NextHop;
use crate::place::{At, Checked};
use crate::plan::{End, Family, Kind, NodeId, Route};
use crate::spec::Protocol;
use crate::spec::features::Routes;
use crate::spec::value::Prefix;

/// Generated static routes grow with the square of the number of routers.
const MOST_STATIC_ROUTERS: usize = 256;

#[derive(Serialize)]
pub(super) struct StaticRoute {
    pub prefix: IpNet,
    /// The next hop: an address, `blackhole` or `reject`.
    pub via: String,
}

pub(super) type StaticRoutes = HashMap<NodeId, Vec<StaticRoute>>;

impl Draft<'_> {
    /// Puts hosts' routes into the plan, and returns those of routers.
    pub(super) fn add_routes(&mut self, domains: &[Domain]) -> Checked<StaticRoutes> {
        let mut routes = StaticRoutes::new();
        for node in 0..self.nodes.len() {
            let written = self.written_routes(node, None, &self.spec(node).routes)?;
            if self.plan.nodes[node].kind == Kind::Host {
                self.plan.nodes[node].routes = self.host_routes(node, written)?;
            } else {
                routes.insert(node, written.into_iter().map(|route| route.value).collect());
            }
        }
        for domain in domains
            .iter()
            .filter(|domain| domain.interior.protocol == Protocol::Static)
        {
            self.add_cheapest_paths(domain, &mut routes)?;
        }
        Ok(routes)
    }

    pub(super) fn written_routes(
        &self,
        node: NodeId,
        vrf: Option<&str>,
        written: &Routes,
    ) -> Checked<Vec<At<StaticRoute>>> {
        let mut routes = Vec::new();
        for (destination, vias) in written {
            let prefixes = match destination.as_str() {
                "default" => Family::ALL.map(default_prefix).into(),
                text => vec![
                    text.parse::<Prefix>()
                        .map_err(|error| destination.place.mistake(error))?
                        .0,
                ],
            };
            for via in &vias.0 {
                let before = routes.len();
                for &prefix in &prefixes {
                    let gateways = self.gateways(node, vrf, via, Family::of(&prefix));
                    let gateways = gateways.map_err(|error| vias.place.mistake(error))?;
                    routes.extend(
                        gateways
                            .into_iter()
                            .map(|via| vias.place.holding(StaticRoute { prefix, via })),
                    );
                }
                if routes.len() == before {
                    return vias.place.refuse(format!(
                        "`{via}` gives no gateway in the family of {destination}"
                    ));
                }
            }
        }
        Ok(routes)
    }

    pub(super) fn gateways(
        &self,
        node: NodeId,
        vrf: Option<&str>,
        via: &str,
        family: Family,
    ) -> Result<Vec<String>, crate::NotFound> {
        if matches!(via, "blackhole" | "reject") {
            return Ok(vec![via.into()]);
        }
        if let Ok(address) = via.parse() {
            return Ok(Vec::from_iter(
                family.has(address).then(|| address.to_string()),
            ));
        }
        let mut on_segment = HashMap::<_, Vec<_>>::new();
        let named = self
            .ids
            .get(via)
            .copied()
            .filter(|&far| !self.plan.nodes[far].kind.is_layer2());
        for end in named.into_iter().flat_map(|far| self.plan.ends(far)) {
            on_segment
                .entry(self.port(end).segment)
                .or_default()
                .push(end);
        }
        // A router is its own neighbour only where it has two interfaces on one LAN.
        on_segment.retain(|_, ends| named != Some(node) || ends.len() > 1);
        let shared = self
            .ends_in(node, vrf)
            .filter_map(|exit| on_segment.get(&self.port(exit).segment));
        let ends: Vec<End> = shared.flatten().copied().collect();
        if ends.is_empty() {
            // This searches whole LANs, so it is only asked for its error.
            self.plan.find_exits(node, via)?;
        }
        Ok(ends
            .into_iter()
            .filter_map(|end| self.plan.interface(end).address(family))
            .map(|address| address.to_string())
            .collect())
    }

    /// A host without a default route of its own gets one to the first router that it can see.
    fn host_routes(&self, host: NodeId, written: Vec<At<StaticRoute>>) -> Checked<Vec<Route>> {
        let route = |prefix, gateway: IpAddr| {
            let mut interfaces = self.plan.nodes[host].interfaces.iter();
            let near = interfaces
                .find(|interface| interface.addresses.iter().any(|net| net.contains(&gateway)))?;
            Some(Route {
                prefix,
                gateway,
                port: near.port,
            })
        };
        let mut routes: Vec<Route> = Vec::new();
        for At {
            value: StaticRoute { prefix, via },
            place,
        } in written
        {
            if prefix.prefix_len() == 0 && self.plan.nodes[host].is_machine {
                return place.refuse(
                    "a lab may not change this machine's default route; name the lab's prefixes",
                );
            }
            if routes.iter().any(|route| route.prefix == prefix) {
                return place.refuse(format!("a host takes one gateway for {prefix}"));
            }
            let Some(route) = via.parse().ok().and_then(|gateway| route(prefix, gateway)) else {
                return place.refuse(format!(
                    "`{via}` is not a gateway on a subnet of {}",
                    self.name(host)
                ));
            };
            routes.push(route);
        }
        for family in Family::ALL
            .into_iter()
            .filter(|_| !self.plan.nodes[host].is_machine)
        {
            let prefix = default_prefix(family);
            let has_family = self.plan.nodes[host].address(family).is_some();
            if has_family && !routes.iter().any(|route| route.prefix == prefix) {
                let mut gateways = self
                    .plan
                    .ends(host)
                    .flat_map(|end| self.default_gateways(end));
                routes
                    .extend(gateways.find_map(|gateway| {
                        route(prefix, gateway).filter(|_| family.has(gateway))
                    }));
            }
        }
        Ok(routes)
    }

    fn add_cheapest_paths(&self, domain: &Domain, routes: &mut StaticRoutes) -> Checked {
        if let Some(&node) = domain.routers.get(MOST_STATIC_ROUTERS) {
            let message = format!("`static` joins at most {MOST_STATIC_ROUTERS} routers");
            return self.nodes[node].place.refuse(message);
        }
        let interior = domain.interior;
        let trees: Vec<_> = self.cheapest_paths(domain).collect();
        let mut owners = BTreeMap::<IpNet, Vec<_>>::new();
        for (&owner, tree) in domain.routers.iter().zip(&trees) {
            for prefix in self.own_prefixes(owner, interior.family) {
                owners.entry(prefix).or_default().push(tree);
            }
        }
        for (index, &node) in domain.routers.iter().enumerate() {
            let gateway = |&(interface, place): &NextHop| {
                let speakers = self.speakers(End { node, interface }, interior)?;
                self.plan
                    .interface(speakers.ends[place])
                    .address(interior.family)
            };
            for (&prefix, trees) in &owners {
                let least = trees.iter().map(|tree| tree.costs[index]).min();
                let nearest = trees.iter().filter(|tree| Some(tree.costs[index]) == least);
                let hops: BTreeSet<_> = nearest.flat_map(|tree| &tree.next_hops[index]).collect();
                let route = |via: IpAddr| StaticRoute {
                    prefix,
                    via: via.to_string(),
                };
                routes
                    .entry(node)
                    .or_default()
                    .extend(hops.into_iter().filter_map(gateway).map(route));
            }
        }
        Ok(())
    }

    /// The routers' addresses that a host sees, best first: VRRP's, and then those of the router at its own link.
    fn default_gateways(&self, host: End) -> impl Iterator<Item = IpAddr> {
        let routers = move || self.segment(host).gateways.iter().copied();
        let attached = routers().filter(move |it| it.node == self.plan.peer(host).node);
        let own = (attached.chain(routers())).flat_map(|end| &self.plan.interface(end).addresses);
        let shared = routers().flat_map(|end| &self.port(end).virtual_addresses);
        shared.chain(own).map(IpNet::addr)
    }

    /// A router's loopbacks, and the subnets of its interfaces that are in no VRF.
    pub(super) fn own_prefixes(&self, node: NodeId, family: Family) -> impl Iterator<Item = IpNet> {
        let on_links =
            (self.ends_in(node, None)).flat_map(|end| &self.plan.interface(end).addresses);
        let nets = self.plan.nodes[node].loopbacks.iter().chain(on_links);
        nets.filter(move |net| family.has(net.addr()))
            .map(IpNet::trunc)
    }
}

fn default_prefix(family: Family) -> IpNet {
    match family {
        Family::V4 => IpNet::V4(Default::default()),
        Family::V6 => IpNet::V6(Default::default()),
    }
}
