//! Shortest distances inside one topology.

use foldhash::HashMap;

use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};

use super::topology::{Cost, Link, Node};

/// The links that both ends advertise (RFC 2328, section 16.1).
pub struct Graph {
    graph: DiGraph<Node, Cost>,
    indices: HashMap<Node, NodeIndex>,
    advertised: HashMap<(Node, Node), Cost>,
}

/// How far each node that can be reached is from one origin.
pub type Distances = HashMap<Node, Cost>;

impl Graph {
    pub fn new(links: &[Link]) -> Self {
        let mut advertised = HashMap::default();
        for link in links {
            let cheapest = advertised.entry((link.from, link.to)).or_insert(link.cost);
            *cheapest = link.cost.min(*cheapest);
        }
        let mut graph = DiGraph::new();
        let mut indices = HashMap::default();
        for (&(from, to), &cost) in &advertised {
            if advertised.contains_key(&(to, from)) {
                let [from, to] = [from, to]
                    .map(|node| *indices.entry(node).or_insert_with(|| graph.add_node(node)));
                graph.add_edge(from, to, cost);
            }
        }
        Self {
            graph,
            indices,
            advertised,
        }
    }

    /// The cost of the cheapest direct link.
    pub fn cost(&self, from: Node, to: Node) -> Option<Cost> {
        self.advertised.get(&(to, from))?;
        self.advertised.get(&(from, to)).copied()
    }

    /// Paths go on only from the nodes that carry transit.
    pub fn distances(&self, origin: Node, carries_transit: impl Fn(Node) -> bool) -> Distances {
        let Some(&start) = self.indices.get(&origin) else {
            return Distances::from_iter([(origin, 0)]);
        };
        let usable = EdgeFiltered::from_fn(&self.graph, |edge| {
            carries_transit(self.graph[edge.source()])
        });
        let found = dijkstra(&usable, start, None, |edge| *edge.weight());
        found
            .into_iter()
            .map(|(index, cost)| (self.graph[index], cost))
            .collect()
    }
}
