//! Random events, failed writes and restarts. The rig checks every write as it lands; at the end the
//! switch must forward as a plain longest-prefix match on zebra's routes would.

use std::collections::BTreeMap;
use std::time::Duration;

use fib::interfaces::{Event, Neighbor};
use fib::{Adjacency, Fate, Target};
use ipnet::IpNet;
use net::Mac;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use supernode_agent::fpm::{Message, Object, Via};
use supernode_agent::mapping::Write;
use supernode_agent::mapping::base::{Action, Key};
use supernode_agent::reconcile::Backups;

use crate::rig::{Forwarding, GRACE, PORTS, Rig, hop, net, next_hop};

/// These prefixes nest, and each has an address of its own at its end.
const PREFIXES: [&str; 9] = [
    "0.0.0.0/0",
    "20.0.0.0/8",
    "20.1.0.0/16",
    "20.1.1.0/24",
    "20.1.1.0/25",
    "20.2.0.0/16",
    "30.0.0.0/8",
    "2001:db8::/32",
    "2001:db8:1::/48",
];
/// Objects 1 to `PORTS` are single next hops.
const GROUP_OBJECTS: [u32; 2] = [10, 11];

#[derive(Clone, Debug)]
enum Step {
    Announce(IpNet, Via),
    Withdraw(IpNet),
    Single(u32),
    Group(u32, Vec<(u32, u32)>),
    Link(u32, bool),
    Neighbor(u32, Option<u8>),
    Backups(u32),
    Pass(u64),
    /// A batch leaves, and other things may happen before it lands.
    Plan,
    Land(u64, Fault),
    RestartBridge,
    RestartSwitch,
    /// zebra comes back without this route, and does not say so.
    RestartZebra(IpNet),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    SomeWritesFail,
    ConnectionBreaks,
}

fn step() -> impl Strategy<Value = Step> {
    let prefix = || select(PREFIXES.map(net).to_vec());
    let port = || 1..=PORTS;
    let members = |highest| btree_map(1..=highest, 1..=3u32, 1..=3);
    let via = prop_oneof![
        4 => members(PORTS).prop_map(|it| Via::NextHops(it.into_iter().map(|(p, w)| next_hop(p, w)).collect())),
        1 => members(PORTS + 1).prop_map(|it| Via::NextHops(it.into_keys().map(|p| next_hop(p, 1)).collect())),
        4 => select(&[1, 2, 10, 11][..]).prop_map(Via::Object),
        1 => select(vec![Via::Blackhole, Via::Prohibit]),
    ];
    let fault = prop_oneof![6 => Just(Fault::None), 1 => Just(Fault::SomeWritesFail), 1 => Just(Fault::ConnectionBreaks)];
    prop_oneof![
        12 => (prefix(), via).prop_map(|(prefix, via)| Step::Announce(prefix, via)),
        4 => prefix().prop_map(Step::Withdraw),
        3 => port().prop_map(Step::Single),
        3 => (select(&GROUP_OBJECTS[..]), members(PORTS)).prop_map(|(id, it)| Step::Group(id, it.into_iter().collect())),
        3 => (port(), any::<bool>()).prop_map(|(port, up)| Step::Link(port, up)),
        1 => (port(), any::<Option<u8>>()).prop_map(|(port, mac)| Step::Neighbor(port, mac)),
        2 => (0..4u32).prop_map(Step::Backups),
        2 => (0..70u64).prop_map(Step::Pass),
        12 => Just(Step::Plan),
        12 => (any::<u64>(), fault).prop_map(|(seed, fault)| Step::Land(seed, fault)),
        1 => Just(Step::RestartBridge),
        1 => Just(Step::RestartSwitch),
        1 => prefix().prop_map(Step::RestartZebra),
    ]
}

struct ArbitraryBackups(u32);

impl Backups for ArbitraryBackups {
    fn backup(&self, prefix: IpNet, _: Adjacency) -> Option<Adjacency> {
        Some((u32::from(prefix.prefix_len() / 8) + self.0) % (PORTS + 1))
            .filter(|port| *port > 0)
            .map(hop)
    }
}

struct World {
    rig: Rig,
    routes: BTreeMap<IpNet, Via>,
    objects: BTreeMap<u32, Object>,
    in_flight: Vec<Write>,
}

