//! The groups of next hops that have entries, and how their weights become slots.

use std::collections::BTreeMap;
use std::net::IpAddr;

use fib::namespace::routes::has_routable;
use fib::{Adjacency, GroupId, Port, Target};
use net::{Family, Mac};

use super::entities::Key;
use super::routes::ActionId;
use super::{Fib, FileMapping};
use crate::mapping::Weighted;

type Neighbors = BTreeMap<(Port, IpAddr), Mac>;

/// A connected subnet has no entry. Each neighbour in it has a host route instead, with a group of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GroupKey {
    /// A switch may be found with several equal groups where the FIB has one. Each then stays as a numbered copy,
    /// which saves rewriting its routes.
    Routed(GroupId, u8),
    Host(IpAddr),
}

/// A next hop whose MAC is known, with its weight in its group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Hop {
    pub port: Port,
    pub address: IpAddr,
    pub mac: Mac,
    pub weight: u32,
}

#[derive(Default)]
pub(super) struct Group {
    /// Whether a route of each family has named it.
    pub families: [bool; 2],
    /// The ports that the kernel may send its packets by.
    pub ports: Vec<Port>,
    /// Whether the kernel has several next hops to choose from.
    pub is_multipath: bool,
    /// The next hops in its entries. When none is usable the last ones stay, which saves rewriting its routes; the
    /// classifier passes no packet for them.
    pub hops: Vec<Hop>,
    /// The value of `$group`.
    pub id: Option<u32>,
    /// The action that the switch held for its routes of each family, which tells what number it had before a restart.
    pub hints: [Option<ActionId>; 2],
    /// The action of its routes of each family.
    pub actions: [Option<ActionId>; 2],
    /// The keys of its entries, and of its next hops'.
    pub keys: Vec<Key>,
    /// Why the mapping cannot express it.
    pub problem: Option<String>,
}

impl Group {
    pub fn forget_entries(&mut self) {
        (self.id, self.hints, self.actions) = Default::default();
    }
}

impl FileMapping {
    /// Takes each group's next hops from the FIB, and makes a group for each neighbour in a connected subnet.
    pub(super) fn follow_groups(&mut self, fib: &Fib, neighbors: &Neighbors) {
        let mut hosts = BTreeMap::new();
        for &(port, address) in neighbors.keys() {
            let is_routed = self.file.routes[Family::of_address(address) as usize].is_some();
            if is_routed
                && has_routable(address.into())
                && let Some(Target::Group(id)) = self.routes.lookup(address)
                && fib.live_members(id).is_some_and(|it| {
                    it == [(
                        Adjacency {
                            port,
                            gateway: None,
                        },
                        1,
                    )]
                })
            {
                hosts.insert(
                    address,
                    vec![(
                        Adjacency {
                            port,
                            gateway: Some(address),
                        },
                        1,
                    )],
                );
                let group = self.groups.entry(GroupKey::Host(address)).or_default();
                group.families[Family::of_address(address) as usize] = true;
                group.hints = [self.routes.held_action(&address.into()); 2];
            }
        }
        self.routes.set_hosts(hosts.keys().copied().collect());
        self.groups.retain(|key, group| {
            let members = match key {
                GroupKey::Routed(id, _) => fib.live_members(*id),
                GroupKey::Host(address) => hosts.remove(address),
            };
            members
                .map(|members| follow_members(group, &members, neighbors))
                .is_some()
        });
    }
}

fn follow_members(group: &mut Group, members: &[Weighted], neighbors: &Neighbors) {
    group.ports = members.iter().map(|(hop, _)| hop.port).collect();
    group.is_multipath = members.len() > 1;
    let is_on_link = members.iter().any(|(hop, _)| hop.gateway.is_none());
    group.problem = (is_on_link && group.is_multipath)
        .then(|| "a route has several next hops, and one of them has no gateway".into());
    let resolve = |&(Adjacency { port, gateway }, weight): &Weighted| {
        let address = gateway?;
        Some(Hop {
            port,
            address,
            mac: *neighbors.get(&(port, address))?,
            weight,
        })
    };
    let usable: Vec<_> = members.iter().filter_map(resolve).collect();
    if is_on_link || !usable.is_empty() {
        group.hops = usable;
        reduce(&mut group.hops);
    }
    for hop in &mut group.hops {
        hop.mac = neighbors
            .get(&(hop.port, hop.address))
            .copied()
            .unwrap_or(hop.mac);
    }
}

/// Divides the weights by their greatest common divisor.
fn reduce(hops: &mut [Hop]) {
    fn divisor(a: u32, b: u32) -> u32 {
        if b == 0 { a } else { divisor(b, a % b) }
    }
    let common = hops.iter().map(|hop| hop.weight).fold(0, divisor);
    hops.iter_mut().for_each(|hop| hop.weight /= common.max(1));
}

/// Gives each slot to the hop that is furthest behind its share, and returns the hops' positions.
pub(super) fn fill_slots(hops: &[Hop], slots: u32) -> Vec<usize> {
    let mut taken = vec![0_u64; hops.len()];
    let next = |_| {
        let progress = |at: usize| (taken[at] << 32) / u64::from(hops[at].weight);
        let at = (0..hops.len()).min_by_key(|at| progress(*at))?;
        taken[at] += 1;
        Some(at)
    };
    (0..slots).filter_map(next).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts(weights: &[u32], slots: Option<u32>) -> Vec<usize> {
        let hop = |&weight| Hop {
            port: 1,
            address: fib::UNNUMBERED_GATEWAY,
            mac: Mac([0; 6]),
            weight,
        };
        let mut hops: Vec<_> = weights.iter().map(hop).collect();
        reduce(&mut hops);
        let filled = fill_slots(
            &hops,
            slots.unwrap_or(hops.iter().map(|hop| hop.weight).sum()),
        );
        (0..hops.len())
            .map(|at| filled.iter().filter(|it| **it == at).count())
            .collect()
    }

    #[test]
    fn slots_follow_the_weights() {
        assert_eq!(counts(&[50, 50], None), [1, 1]);
        assert_eq!(counts(&[75, 25, 50], None), [3, 1, 2]);
        assert_eq!(counts(&[1, 1, 1], Some(16)), [6, 5, 5]);
        assert_eq!(counts(&[255, 1], Some(4)), [3, 1]);
    }
}
