//! The groups of next hops that have entries, and how their weights become slots.

use std::net::IpAddr;

use fib::{GroupId, Port};
use net::Mac;

use super::entities::Key;
use super::routes::ActionId;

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

/// Divides the weights by their greatest common divisor.
pub(super) fn reduce(hops: &mut [Hop]) {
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
