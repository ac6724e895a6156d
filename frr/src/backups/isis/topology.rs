//! Picks out of a level's LSPs what isisd's SPF heeds for one family.

use std::collections::BTreeMap;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;
use net::Family;

use super::lsps::{Database, Encoding, Lsp};
use super::neighbors::Neighbor;
use crate::backups::link_state::{Adjacency, Cost, Exit, Link, Node};

/// A prefix that costs more is left out of SPF (RFC 5305, section 4).
const MAX_PATH_METRIC: Cost = 0xfe00_0000;

/// One level's topology for one family.
#[derive(Debug, PartialEq)]
pub struct Level {
    pub me: Node,
    /// Whether this router has an adjacency at level 2 of the same instance.
    pub is_on_backbone: bool,
    pub has_segment_routing: bool,
    pub links: Vec<Link>,
    pub adjacencies: Vec<Adjacency>,
    pub overloaded: Vec<Node>,
    pub prefixes: BTreeMap<IpNet, Vec<(Origin, Exit)>>,
}

/// How a prefix is advertised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Internal,
    External,
    /// The prefix has been leaked from level 2.
    Leaked,
    /// The default route leads to the routers that set the attached bit.
    Attached,
}

/// The topologies of both families at each level, with level 1 first.
pub fn levels(databases: &[Database], neighbors: &[Neighbor]) -> Vec<Level> {
    let both = |database| [Family::V4, Family::V6].map(|it| Level::new(database, neighbors, it));
    databases.iter().flat_map(both).flatten().collect()
}

impl Level {
    fn new(database: &Database, neighbors: &[Neighbor], family: Family) -> Option<Self> {
        let own = database.lsps.get(&(database.me, 0))?;
        let rules = Rules::new(own, family);
        let neighbors = (neighbors.iter()).filter(|it| it.instance == database.instance);
        let mut level = Self {
            me: Node::System(database.me, 0),
            is_on_backbone: neighbors.clone().any(|it| it.level == 2),
            has_segment_routing: own.has_segment_routing,
            links: Vec::new(),
            adjacencies: (neighbors.filter(|it| it.level == database.level))
                .filter_map(|it| rules.adjacency(it))
                .collect(),
            overloaded: Vec::new(),
            prefixes: BTreeMap::new(),
        };
        for (&(system, pseudonode), lsp) in &database.lsps {
            let node = Node::System(system, pseudonode);
            if pseudonode != 0 {
                // One pseudonode serves all topologies (RFC 5120, section 6).
                level.add_links(node, lsp, |it| rules.metric_styles.contains(&it));
            } else if let Some(is_overloaded) = rules.overload(lsp) {
                level.overloaded.extend(is_overloaded.then_some(node));
                level.add_links(node, lsp, |it| rules.heeds(it));
                level.add_prefixes(node, lsp, &rules);
                if lsp.is_attached && database.level == 1 && !level.is_on_backbone {
                    level.add_exit(family.default_prefix(), Origin::Attached, node, 0);
                }
            }
        }
        Some(level)
    }

    fn add_links(&mut self, from: Node, lsp: &Lsp, heeds: impl Fn(Encoding) -> bool) {
        let entries = lsp.neighbors.iter().filter(|it| heeds(it.encoding));
        self.links.extend(entries.map(|it| Link {
            from,
            to: it.to,
            cost: it.cost,
        }));
    }

    fn add_prefixes(&mut self, node: Node, lsp: &Lsp, rules: &Rules) {
        for entry in &lsp.prefixes {
            let origin = match (entry.is_down, entry.is_external) {
                (true, _) => Origin::Leaked,
                (false, true) => Origin::External,
                (false, false) => Origin::Internal,
            };
            if rules.family.has(entry.to.addr())
                && rules.heeds(entry.encoding)
                && entry.cost <= MAX_PATH_METRIC
            {
                self.add_exit(entry.to, origin, node, entry.cost);
            }
        }
    }

    fn add_exit(&mut self, prefix: IpNet, origin: Origin, node: Node, cost: Cost) {
        let exits = self.prefixes.entry(prefix).or_default();
        exits.push((origin, Exit { node, cost }));
    }
}

/// The settings by which this router reads the others' LSPs. Its own LSP shows them.
struct Rules {
    family: Family,
    /// Whether the family has a topology of its own (RFC 5120).
    is_separate: bool,
    metric_styles: Vec<Encoding>,
}

impl Rules {
    fn new(own: &Lsp, family: Family) -> Self {
        let is_used = |style: &Encoding| own.neighbors.iter().any(|it| it.encoding == *style);
        let is_separate = family == Family::V6 && own.ipv6_overload.is_some();
        let metric_styles = match is_separate {
            true => vec![Encoding::Wide],
            false => Vec::from_iter(
                [Encoding::Narrow, Encoding::Wide]
                    .into_iter()
                    .filter(is_used),
            ),
        };
        Self {
            family,
            is_separate,
            metric_styles,
        }
    }

    fn heeds(&self, encoding: Encoding) -> bool {
        match self.is_separate {
            true => encoding == Encoding::Ipv6Topology,
            false => self.metric_styles.contains(&encoding),
        }
    }

    /// Whether a system is overloaded, or `None` if it takes no part in the topology.
    fn overload(&self, lsp: &Lsp) -> Option<bool> {
        match self.is_separate {
            true => lsp.ipv6_overload,
            false => (lsp.families.contains(&self.family)).then_some(lsp.is_overloaded),
        }
    }

    fn adjacency(&self, neighbor: &Neighbor) -> Option<Adjacency> {
        let takes_part = match self.is_separate {
            true => neighbor.in_ipv6_topology,
            false => neighbor.in_standard_topology,
        };
        let mut addresses = neighbor.addresses.iter().copied();
        let gateway = addresses.find(|&it| self.family.has(it))?;
        takes_part.then(|| Adjacency {
            hop: Arc::new(NamedNextHop::new(neighbor.interface, Some(gateway))),
            neighbor: neighbor.node,
            cost: neighbor.cost,
            network: neighbor.network,
        })
    }
}
