//! Holds the alternates to brute force. Every router of a random network gets the routes that OSPF
//! would give it, and packets are walked from each backup, down every equal-cost branch.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net};
use proptest::collection::vec;
use proptest::prelude::*;

use super::Alternates;
use super::database::{
    Adjacency, Area, Cost, Database, Destination, External, Link, Node, Stub, Summary,
};
use crate::backups::{Hop, chosen};

const ROUTERS: usize = 7;
const FAR: Cost = 1 << 30;
const PREFIX: IpNet = IpNet::V4(Ipv4Net::new_assert(Ipv4Addr::new(192, 0, 2, 0), 24));

/// Two routers make a point-to-point link, and three a broadcast network.
#[derive(Clone, Debug)]
struct Wire {
    area: usize,
    ends: Vec<(usize, Cost)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Stub,
    Type1,
    Type2,
}

/// A router that announces the prefix.
#[derive(Clone, Copy, Debug)]
struct Source {
    router: usize,
    area: usize,
    kind: Kind,
    cost: Cost,
}

#[derive(Clone, Debug)]
struct Network {
    areas: Vec<BTreeSet<usize>>,
    wires: Vec<Wire>,
    sources: Vec<Source>,
    prefers_own_area: bool,
    /// By area, from and to.
    distance: Vec<[[Cost; ROUTERS]; ROUTERS]>,
}

/// A router's route: head for `target` in `area`.
#[derive(Clone, Copy, Debug)]
struct Way {
    by_summary: bool,
    area: usize,
    target: usize,
    cost: Cost,
}

fn id(number: usize) -> Ipv4Addr {
    Ipv4Addr::from(number as u32)
}

fn hop(wire: usize, router: usize) -> Hop {
    Hop {
        interface: format!("eth{wire}"),
        gateway: id(router).into(),
    }
}

fn least<T, K: Ord>(mut items: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let best = items.iter().map(&key).min();
    items.retain(|item| Some(key(item)) == best);
    items
}

impl Network {
    fn is_border(&self, router: usize) -> bool {
        self.areas
            .iter()
            .filter(|area| area.contains(&router))
            .count()
            > 1
    }

    /// A router's best routes to something attached at `origins`, each an area, router and cost.
    fn ways(&self, router: usize, origins: &[(usize, usize, Cost)], boundary: bool) -> Vec<Way> {
        let way = |by_summary, (area, target, cost): (usize, usize, Cost)| {
            let cost = self.distance[area][router][target] + cost;
            (cost < FAR).then_some(Way {
                by_summary,
                area,
                target,
                cost,
            })
        };
        let mut ways: Vec<_> = origins
            .iter()
            .filter_map(|&origin| way(false, origin))
            .collect();
        if ways.is_empty() {
            let home = self
                .areas
                .iter()
                .position(|area| area.contains(&router))
                .unwrap();
            let summaries = self.summaries(home, origins, boundary).into_iter();
            ways.extend(summaries.filter_map(|(border, cost)| way(true, (home, border, cost))));
        }
        least(ways, |way| (boundary && self.is_second_rate(way), way.cost))
    }

    fn is_second_rate(&self, way: &Way) -> bool {
        self.prefers_own_area && (way.by_summary || way.area == 0)
    }

    fn summaries(
        &self,
        area: usize,
        origins: &[(usize, usize, Cost)],
        boundary: bool,
    ) -> Vec<(usize, Cost)> {
        let attached = |router| {
            origins
                .iter()
                .any(|origin| self.areas[origin.0].contains(&router))
        };
        (self.areas[area].iter().copied())
            .filter(|&router| self.is_border(router) && (area != 0 || attached(router)))
            .map(|border| (border, self.ways(border, origins, boundary)))
            .filter(|(_, ways)| !ways.is_empty() && ways.iter().all(|way| way.area != area))
            .map(|(border, ways)| (border, ways[0].cost))
            .collect()
    }

    fn stubs(&self) -> Vec<(usize, usize, Cost)> {
        let stubs = self
            .sources
            .iter()
            .filter(|source| source.kind == Kind::Stub);
        stubs
            .map(|source| (source.area, source.router, source.cost))
            .collect()
    }