impl World {
    fn take(&mut self, step: Step) {
        match step {
            Step::Announce(prefix, via) => {
                self.routes.insert(prefix, via.clone());
                self.rig.announce(prefix, via);
            }
            Step::Withdraw(prefix) => {
                self.routes.remove(&prefix);
                self.rig.withdraw(prefix);
            }
            Step::Single(port) => self.define(port, Object::Single(next_hop(port, 1))),
            Step::Group(id, members) => self.define(id, Object::Group(members)),
            Step::Link(port, up) => self.rig.set_link(port, up),
            Step::Neighbor(port, mac) => {
                let neighbor = mac.map(|last| Neighbor {
                    mac: Mac([2, 1, 0, 0, 0, last]),
                    stale: false,
                });
                self.rig.kernel(Event::Neighbor(
                    port + 1,
                    hop(port).gateway.unwrap(),
                    neighbor,
                ));
            }
            Step::Backups(seed) => self
                .rig
                .reconciler
                .handle_backups(Box::new(ArbitraryBackups(seed))),
            Step::Pass(seconds) => self.rig.pass(Duration::from_secs(seconds)),
            Step::Plan => self.plan(),
            Step::Land(seed, fault) => self.land(seed, fault),
            Step::RestartBridge => {
                self.land(0, Fault::ConnectionBreaks);
                self.rig.restart_bridge();
                self.replay();
            }
            Step::RestartSwitch => {
                self.in_flight.clear();
                self.rig.switch.clear();
                self.rig.reconnect_switch();
            }
            Step::RestartZebra(forgotten) => {
                self.routes.remove(&forgotten);
                self.rig.reconciler.handle_fpm_reset(self.rig.now);
                self.replay();
            }
        }
    }

    fn define(&mut self, id: u32, object: Object) {
        self.objects.insert(id, object.clone());
        self.rig.zebra(Message::Object(id, object));
    }

    fn replay(&mut self) {
        for (id, object) in self.objects.clone().into_iter().rev() {
            self.rig.zebra(Message::Object(id, object));
        }
        for (prefix, via) in self.routes.clone() {
            self.rig.announce(prefix, via);
        }
    }

    fn plan(&mut self) {
        let Some(batch) = self.rig.reconciler.plan() else {
            return;
        };
        self.in_flight = batch.to_vec();
        for write in &self.in_flight {
            if let Write::Delete(Key::Route(prefix)) = write {
                assert_eq!(
                    self.routes.get(prefix).and_then(|via| self.expected(via)),
                    None,
                    "{prefix} is deleted"
                );
            }
        }
    }

    /// The server applies a batch in any order.
    fn land(&mut self, seed: u64, fault: Fault) {
        let mut random = SmallRng::seed_from_u64(seed);
        let batch = std::mem::take(&mut self.in_flight);
        let mut order: Vec<_> = (0..batch.len()).collect();
        order.shuffle(&mut random);
        let mut accepted = vec![false; batch.len()];
        for at in order {
            accepted[at] =
                (fault == Fault::None || random.random_bool(0.6)) && self.rig.write(batch[at]);
        }
        if fault == Fault::ConnectionBreaks || self.rig.reconciler.confirm(accepted).is_err() {
            self.rig.reconnect_switch();
        }
    }

    /// How a route should forward. It is `None` while one of its objects is missing.
    fn expected(&self, via: &Via) -> Option<Forwarding> {
        let members: Vec<(u32, u32)> = match via {
            Via::Blackhole => return Some(Forwarding::Fate(Fate::Blackhole)),
            Via::NextHops(hops) => hops
                .iter()
                .map(|hop| (hop.ifindex - 1, hop.weight))
                .collect(),
            Via::Object(id) => match self.objects.get(id)? {
                Object::Group(members)
                    if members.iter().all(|(id, _)| self.objects.contains_key(id)) =>
                {
                    members.clone()
                }
                Object::Single(_) => vec![(*id, 1)],
                _ => return None,
            },
            _ => return Some(Forwarding::Fate(Fate::Rejected)),
        };
        if members.iter().any(|(port, _)| *port > PORTS) {
            return Some(Forwarding::Fate(Fate::Unsupported));
        }
        let live = || {
            members
                .iter()
                .filter(|(port, _)| self.rig.kernel.links[&(port + 1)].up)
        };
        let total: u32 = live().map(|(_, weight)| weight).sum();
        let shares =
            live().map(|&(port, weight)| (hop(port), f64::from(weight) / f64::from(total)));
        Some(if total == 0 {
            Forwarding::Fate(Fate::NoPath)
        } else {
            Forwarding::Over(shares.collect())
        })
    }

