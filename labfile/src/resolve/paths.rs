//! Paths inside one domain. Routers meet at segments, so a LAN costs as much as its links and no more.

use std::collections::HashMap;

use indexmap::IndexMap;
use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Draft;
use super::igp::Domain;
use crate::plan::End;

/// A router's way to a destination: its own interface, and the place of the neighbour among that segment's speakers.
pub(super) type NextHop = (usize, usize);

/// The cheapest paths from each router of a domain to one of them, in the order of the domain.
pub(super) struct Tree {
    pub costs: Vec<u32>,
    pub next_hops: Vec<Vec<NextHop>>,
}

/// The speakers of each of a domain's segments, each with its router's index in the domain.
type Segments = Vec<Vec<(usize, End)>>;

impl Draft<'_> {
    /// Yields the tree of each router of the domain in turn.
    pub(super) fn cheapest_paths(&self, domain: &Domain) -> impl Iterator<Item = Tree> {
        let (segments, routers) = (self.segments_of(domain), domain.routers.len());
        let mut graph = DiGraph::<(), u32>::new();
        (0..routers).for_each(|_| _ = graph.add_node(()));
        for speakers in &segments {
            let segment = graph.add_node(());
            // The search starts at the destination, so the edge towards a router has that router's cost.
            for &(router, end) in speakers {
                graph.add_edge(NodeIndex::new(router), segment, 0);
                graph.add_edge(segment, NodeIndex::new(router), self.cost(end).into());
            }
        }
        (0..routers).map(move |target| {
            let found = dijkstra(&graph, NodeIndex::new(target), None, |edge| *edge.weight());
            let costs: Vec<_> = (0..routers).map(|it| found[&NodeIndex::new(it)]).collect();
            let mut next_hops = vec![Vec::new(); routers];
            for (speakers, index) in segments.iter().zip(routers..) {
                let least = found[&NodeIndex::new(index)];
                let nearest = (0..speakers.len()).filter(|&at| costs[speakers[at].0] == least);
                let nearest: Vec<_> = nearest.collect();
                for &(router, end) in speakers {
                    if costs[router] == least + u32::from(self.cost(end)) {
                        next_hops[router].extend(nearest.iter().map(|&at| (end.interface, at)));
                    }
                }
            }
            Tree { costs, next_hops }
        })
    }

    /// Whether no two routers of the domain are more than this many hops apart.
    pub(super) fn spans_at_most(&self, domain: &Domain, hops: u32) -> bool {
        let (segments, routers) = (self.segments_of(domain), domain.routers.len());
        // Each bit is one router's news, so one pass floods that of 128 routers.
        (0..routers).step_by(128).all(|first| {
            let sources = (routers - first).min(128);
            let (all, mut heard) = (u128::MAX >> (128 - sources), vec![0; routers]);
            (0..sources).for_each(|bit| heard[first + bit] = 1 << bit);
            for _ in 0..hops {
                if heard.iter().all(|&news| news == all) {
                    break;
                }
                let before = heard.clone();
                for speakers in &segments {
                    let news = speakers.iter().fold(0, |news, it| news | before[it.0]);
                    speakers.iter().for_each(|it| heard[it.0] |= news);
                }
            }
            heard.iter().all(|&news| news == all)
        })
    }

    fn segments_of(&self, domain: &Domain) -> Segments {
        let index: HashMap<_, _> = domain.routers.iter().zip(0..).collect();
        let mut segments = IndexMap::new();
        for end in domain.routers.iter().flat_map(|&node| self.plan.ends(node)) {
            if let Some(speakers) = self.speakers(end, domain.interior) {
                let indexed = speakers.ends.iter().map(|end| (index[&end.node], *end));
                segments
                    .entry(self.port(end).segment)
                    .or_insert_with(|| indexed.collect());
            }
        }
        segments.into_values().collect()
    }
}
