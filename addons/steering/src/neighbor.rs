//! What a router advertises to its neighbours, and what they keep of it.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::topology::NodeId;
use super::{PathSet, SourceRoute, Topology};

/// What a router tells its neighbours. The keys of its JSON are on the wire, so they must not change.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Advertisement {
    #[serde(rename = "map")]
    pub topology: Topology,
    #[serde(rename = "fans")]
    pub path_sets: Vec<PathSet>,
    /// The prefixes that are in no path set, but that the router or one further on routes separately.
    pub unsteered: BTreeSet<IpNet>,
}

#[derive(Debug)]
pub(super) struct Neighbor {
    pub topology: Topology,
    /// The neighbour's port on the link to this router.
    pub port: u8,
    path_sets: Vec<Vec<SourceRoute>>,
    /// Each prefix that the neighbour routes separately, with its index in `path_sets`.
    set_of_prefix: BTreeMap<IpNet, Option<usize>>,
}

impl Neighbor {
    /// Ignores a path set that leads back `here`. An aggregate that faces a default route makes such a loop.
    pub fn new(advertisement: Advertisement, port: u8, here: NodeId) -> Self {
        let topology = advertisement.topology;
        let mut set_of_prefix: BTreeMap<_, _> = advertisement
            .unsteered
            .iter()
            .map(|it| (*it, None))
            .collect();
        let mut path_sets = Vec::new();
        for PathSet { paths, prefixes } in advertisement.path_sets {
            let leads_back = paths.iter().any(|path| topology.passes(*path, here));
            let index = (!leads_back).then_some(path_sets.len());
            set_of_prefix.extend(prefixes.into_iter().map(|prefix| (prefix, index)));
            path_sets.push(paths);
        }
        Self {
            topology,
            port,
            path_sets,
            set_of_prefix,
        }
    }

    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.set_of_prefix.keys().copied()
    }

    /// Returns the paths by which the neighbour sends a prefix's packets on.
    pub fn paths(&self, prefix: IpNet) -> Option<&[SourceRoute]> {
        let (_, index) = longest_match(&self.set_of_prefix, prefix)?;
        Some(&self.path_sets[(*index)?])
    }

    /// Whether a router that sends both to this neighbour must tell `prefix` from the shorter `cover`.
    pub fn sets_apart(&self, prefix: IpNet, cover: IpNet) -> bool {
        match (self.paths(prefix), self.paths(cover)) {
            // The cover's paths end at the neighbour, so they suit whatever it then does.
            (None, Some([path])) if *path == SourceRoute::default() => false,
            (own, covering) => own != covering,
        }
    }
}

pub(super) fn longest_match<T>(table: &BTreeMap<IpNet, T>, prefix: IpNet) -> Option<(&IpNet, &T)> {
    std::iter::successors(Some(prefix), IpNet::supernet).find_map(|it| table.get_key_value(&it))
}

#[cfg(test)]
mod tests {
    use super::super::HalfLink;
    use super::*;

    /// Each router's port to another has the other's number.
    fn topology(here: u8, others: &[u8], beyond: &[Topology]) -> Topology {
        let exit = |&port: &u8| HalfLink {
            port,
            interface: String::new(),
            rate: None,
            mtu: 1500,
            mac: [0; 6],
            to: Some(port.into()),
            far_port: here,
        };
        Topology::new(
            here.into(),
            others.iter().map(exit).collect(),
            beyond.iter(),
        )
    }

    #[test]
    fn a_path_set_that_leads_back_is_none_and_hides_the_default_route() {
        let set = |prefix: &str, port| PathSet {
            paths: vec![SourceRoute::from_iter([port])],
            prefixes: [prefix.parse().unwrap()].into(),
        };
        let advertisement = Advertisement {
            topology: topology(
                2,
                &[1, 3],
                &[topology(1, &[2], &[]), topology(3, &[2], &[])],
            ),
            path_sets: vec![set("0.0.0.0/0", 3), set("10.1.0.0/16", 1)],
            unsteered: BTreeSet::new(),
        };
        let neighbor = Neighbor::new(advertisement, 1, 1);
        let paths = |prefix: &str| neighbor.paths(prefix.parse().unwrap());
        assert_eq!(
            paths("10.2.0.0/24"),
            Some(&[SourceRoute::from_iter([3])][..])
        );
        assert_eq!(paths("10.1.0.0/24"), None);
    }
}
