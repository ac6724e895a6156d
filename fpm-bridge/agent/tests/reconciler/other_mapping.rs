//! The reconciler with a mapping that shares no table with the base program.
//!
//! This program is in the style of SAI. A group is an object with one entry for each weighted member,
//! where the base has prefixes of the flow hash. It has no entry for a miss, and one for each live link.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Instant;

use fib::interfaces::{Event, Neighbor};
use fib::{Adjacency, Fate, GroupId, Port, Target};
use ipnet::IpNet;
use net::{Family, Mac};
use supernode_agent::fpm::{Message, Route, Via};
use supernode_agent::mapping::{
    Contents, Entries, HeldGroup, Mapping, Object, Ports, Weighted, Write,
};
use supernode_agent::reconcile::Reconciler;

use crate::rig::{BGP, GRACE, PORTS, config, hop, link, net, next_hop};

#[derive(Clone)]
struct Sai;

/// The routes sort first, unlike the base's, so that the order of writes cannot follow from the keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Route(IpNet),
    Member(GroupId, Adjacency),
    Group(GroupId),
    Neighbor(IpAddr, Port),
    RouterInterface(Port),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    Target(Target),
    Weight(u32),
    Create,
    Mac(Mac),
}

impl Mapping for Sai {
    type Key = Key;
    type Action = Action;

    fn ports(&self, ports: &Ports) -> BTreeMap<Key, Action> {
        let live = ports.links.iter().filter(|(_, link)| link.up);
        live.filter_map(|(port, link)| Some((Key::RouterInterface(*port), Action::Mac(link.mac?))))
            .collect()
    }

    fn neighbor_key(&self, port: Port, address: IpAddr) -> Key {
        Key::Neighbor(address, port)
    }

    fn neighbor_action(&self, mac: Mac) -> Action {
        Action::Mac(mac)
    }

    fn group(&self, id: GroupId, members: &[Weighted]) -> Entries<Self> {
        let member = |&(hop, weight): &Weighted| (Key::Member(id, hop), Action::Weight(weight));
        let group = (Key::Group(id), Action::Create);
        members.iter().map(member).chain([group]).collect()
    }

    fn group_key(&self, id: GroupId) -> Key {
        Key::Group(id)
    }

    fn route_key(&self, prefix: IpNet) -> Key {
        Key::Route(prefix)
    }

    fn route_action(&self, target: Target) -> Action {
        Action::Target(target)
    }

    fn miss(&self, _: Family, _: Fate) -> Option<(Key, Action)> {
        None
    }

    fn object(&self, key: &Key) -> Object {
        match *key {
            Key::Route(prefix) => Object::Route(prefix),
            Key::Member(id, _) | Key::Group(id) => Object::Group(id),
            Key::Neighbor(address, port) => Object::Neighbor(port, address),
            Key::RouterInterface(_) => Object::Ports,
        }
    }

    fn read_neighbor(&self, action: &Action) -> Option<Mac> {
        match *action {
            Action::Mac(mac) => Some(mac),
            _ => None,
        }
    }

    fn read_group(&self, entries: &[(Key, Action)]) -> HeldGroup {
        let member = |entry: &(Key, Action)| match *entry {
            (Key::Member(_, hop), Action::Weight(weight)) => Some((hop, weight)),
            _ => None,
        };
        let weights: Vec<_> = entries.iter().filter_map(member).collect();
        HeldGroup {
            total_weight: weights.iter().map(|(_, weight)| weight).sum(),
            weights,
            is_complete: matches!(entries, [.., (Key::Group(_), _)]),
        }
    }

    fn read_route(&self, action: &Action) -> Option<Target> {
        match *action {
            Action::Target(target) => Some(target),
            _ => None,
        }
    }
}

const PREFIXES: [&str; 2] = ["20.0.0.0/8", "30.0.0.0/8"];

/// A reconciler, and a switch that only stores its entries.
struct Node {
    reconciler: Reconciler<Sai>,
    switch: BTreeMap<Key, Action>,
    now: Instant,
}

impl Node {
    /// Starts a reconciler beside a switch that holds these entries.
    fn start(switch: BTreeMap<Key, Action>) -> Self {
        let (mut reconciler, now) = (Reconciler::new(Sai, &config()), Instant::now());
        let links = (1..=PORTS).map(|port| Event::Link(port + 1, Some(link(port, true))));
        reconciler.handle_kernel([Event::Snapshot(Box::default())], now);
        reconciler.handle_kernel(links, now);
        let mut contents = Contents::default();
        for (key, action) in &switch {
            contents.add(&Sai, *key, *action);
        }
        reconciler.handle_switch_read(contents, now);
        Self {
            reconciler,
            switch,
            now,
        }
    }