    /// Lets everything that is outstanding arrive, and every timer run out.
    fn converge(&mut self) {
        self.land(0, Fault::None);
        for id in (1..=PORTS)
            .chain(GROUP_OBJECTS)
            .filter(|id| !self.objects.contains_key(id))
            .collect::<Vec<_>>()
        {
            self.take(if id <= PORTS {
                Step::Single(id)
            } else {
                Step::Group(id, vec![(1, 1), (2, 1)])
            });
        }
        for _ in 0..3 {
            self.rig.settle();
            self.rig.pass(GRACE);
        }
        self.rig.settle();
    }

    fn check_forwarding(&self) {
        let is_full = self.rig.reconciler.status().refused > 0;
        for address in PREFIXES.map(|prefix| net(prefix).broadcast()) {
            let best = self
                .routes
                .iter()
                .filter(|(prefix, _)| prefix.contains(&address))
                .max_by_key(|(it, _)| it.prefix_len());
            let expected = best.map_or(Forwarding::Fate(Fate::NoRoute), |(_, via)| {
                self.expected(via).unwrap()
            });
            let found = self.rig.forwarding(address);
            let is_excused = match (&found, &expected) {
                (Forwarding::Fate(Fate::TableFull), _) => is_full,
                // With buckets missing, shares are off, but no flow takes a path that it should not.
                (Forwarding::Over(found), Forwarding::Over(expected)) => {
                    is_full
                        && self.rig.bucket_capacity < usize::MAX
                        && found.keys().all(|hop| expected.contains_key(hop))
                }
                (Forwarding::Over(backup), Forwarding::Fate(Fate::NoPath)) => {
                    backup.keys().all(|hop| {
                        self.rig
                            .reconciler
                            .backups()
                            .values()
                            .any(|known| known == hop)
                    })
                }
                _ => false,
            };
            assert!(
                found.is_like(&expected) || is_excused,
                "{address}: {found:?}, not {expected:?}"
            );
        }
    }

    fn check_nothing_is_left_over(&self) {
        assert_eq!(
            self.rig.routes(),
            self.routes.keys().copied().collect::<Vec<_>>()
        );
        let mut neighbors = 0;
        for (key, action) in &self.rig.switch {
            match *key {
                Key::Bucket(id, _) => assert!(
                    self.rig
                        .switch
                        .values()
                        .any(|it| *it == Action::Route(Target::Group(id)))
                ),
                Key::Neighbor(port, address) => {
                    assert_eq!(
                        *action,
                        Action::SetDestination(self.rig.kernel.neighbors[&(port + 1, address)].mac)
                    );
                    neighbors += 1;
                }
                _ => {}
            }
        }
        assert_eq!(neighbors, self.rig.kernel.neighbors.len());
        let status = self.rig.reconciler.status();
        assert_eq!(
            (status.routes, status.stale, status.waiting, status.refused),
            (self.routes.len(), 0, 0, 0)
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn the_switch_ends_up_equal_to_zebra(
        steps in vec(step(), 0..150),
        route_capacity in prop_oneof![Just(usize::MAX), 1..6usize],
        bucket_capacity in prop_oneof![3 => Just(usize::MAX), 1 => 1..12usize],
    ) {
        let rig = Rig { route_capacity, bucket_capacity, ..Rig::new() };
        let mut world = World { rig, routes: BTreeMap::new(), objects: BTreeMap::new(), in_flight: Vec::new() };
        steps.into_iter().for_each(|step| world.take(step));
        world.converge();
        world.check_forwarding();

        (world.rig.route_capacity, world.rig.bucket_capacity) = (usize::MAX, usize::MAX);
        (1..=PORTS).for_each(|port| world.rig.set_link(port, true));
        world.converge();
        world.check_forwarding();
        world.check_nothing_is_left_over();

        world.take(Step::RestartBridge);
        world.take(Step::Backups(1));
        let writes = world.rig.settle();
        // Only routes that share a group and now get different backups have to move.
        world.take(Step::RestartBridge);
        prop_assert_eq!(world.rig.settle(), [], "after {:?}", writes);
        world.take(Step::Backups(1));
        prop_assert_eq!(world.rig.settle(), []);
    }
}
