//! Loop-free alternates (RFC 5286) in any link-state topology.

mod graph;
mod topology;
mod updates;
mod view;

use std::collections::{BTreeSet, HashMap};
use std::net::Ipv4Addr;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;

use super::ProtectedPath;
pub use graph::Distances;
pub use topology::{Adjacency, Cost, Exit, Link, Node, SystemId, Topology};
pub use updates::CachedDatabase;
pub use view::View;

/// What the interior protocols offer for each of their prefixes.
#[derive(Debug, Default)]
pub struct Alternates {
    pub prefixes: HashMap<IpNet, PrefixPaths>,
    /// The other routers of this router's OSPF areas.
    pub routers: BTreeSet<Ipv4Addr>,
}

#[derive(Debug, Default)]
pub struct PrefixPaths {
    pub choices: Vec<ProtectedPath>,
    pub safe_first_hops: Vec<SafeFirstHop>,
}

/// A neighbour that is nearer to a prefix than to this router. BGP there would pick a border router
/// at that prefix over this one.
#[derive(Clone, Debug)]
pub struct SafeFirstHop {
    pub hop: Arc<NamedNextHop>,
    /// Whether the prefix is the neighbour's own address.
    pub owns_prefix: bool,
}

impl Alternates {
    /// Each shortest path to `prefix`, with its backup.
    pub fn choices(&self, prefix: IpNet) -> &[ProtectedPath] {
        self.prefixes
            .get(&prefix)
            .map_or(&[], |paths| &paths.choices)
    }

    /// The safe first hops towards a prefix, with the nearest first.
    pub fn safe_first_hops(&self, prefix: IpNet) -> &[SafeFirstHop] {
        self.prefixes
            .get(&prefix)
            .map_or(&[], |paths| &paths.safe_first_hops)
    }

    pub fn has_backups(&self) -> bool {
        let mut choices = self.prefixes.values().flat_map(|paths| &paths.choices);
        choices.any(|choice| choice.backup.is_some())
    }
}
