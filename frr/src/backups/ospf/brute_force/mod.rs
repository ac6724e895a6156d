//! Checks the alternates by brute force. Every router of a random network gets the routes that OSPF
//! would give it, and packets are walked from each backup, down every equal-cost branch.

mod database;
mod network;
mod random;

use proptest::prelude::*;

use super::alternates;
use super::database::Cost;
use crate::backups::chosen;
use database::{PREFIX, hop};
use network::{Network, ROUTERS};
use random::networks;

/// Calls `check` for each primary of each router, with the protection that its backup gives and the
/// best that any neighbour would: 0 none, 1 against the link's failure, 2 against the neighbour's.
fn each_primary(network: &Network, check: impl Fn(Option<u8>, u8)) {
    for me in (0..ROUTERS).filter(|&router| !network.delivers(router)) {
        let alternates = alternates::of([&network.database(me)]);
        for (wire, primary) in network.next_hops(me) {
            let grade = |&(first, neighbor, _): &(usize, usize, Cost)| {
                let walk = network.walk((first, neighbor));
                let safe = walk.iter().all(|step| step.0 != wire && step.1 != me);
                u8::from(safe) + u8::from(safe && walk.iter().all(|step| step.1 != primary))
            };
            let neighbors = network.neighbors(me);
            let choice = chosen(alternates.choices(PREFIX), &hop(wire, primary));
            let given = choice
                .and_then(|choice| choice.backup.as_deref())
                .map(|backup| {
                    grade(
                        neighbors
                            .iter()
                            .find(|one| hop(one.0, one.1) == *backup)
                            .unwrap(),
                    )
                });
            check(given, neighbors.iter().map(grade).max().unwrap());
        }
    }
}

proptest! {
    #[test]
    fn one_area_gets_the_best_protection_that_exists(network in networks(1)) {
        each_primary(&network, |given, best| assert_eq!(given, (best > 0).then_some(best)));
    }

    /// The prefix stands for another border router's address.
    #[test]
    fn no_router_after_a_safe_first_hop_is_nearer_to_us(network in networks(1)) {
        for me in 0..ROUTERS {
            let alternates = alternates::of([&network.database(me)]);
            for (wire, neighbor, _) in network.neighbors(me) {
                let stays_away = |&(_, router): &(usize, usize)| {
                    network.route(router)[0].cost < network.distance[0][router][me]
                };
                let safe = !network.stubs().is_empty()
                    && network.walk((wire, neighbor)).iter().all(stays_away);
                let mut safe_first_hops = alternates.safe_first_hops(PREFIX).iter();
                prop_assert_eq!(safe_first_hops.any(|one| *one.hop == hop(wire, neighbor)), safe);
            }
        }
    }

    #[test]
    fn no_backup_loops_across_areas(network in networks(3)) {
        each_primary(&network, |given, _| assert_ne!(given, Some(0)));
    }
}
