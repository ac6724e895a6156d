//! A network with one prefix, and the routes that OSPF gives its routers.

use std::collections::BTreeSet;

use crate::backups::ospf::database::Cost;

pub const ROUTERS: usize = 7;
pub const FAR: Cost = 1 << 30;

/// Where something is attached: an area, a router, and the cost from there.
type Origin = (usize, usize, Cost);

/// Two routers make a point-to-point link, and three a broadcast network.
#[derive(Clone, Debug)]
pub struct Wire {
    pub area: usize,
    pub ends: Vec<(usize, Cost)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Stub,
    Type1,
    Type2,
}

/// A router that announces the prefix.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub router: usize,
    pub area: usize,
    pub kind: Kind,
    pub cost: Cost,
}

#[derive(Clone, Debug)]
pub struct Network {
    pub areas: Vec<BTreeSet<usize>>,
    pub wires: Vec<Wire>,
    pub sources: Vec<Source>,
    pub prefers_own_area: bool,
    /// The distances, indexed by area, first router and last router.
    pub distance: Vec<[[Cost; ROUTERS]; ROUTERS]>,
}

/// A router's route, which leads to the router `target` in `area`.
#[derive(Clone, Copy, Debug)]
pub struct SpfRoute {
    by_summary: bool,
    area: usize,
    target: usize,
    pub cost: Cost,
}

fn least<T, K: Ord>(mut items: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let best = items.iter().map(&key).min();
    items.retain(|item| Some(key(item)) == best);
    items
}

impl Network {
    pub fn is_border(&self, router: usize) -> bool {
        self.areas
            .iter()
            .filter(|area| area.contains(&router))
            .count()
            > 1
    }

    /// A router's best routes to something attached at `origins`.
    fn ways(&self, router: usize, origins: &[Origin], boundary: bool) -> Vec<SpfRoute> {
        let way = |by_summary, (area, target, cost): Origin| {
            let cost = self.distance[area][router][target] + cost;
            (cost < FAR).then_some(SpfRoute {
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
        least(ways, |way| {
            (boundary && self.is_less_preferred(way), way.cost)
        })
    }

    fn is_less_preferred(&self, way: &SpfRoute) -> bool {
        self.prefers_own_area && (way.by_summary || way.area == 0)
    }

    pub fn summaries(&self, area: usize, origins: &[Origin], boundary: bool) -> Vec<(usize, Cost)> {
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

    pub fn stubs(&self) -> Vec<Origin> {
        let stubs = self
            .sources
            .iter()
            .filter(|source| source.kind == Kind::Stub);
        stubs
            .map(|source| (source.area, source.router, source.cost))
            .collect()
    }

    pub fn presence(&self, router: usize) -> Vec<Origin> {
        let areas = (0..self.areas.len()).filter(|&area| self.areas[area].contains(&router));
        areas.map(|area| (area, router, 0)).collect()
    }

    pub fn route(&self, router: usize) -> Vec<SpfRoute> {
        if !self.stubs().is_empty() {
            return self.ways(router, &self.stubs(), false);
        }
        let offers = self.sources.iter().flat_map(|source| {
            let ways = self.ways(router, &self.presence(source.router), true);
            ways.into_iter().map(move |way| (source, way))
        });
        let best = least(offers.collect(), |(source, way)| match source.kind {
            Kind::Type2 => (Some(source.cost), self.is_less_preferred(way), way.cost),
            _ => (None, self.is_less_preferred(way), way.cost + source.cost),
        });
        best.into_iter().map(|(_, way)| way).collect()
    }

    pub fn delivers(&self, router: usize) -> bool {
        self.route(router).iter().any(|way| way.target == router)
    }

    /// Each wire, the router across it, and the cost.
    pub fn neighbors(&self, router: usize) -> Vec<(usize, usize, Cost)> {
        let mut neighbors = Vec::new();
        for (index, wire) in self.wires.iter().enumerate() {
            if let Some(&(_, cost)) = wire.ends.iter().find(|end| end.0 == router) {
                let others = wire.ends.iter().filter(|end| end.0 != router);
                neighbors.extend(others.map(|end| (index, end.0, cost)));
            }
        }
        neighbors
    }

    pub fn next_hops(&self, router: usize) -> Vec<(usize, usize)> {
        let ways = self.route(router);
        let leads = |wire: usize, next: usize, cost: Cost, way: &SpfRoute| {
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
    pub fn walk(&self, first: (usize, usize)) -> BTreeSet<(usize, usize)> {
        let (mut seen, mut ahead) = (BTreeSet::new(), vec![first]);
        while let Some(step) = ahead.pop() {
            if seen.insert(step) {
                ahead.extend(self.next_hops(step.1));
            }
        }
        seen
    }
}
