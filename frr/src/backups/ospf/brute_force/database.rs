//! The link-state database that a router of such a network would hold.

use std::net::Ipv4Addr;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::{IpNet, Ipv4Net};

use super::network::{Kind, Network, Source};
use crate::backups::ospf::database::{
    Adjacency, Area, Database, Destination, External, Link, Node, Stub, Summary,
};

pub const PREFIX: IpNet = IpNet::V4(Ipv4Net::new_assert(Ipv4Addr::new(192, 0, 2, 0), 24));

fn id(number: usize) -> Ipv4Addr {
    Ipv4Addr::from(number as u32)
}

pub fn hop(wire: usize, router: usize) -> NamedNextHop {
    NamedNextHop::new(format!("eth{wire}"), Some(id(router).into()))
}

impl Network {
    pub fn database(&self, me: usize) -> Database {
        let areas = self
            .presence(me)
            .into_iter()
            .map(|(area, ..)| (id(area), self.area(area, me)));
        Database {
            router: id(me),
            areas: areas.collect(),
            prefers_own_area: self.prefers_own_area,
            has_segment_routing: false,
        }
    }

    fn area(&self, number: usize, me: usize) -> Area {
        let node = |router| Node::Router(id(router));
        let lan =
            |wire: usize| (self.wires[wire].ends.len() > 2).then(|| Node::Network(id(wire), 0));
        let mut area = Area::default();
        for &router in &self.areas[number] {
            area.borders
                .extend(self.is_border(router).then(|| id(router)));
            for (wire, next, cost) in self.neighbors(router) {
                if self.wires[wire].area != number {
                    continue;
                }
                let network = lan(wire);
                area.links.push(Link {
                    from: node(router),
                    to: network.unwrap_or(node(next)),
                    cost,
                });
                network.inspect(|&network| area.attach(network, [id(router)]));
                if router == me {
                    let hop = Arc::new(hop(wire, next));
                    area.adjacencies.push(Adjacency {
                        hop,
                        neighbor: node(next),
                        cost,
                        network,
                    });
                }
            }
        }
        let mut summarize = |destination, origins: &[_]| {
            let boundary = matches!(destination, Destination::Boundary(_));
            for (border, cost) in self.summaries(number, origins, boundary) {
                area.summaries.push(Summary {
                    border: id(border),
                    destination,
                    cost,
                });
            }
        };
        summarize(Destination::Prefix(PREFIX), &self.stubs());
        for &Source {
            router,
            area: home,
            kind,
            cost,
        } in &self.sources
        {
            if kind != Kind::Stub {
                summarize(Destination::Boundary(id(router)), &self.presence(router));
                area.boundaries
                    .extend(self.areas[number].get(&router).copied().map(id));
                let (boundary, type_2) = (id(router), kind == Kind::Type2);
                let external = External {
                    boundary,
                    prefix: PREFIX,
                    cost,
                    type_2,
                    forward_to: None,
                };
                area.externals.push(external);
            } else if home == number {
                area.stubs.push(Stub {
                    node: node(router),
                    prefix: PREFIX,
                    cost,
                });
            }
        }
        area
    }
}