    fn presence(&self, router: usize) -> Vec<(usize, usize, Cost)> {
        let areas = (0..self.areas.len()).filter(|&area| self.areas[area].contains(&router));
        areas.map(|area| (area, router, 0)).collect()
    }

    fn route(&self, router: usize) -> Vec<Way> {
        if !self.stubs().is_empty() {
            return self.ways(router, &self.stubs(), false);
        }
        let offers = self.sources.iter().flat_map(|source| {
            let ways = self.ways(router, &self.presence(source.router), true);
            ways.into_iter().map(move |way| (source, way))
        });
        let best = least(offers.collect(), |(source, way)| match source.kind {
            Kind::Type2 => (Some(source.cost), self.is_second_rate(way), way.cost),
            _ => (None, self.is_second_rate(way), way.cost + source.cost),
        });
        best.into_iter().map(|(_, way)| way).collect()
    }

    fn delivers(&self, router: usize) -> bool {
        self.route(router).iter().any(|way| way.target == router)
    }

    /// Each wire, the router across it, and the cost.
    fn neighbors(&self, router: usize) -> Vec<(usize, usize, Cost)> {
        let mut neighbors = Vec::new();
        for (index, wire) in self.wires.iter().enumerate() {
            if let Some(&(_, cost)) = wire.ends.iter().find(|end| end.0 == router) {
                let others = wire.ends.iter().filter(|end| end.0 != router);
                neighbors.extend(others.map(|end| (index, end.0, cost)));
            }
        }
        neighbors
    }

    fn next_hops(&self, router: usize) -> Vec<(usize, usize)> {
        let ways = self.route(router);
        let leads = |wire: usize, next: usize, cost: Cost, way: &Way| {
            let distance = &self.distance[way.area];
            self.wires[wire].area == way.area
                && cost + distance[next][way.target] == distance[router][way.target]
        };
        (self.neighbors(router).into_iter())
            .filter(|&(wire, next, cost)| ways.iter().any(|way| leads(wire, next, cost, way)))
            .map(|(wire, next, _)| (wire, next))
            .collect()
    }

    /// Every wire that a packet may cross, with the router that it then reaches.
    fn walk(&self, first: (usize, usize)) -> BTreeSet<(usize, usize)> {
        let (mut seen, mut ahead) = (BTreeSet::new(), vec![first]);
        while let Some(step) = ahead.pop() {
            if seen.insert(step) {
                ahead.extend(self.next_hops(step.1));
            }
        }
        seen
    }

