//! Paths through the experiment's network.

use std::time::Duration;

use labfile::Plan;
use petgraph::algo::{astar, dijkstra};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};

use crate::{Node, Path, Topology};

/// Every link costs at least this, so that links with no delay still count.
const LEAST_COST: Duration = Duration::from_micros(1);

pub(super) struct Graph {
    pub topology: Topology,
    /// The delay of each arc.
    pub delays: Vec<Duration>,
    /// The nodes that have an arc.
    pub switches: Vec<Node>,
    /// The graph's edges are numbered as the arcs are.
    graph: DiGraph<(), (), usize>,
}

impl Graph {
    pub fn new(plan: &Plan) -> Self {
        let topology = crate::lab::topology(plan);
        let mut switches: Vec<_> = topology.arcs.iter().map(|arc| arc.from.0).collect();
        switches.sort_unstable();
        switches.dedup();
        Self {
            graph: DiGraph::from_edges(topology.arcs.iter().map(|arc| (arc.from.0, arc.to.0))),
            delays: crate::lab::arcs(plan)
                .map(|end| plan.shaping(end).delay)
                .collect(),
            switches,
            topology,
        }
    }

    pub fn delay(&self, path: &Path) -> Duration {
        path.arcs.iter().map(|&arc| self.delays[arc]).sum()
    }

    /// Finds the cheapest path. An arc that has no cost cannot be used.
    pub fn cheapest(
        &self,
        [from, to]: [Node; 2],
        cost: impl Fn(usize) -> Option<f64>,
    ) -> Option<Path> {
        let usable = EdgeFiltered::from_fn(&self.graph, |edge| cost(edge.id().index()).is_some());
        let cost_of = |arc| cost(arc).unwrap_or(f64::INFINITY);
        let (_, nodes) = astar(
            &usable,
            NodeIndex::new(from),
            |node| node.index() == to,
            |edge| cost_of(edge.id().index()),
            |_| 0.0,
        )?;
        let nodes: Vec<_> = nodes.into_iter().map(NodeIndex::index).collect();
        let arc = |pair: &[Node]| {
            self.topology
                .between(pair[0], pair[1])
                .min_by(|a, b| cost_of(*a).total_cmp(&cost_of(*b)))
        };
        Some(Path {
            arcs: nodes.windows(2).map(arc).collect::<Option<_>>()?,
            nodes,
        })
    }

    /// Finds the fastest path, and the next fastest.
    pub fn two_fastest(&self, ends: [Node; 2]) -> Option<[Path; 2]> {
        let without = |banned| {
            self.cheapest(ends, |arc| {
                (Some(arc) != banned).then(|| self.cost(arc).as_secs_f64())
            })
        };
        let first = without(None)?;
        let detours = first
            .arcs
            .iter()
            .filter_map(|&arc| without(Some(arc)))
            .filter(|path| path.nodes != first.nodes);
        let second = detours.min_by_key(|path| (self.delay(path), path.arcs.len()))?;
        Some([first, second])
    }

    /// Returns each node's delay from the switch whose worst delay is least, unless the network is
    /// partitioned.
    pub fn delays_from_centroid(&self) -> Option<Vec<Duration>> {
        let from = |&node: &Node| {
            dijkstra(&self.graph, NodeIndex::new(node), None, |edge| {
                self.delays[edge.id().index()]
            })
        };
        let best = self
            .switches
            .iter()
            .map(from)
            .min_by_key(|delays| delays.values().max().copied())?;
        let delay = |node| best.get(&NodeIndex::new(node)).copied().unwrap_or_default();
        (best.len() == self.switches.len())
            .then(|| (0..self.topology.names.len()).map(delay).collect())
    }

    fn cost(&self, arc: usize) -> Duration {
        self.delays[arc].max(LEAST_COST)
    }
}