    /// A node whose switch routes both prefixes, and gives port 2 three times the flows of port 1.
    fn with_routes() -> Self {
        let mut node = Self::start(BTreeMap::new());
        PREFIXES.into_iter().for_each(|it| node.announce(it));
        node.settle();
        node
    }

    fn announce(&mut self, prefix: &str) {
        let route = Route {
            destination: net(prefix).into(),
            protocol: BGP,
            via: Via::NextHops([next_hop(1, 1), next_hop(2, 3)].into_iter().collect()),
        };
        self.reconciler.handle_fpm(Message::Route(route), self.now);
    }

    /// Applies batches until none is left, and returns them.
    fn settle(&mut self) -> Vec<Vec<Write<Key, Action>>> {
        let mut batches = Vec::new();
        while let Some(batch) = self.reconciler.plan().map(<[_]>::to_vec) {
            for write in &batch {
                let held = match write.into_parts() {
                    (key, Some(action)) => self.switch.insert(key, action),
                    (key, None) => self.switch.remove(&key),
                };
                let is_insert = matches!(write, Write::Insert(..));
                assert_eq!(held.is_none(), is_insert, "{write:?}");
            }
            self.reconciler.confirm(vec![true; batch.len()]).unwrap();
            batches.push(batch);
            assert!(batches.len() < 100, "the reconciler never settles");
        }
        batches
    }
}

fn route(prefix: &str) -> (Key, Action) {
    (Key::Route(net(prefix)), Action::Target(Target::Group(0)))
}

fn interface(port: Port) -> (Key, Action) {
    let mac = link(port, true).mac.unwrap();
    (Key::RouterInterface(port), Action::Mac(mac))
}

fn inserts<const N: usize>(entries: [(Key, Action); N]) -> Vec<Write<Key, Action>> {
    entries.map(|(key, it)| Write::Insert(key, it)).into()
}

#[test]
fn the_switch_gets_the_mapping_s_entries_with_groups_before_routes() {
    let mut node = Node::start(BTreeMap::new());
    assert_eq!(node.settle(), [inserts([1, 2, 3].map(interface))]);

    let (gateway, mac) = (hop(1).gateway.unwrap(), Mac([2, 0, 0, 0, 9, 1]));
    let neighbor = Event::Neighbor(2, gateway, Some(Neighbor { mac, stale: false }));
    node.reconciler.handle_kernel([neighbor], node.now);
    PREFIXES.into_iter().for_each(|it| node.announce(it));
    let before_routes = [
        (Key::Member(0, hop(1)), Action::Weight(1)),
        (Key::Member(0, hop(2)), Action::Weight(3)),
        (Key::Group(0), Action::Create),
        (Key::Neighbor(gateway, 1), Action::Mac(mac)),
    ];
    assert_eq!(
        node.settle(),
        [inserts(before_routes), inserts(PREFIXES.map(route))]
    );
}

#[test]
fn a_carrier_loss_changes_the_group_and_no_route() {
    let mut node = Node::with_routes();
    let loss = Event::Link(2, Some(link(1, false)));
    node.reconciler.handle_kernel([loss], node.now);
    let gone = [Key::Member(0, hop(1)), Key::RouterInterface(1)];
    assert_eq!(node.settle(), [gone.map(Write::Delete)]);
}

#[test]
fn a_restarted_reconciler_reads_the_entries_back_and_sweeps_only_the_stale_route() {
    let mut node = Node::start(Node::with_routes().switch);
    node.announce(PREFIXES[0]);
    assert_eq!(node.settle().concat(), []);
    node.reconciler.tick(node.now + GRACE);
    assert_eq!(node.settle(), [[Write::Delete(route(PREFIXES[1]).0)]]);
}

#[test]
fn a_group_leaves_after_its_last_route() {
    let mut node = Node::with_routes();
    for prefix in PREFIXES {
        let withdrawal = Message::Withdraw(net(prefix).into());
        node.reconciler.handle_fpm(withdrawal, node.now);
    }
    let routes = PREFIXES.map(|prefix| Write::Delete(route(prefix).0));
    assert_eq!(node.settle()[0], routes);
    assert_eq!(node.switch, [1, 2, 3].map(interface).into());
}