    fn database(&self, me: usize) -> Database {
        let areas = self
            .presence(me)
            .into_iter()
            .map(|(area, ..)| (id(area), self.area(area, me)));
        Database {
            router: id(me),
            areas: areas.collect(),
            prefers_own_area: self.prefers_own_area,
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
                        neighbor: id(next),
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

fn all_pairs(members: &BTreeSet<usize>, wires: &[&Wire]) -> [[Cost; ROUTERS]; ROUTERS] {
    let mut distance = [[FAR; ROUTERS]; ROUTERS];
    members
        .iter()
        .for_each(|&router| distance[router][router] = 0);
    for _ in 0..ROUTERS {
        for wire in wires {
            for (&(from, cost), &(next, _)) in wire
                .ends
                .iter()
                .flat_map(|from| wire.ends.iter().map(move |next| (from, next)))
            {
                distance[from] =
                    std::array::from_fn(|to| distance[from][to].min(cost + distance[next][to]));
            }
        }
    }
    distance
}

/// Connected areas round a connected backbone, with uneven costs and parallel links.
fn networks(area_count: usize) -> impl Strategy<Value = Network> {
    let homes = vec(
        (0..area_count, vec(prop::bool::weighted(0.4), area_count)),
        ROUTERS,
    );
    let wires = vec((0..area_count, vec((0..ROUTERS, 1..6u64), 2..4)), 2..12);
    let kind = prop::sample::select(&[Kind::Stub, Kind::Type1, Kind::Type2][..]);
    let sources = vec((0..ROUTERS, 0..area_count, kind, 1..4u64), 1..3);
    let chain_costs = vec(1..6u64, 2 * ROUTERS * area_count);
    (homes, wires, sources, chain_costs, any::<bool>()).prop_map(
        move |(homes, extra_wires, sources, mut costs, prefers_own_area)| {
            let mut areas = vec![BTreeSet::from([0]); area_count];
            for (router, (home, also)) in homes.into_iter().enumerate().skip(1) {
                for (number, area) in areas.iter_mut().enumerate() {
                    area.extend((number == home || home == 0 && also[number]).then_some(router));
                }
            }
            let member =
                |area: usize, pick| *areas[area].iter().nth(pick % areas[area].len()).unwrap();
            let mut wires = Vec::new();
            for (area, members) in areas.iter().enumerate() {
                for (&one, &other) in members.iter().zip(members.iter().skip(1)) {
                    let ends = [one, other].map(|router| (router, costs.pop().unwrap()));
                    wires.push(Wire {
                        area,
                        ends: ends.into(),
                    });
                }
            }
            for (area, mut ends) in extra_wires {
                ends.iter_mut().for_each(|end| end.0 = member(area, end.0));
                ends.sort_unstable();
                ends.dedup_by_key(|end| end.0);
                wires.push(Wire { area, ends });
            }
            let sources = sources.into_iter().map(|(pick, area, kind, cost)| Source {
                router: member(area, pick),
                area,
                kind,
                cost,
            });
            let distance = areas.iter().enumerate().map(|(number, members)| {
                let wires: Vec<_> = wires.iter().filter(|wire| wire.area == number).collect();
                all_pairs(members, &wires)
            });
            let (sources, distance) = (sources.collect(), distance.collect());
            Network {
                areas,
                wires,
                sources,
                prefers_own_area,
                distance,
            }
        },
    )
}

/// Calls `check` for each primary of each router, with the protection that its backup gives and the
/// best that any neighbour would: 0 none, 1 against the link's failure, 2 against the neighbour's.
fn each_primary(network: &Network, check: impl Fn(Option<u8>, u8)) {
    for me in (0..ROUTERS).filter(|&router| !network.delivers(router)) {
        let alternates = Alternates::of([&network.database(me)]);
        for (wire, primary) in network.next_hops(me) {
            let grade = |&(first, neighbor, _): &(usize, usize, Cost)| {
                let walk = network.walk((first, neighbor));
                let safe = walk.iter().all(|step| step.0 != wire && step.1 != me);
                u8::from(safe) + u8::from(safe && walk.iter().all(|step| step.1 != primary))
            };
            let neighbors = network.neighbors(me);
            let choice = chosen(alternates.choices(PREFIX), &hop(wire, primary));
            let given = choice
                .and_then(|choice| choice.backup.as_deref())
                .map(|backup| {
                    grade(
                        neighbors
                            .iter()
                            .find(|one| hop(one.0, one.1) == *backup)
                            .unwrap(),
                    )
                });
            check(given, neighbors.iter().map(grade).max().unwrap());
        }
    }
}

proptest! {
    #[test]
    fn one_area_gets_the_best_protection_that_exists(network in networks(1)) {
        each_primary(&network, |given, best| assert_eq!(given, (best > 0).then_some(best)));
    }

    /// The prefix stands for another border router's address.
    #[test]
    fn no_router_after_an_approach_is_nearer_to_us(network in networks(1)) {
        for me in 0..ROUTERS {
            let alternates = Alternates::of([&network.database(me)]);
            for (wire, neighbor, _) in network.neighbors(me) {
                let stays_away = |&(_, router): &(usize, usize)| {
                    network.route(router)[0].cost < network.distance[0][router][me]
                };
                let safe = !network.stubs().is_empty()
                    && network.walk((wire, neighbor)).iter().all(stays_away);
                let mut approaches = alternates.approaches(PREFIX).iter();
                prop_assert_eq!(approaches.any(|one| *one.hop == hop(wire, neighbor)), safe);
            }
        }
    }

    #[test]
    fn no_backup_loops_across_areas(network in networks(3)) {
        each_primary(&network, |given, _| assert_ne!(given, Some(0)));
    }
}
