//! What a router tells its neighbours, and what they make of it.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::map::NodeId;
use super::{Fan, Map, Route};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Gazette {
    pub map: Map,
    pub fans: Vec<Fan>,
    /// The prefixes that it, or a router further on, tells apart and that are in no fan.
    pub unsteered: BTreeSet<IpNet>,
}

#[derive(Debug)]
pub(super) struct Neighbor {
    pub map: Map,
    /// Its port on our link.
    pub port: u8,
    fans: Vec<Vec<Route>>,
    /// Each prefix that it tells apart, with its place in `fans`.
    places: BTreeMap<IpNet, Option<usize>>,
}

impl Neighbor {
    /// A fan that leads back `here` counts as none. An aggregate that faces a default route makes such a loop.
    pub fn new(gazette: Gazette, port: u8, here: NodeId) -> Self {
        let map = gazette.map;
        let mut places: BTreeMap<_, _> = gazette.unsteered.iter().map(|it| (*it, None)).collect();
        let mut fans = Vec::new();
        for Fan { paths, prefixes } in gazette.fans {
            let leads_back = paths.iter().any(|path| map.passes(*path, here));
            let place = (!leads_back).then_some(fans.len());
            places.extend(prefixes.into_iter().map(|prefix| (prefix, place)));
            fans.push(paths);
        }
        Self {
            map,
            port,
            fans,
            places,
        }
    }

    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.places.keys().copied()
    }

    /// Those by which it sends a prefix's packets on.
    pub fn paths(&self, prefix: IpNet) -> Option<&[Route]> {
        let (_, place) = longest_match(&self.places, prefix)?;
        Some(&self.fans[(*place)?])
    }

    /// Whether a router that sends it both must tell `prefix` from the shorter `cover`.
    pub fn sets_apart(&self, prefix: IpNet, cover: IpNet) -> bool {
        match (self.paths(prefix), self.paths(cover)) {
            // The cover's paths end at it, so they suit whatever it then does.
            (None, Some([path])) if *path == Route::default() => false,
            (own, covering) => own != covering,
        }
    }
}

pub(super) fn longest_match<T>(table: &BTreeMap<IpNet, T>, prefix: IpNet) -> Option<(&IpNet, &T)> {
    std::iter::successors(Some(prefix), IpNet::supernet).find_map(|it| table.get_key_value(&it))
}

#[cfg(test)]
mod tests {
    use super::super::Exit;
    use super::*;

    /// Each router's port to another has that one's number.
    fn map(here: u8, others: &[u8], beyond: &[Map]) -> Map {
        let exit = |&port: &u8| Exit {
            port,
            interface: String::new(),
            rate: None,
            mtu: 1500,
            mac: [0; 6],
            to: Some(port.into()),
            far_port: here,
        };
        Map::new(
            here.into(),
            others.iter().map(exit).collect(),
            beyond.iter(),
        )
    }

    #[test]
    fn a_fan_that_leads_back_is_none_and_hides_the_default_route() {
        let fan = |prefix: &str, port| Fan {
            paths: vec![Route::from_iter([port])],
            prefixes: [prefix.parse().unwrap()].into(),
        };
        let gazette = Gazette {
            map: map(2, &[1, 3], &[map(1, &[2], &[]), map(3, &[2], &[])]),
            fans: vec![fan("0.0.0.0/0", 3), fan("10.1.0.0/16", 1)],
            unsteered: BTreeSet::new(),
        };
        let neighbor = Neighbor::new(gazette, 1, 1);
        let paths = |prefix: &str| neighbor.paths(prefix.parse().unwrap());
        assert_eq!(paths("10.2.0.0/24"), Some(&[Route::from_iter([3])][..]));
        assert_eq!(paths("10.1.0.0/24"), None);
    }
}
