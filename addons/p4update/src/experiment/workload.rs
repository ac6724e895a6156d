//! The flows of section 9.1, and how they are to move.

use std::collections::HashSet;

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_distr::Exp1;

use super::graph::Graph;
use crate::{LONGEST_PATH, Node, Path};

/// How full the fullest link is, before the flows move or after.
const NEAR_CAPACITY: f64 = 0.98;
const SAMPLED_PATHS: usize = 500;
const ATTEMPTS: usize = 200;

/// One flow's move.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub kbit: u32,
    pub old: Path,
    pub new: Path,
}

/// Draws a long new path, with a backward segment if one is found, and a short path to follow it at once.
pub(super) fn single_flow(
    graph: &Graph,
    ends: Option<[Node; 2]>,
    random: &mut impl Rng,
) -> Option<(Change, Path)> {
    (0..ATTEMPTS).find_map(|_| {
        let ends = ends.or_else(|| graph.switches.choose_multiple_array(random))?;
        let mut paths = sample_paths(graph, ends, random);
        paths.sort_by_key(|path| (path.arcs.len(), path.arcs.clone()));
        let pairs = || {
            paths.iter().rev().flat_map(|new| {
                paths
                    .iter()
                    .filter(move |old| *old != new)
                    .map(move |old| (old, new))
            })
        };
        let (old, new) = pairs()
            .find(|(old, new)| has_backward_segment(old, new))
            .or_else(|| pairs().next())?;
        let short = paths
            .iter()
            .find(|path| ![old, new].contains(path))
            .unwrap_or(old);
        Some((
            Change {
                kbit: 0,
                old: old.clone(),
                new: new.clone(),
            },
            short.clone(),
        ))
    })
}

/// Each switch sends to another, and moves from its fastest path to the next. Sizes follow the gravity
/// model: the product of the two ends' masses, which are exponentially distributed.
pub(super) fn many_flows(graph: &Graph, random: &mut impl Rng) -> Option<Vec<Change>> {
    (0..ATTEMPTS).find_map(|_| {
        let masses: Vec<f64> = graph
            .topology
            .names
            .iter()
            .map(|_| random.sample(Exp1))
            .collect();
        let flow = |&from: &Node| {
            let others: Vec<_> = graph.switches.iter().filter(|to| **to != from).collect();
            let to = **others.choose(random)?;
            let paths = graph
                .two_fastest([from, to])
                .filter(|paths| paths.iter().all(fits_a_label))?;
            Some((masses[from] * masses[to], paths))
        };
        let flows: Vec<(f64, [Path; 2])> = graph.switches.iter().filter_map(flow).collect();
        let fullness = |arc: usize, side: usize| {
            let users = flows
                .iter()
                .filter(|(_, paths)| paths[side].arcs.contains(&arc));
            users.map(|(weight, _)| weight).sum::<f64>() / f64::from(graph.topology.arcs[arc].kbit)
        };
        let fullest = (0..graph.topology.arcs.len())
            .flat_map(|arc| [0, 1].map(|side| fullness(arc, side)))
            .fold(0.0, f64::max);
        let sized = |(weight, [old, new]): (f64, [Path; 2])| Change {
            kbit: (weight * NEAR_CAPACITY / fullest) as u32,
            old,
            new,
        };
        let changes: Vec<_> = flows.into_iter().map(sized).collect();
        (!changes.is_empty() && !is_cyclic_directed(&dependencies(graph, &changes)))
            .then_some(changes)
    })
}

pub(super) fn dependencies(graph: &Graph, changes: &[Change]) -> DiGraph<(), usize, usize> {
    let changes: Vec<_> = changes
        .iter()
        .map(|it| (it.kbit, &it.old, &it.new))
        .collect();
    crate::dependencies(&graph.topology, &changes)
}

/// Costs with a heavy tail make long detours common.
fn sample_paths(graph: &Graph, ends: [Node; 2], random: &mut impl Rng) -> Vec<Path> {
    let sample = |_| {
        let costs: Vec<_> = graph
            .delays
            .iter()
            .map(|_| random.random_range(0.01..1.0_f64).powi(-6))
            .collect();
        graph.cheapest(ends, |arc| Some(costs[arc]))
    };
    let mut seen = HashSet::new();
    (0..SAMPLED_PATHS)
        .filter_map(sample)
        .filter(|path| fits_a_label(path) && seen.insert(path.nodes.clone()))
        .collect()
}

fn has_backward_segment(old: &Path, new: &Path) -> bool {
    !new.nodes
        .iter()
        .filter_map(|node| old.nodes.iter().position(|old| old == node))
        .is_sorted()
}

fn fits_a_label(path: &Path) -> bool {
    path.arcs.len() <= LONGEST_PATH
}
