//! A reconciler, a switch that only stores entries, and a clock.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use fib::interfaces::{Event, Link, View};
use fib::{Adjacency, Fate, NextHop, Target};
use ipnet::IpNet;
use net::{Family, Mac};
use supernode_agent::fpm::{Message, Route, Via};
use supernode_agent::mapping::Write;
use supernode_agent::mapping::base::{Action, Base, Bucket, Contents, Key};
use supernode_agent::reconcile::Reconciler;
use supernode_agent::{Config, PortConfig};

pub const BGP: u8 = 186;
pub const GRACE: Duration = Duration::from_secs(60);
/// Port N is ethN with ifindex N + 1, as in the recordings. The next link is not the switch's.
pub const PORTS: u32 = 3;

pub struct Rig {
    pub reconciler: Reconciler<Base>,
    pub switch: BTreeMap<Key, Action>,
    pub kernel: View,
    pub now: Instant,
    pub route_capacity: usize,
    pub bucket_capacity: usize,
    pub log: Vec<Write>,
}

/// What the switch does with a destination.
#[derive(Debug, PartialEq)]
pub enum Forwarding {
    /// The switch forwards over these adjacencies, each with its share of the flows.
    Over(BTreeMap<Adjacency, f64>),
    Fate(Fate),
}

pub fn config() -> Config {
    let port = |port| PortConfig {
        interface: format!("eth{port}"),
        port,
        twin: Some(256 + port),
        fabric: false,
        rate: None,
        gnmi_name: None,
    };
    Config {
        ports: (1..=PORTS).map(port).collect(),
        grace: GRACE,
        acknowledge: true,
        ..Config::default()
    }
}

pub fn link(port: u32, up: bool) -> Link {
    Link {
        name: format!("eth{port}"),
        mac: Some(Mac([2, 0, 0, 0, 0, port as u8])),
        mtu: 1500,
        up,
    }
}

pub fn hop(port: u32) -> Adjacency {
    Adjacency {
        port,
        gateway: Some([10, 0, port as u8, 2].into()),
    }
}

pub fn next_hop(port: u32, weight: u32) -> NextHop {
    NextHop {
        gateway: hop(port).gateway,
        ifindex: port + 1,
        weight,
        encapsulated: false,
    }
}

pub fn via(ports: &[u32]) -> Via {
    Via::NextHops(ports.iter().map(|port| next_hop(*port, 1)).collect())
}

pub fn over(ports: &[u32]) -> Forwarding {
    Forwarding::Over(
        ports
            .iter()
            .map(|port| (hop(*port), 1.0 / ports.len() as f64))
            .collect(),
    )
}

pub fn net(prefix: &str) -> IpNet {
    prefix.parse().unwrap()
}

impl Rig {
    pub fn new() -> Self {
        let links = (1..=PORTS + 1)
            .map(|port| (port + 1, link(port, true)))
            .collect();
        let mut rig = Self {
            reconciler: Reconciler::new(Base, &config()),
            switch: BTreeMap::new(),
            kernel: View {
                links,
                ..View::default()
            },
            now: Instant::now(),
            route_capacity: usize::MAX,
            bucket_capacity: usize::MAX,
            log: Vec::new(),
        };
        rig.restart_bridge();
        rig.settle();
        rig
    }

    pub fn restart_bridge(&mut self) {
        self.reconciler = Reconciler::new(Base, &config());
        self.reconciler
            .handle_kernel([Event::Snapshot(self.kernel.clone().into())], self.now);
        self.reconnect_switch();
        self.reconciler.handle_fpm_reset(self.now);
    }

    pub fn reconnect_switch(&mut self) {
        let mut contents = Contents::default();
        contents.extend(self.switch.clone());
        self.reconciler.handle_switch_read(contents, self.now);
    }

    pub fn zebra(&mut self, message: Message) {
        self.reconciler.handle_fpm(message, self.now);
    }

    pub fn announce(&mut self, prefix: IpNet, via: Via) {
        self.zebra(Message::Route(Route {
            destination: prefix.into(),
            protocol: BGP,
            via,
        }));
    }

    pub fn withdraw(&mut self, prefix: IpNet) {
        self.zebra(Message::Withdraw(prefix.into()));
    }

    pub fn kernel(&mut self, event: Event) {
        self.kernel.apply(event.clone());
        self.reconciler.handle_kernel([event], self.now);
    }

    pub fn set_link(&mut self, port: u32, up: bool) {
        self.kernel(Event::Link(port + 1, Some(link(port, up))));
    }

    pub fn pass(&mut self, time: Duration) {
        self.now += time;
        self.reconciler.tick(self.now);
    }

    /// Runs batches until none is left, and returns the writes that were accepted.
    pub fn settle(&mut self) -> Vec<Write> {
        self.log.clear();
        for _ in 0..10_000 {
            let Some(batch) = self.reconciler.plan().map(<[_]>::to_vec) else {
                assert_eq!(self.reconciler.status().pending, 0);
                return self.log.clone();
            };
            let accepted: Vec<_> = batch.into_iter().map(|write| self.write(write)).collect();
            self.reconciler.confirm(accepted).unwrap();
        }
        panic!("it never settles; the last write was {:?}", self.log.last());
    }

    /// Applies a write as strictly as P4Runtime does. It returns false if the table is full.
    pub fn write(&mut self, write: Write) -> bool {
        let (key, action) = write.into_parts();
        let is_insert = matches!(write, Write::Insert(..));
        assert_ne!(is_insert, self.switch.contains_key(&key), "{write:?}");
        let capacity = match key {
            Key::Route(_) => self.route_capacity,
            Key::Bucket(..) => self.bucket_capacity,
            _ => usize::MAX,
        };
        let alike = || {
            self.switch
                .keys()
                .filter(|other| std::mem::discriminant(*other) == std::mem::discriminant(&key))
        };
        if is_insert && capacity < usize::MAX && alike().count() >= capacity {
            return false;
        }
        match action {
            Some(action) => self.switch.insert(key, action),
            None => self.switch.remove(&key),
        };
        self.log.push(write);
        self.assert_nothing_dangles(write);
        true
    }

    fn assert_nothing_dangles(&self, write: Write) {
        let group = match write.into_parts() {
            (_, Some(Action::Route(Target::Group(id)))) => id,
            (Key::Bucket(id, _), None)
                if self
                    .switch
                    .values()
                    .any(|it| *it == Action::Route(Target::Group(id))) =>
            {
                id
            }
            _ => return,
        };
        assert!(
            self.switch
                .contains_key(&Key::Bucket(group, Bucket::ALL_FLOWS)),
            "dangling after {write:?}"
        );
    }

    pub fn routes(&self) -> Vec<IpNet> {
        self.switch
            .keys()
            .filter_map(|key| {
                if let Key::Route(prefix) = key {
                    Some(*prefix)
                } else {
                    None
                }
            })
            .collect()
    }

    pub fn look_up(&self, address: &str) -> Forwarding {
        self.forwarding(address.parse().unwrap())
    }

    pub fn forwarding(&self, address: IpAddr) -> Forwarding {
        let host = IpNet::from(address);
        let keys = std::iter::successors(Some(host), IpNet::supernet).map(Key::Route);
        self.entry(
            keys.chain([Key::NoRoute(Family::of(&host))])
                .find(|key| self.switch.contains_key(key))
                .unwrap(),
        )
    }

    pub fn entry(&self, key: Key) -> Forwarding {
        const SAMPLES: u16 = 1024;
        let id = match self.switch[&key] {
            Action::Route(Target::Group(id)) => id,
            Action::Route(Target::Fate(fate)) => return Forwarding::Fate(fate),
            other => panic!("{other:?} in a route table"),
        };
        let last = Bucket {
            length: 16,
            hash: u16::MAX,
        };
        let buckets: Vec<_> = self
            .switch
            .range(Key::Bucket(id, Bucket::ALL_FLOWS)..=Key::Bucket(id, last))
            .collect();
        let mut shares = BTreeMap::new();
        for hash in (0..SAMPLES).map(|sample| u32::from(sample) << 6) {
            let longest = buckets.iter().rfind(|(key, _)| {
                matches!(key, Key::Bucket(_, it) if (hash ^ u32::from(it.hash)) >> (16 - it.length) == 0)
            });
            let Action::Member(Some(hop)) = longest.unwrap().1 else {
                return Forwarding::Fate(Fate::NoPath);
            };
            *shares.entry(*hop).or_default() += 1.0 / f64::from(SAMPLES);
        }
        Forwarding::Over(shares)
    }
}

impl Forwarding {
    /// Whether the two are equal, apart from the rounding of shares.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Over(a), Self::Over(b)) => {
                a.keys().eq(b.keys()) && a.iter().all(|(hop, share)| (share - b[hop]).abs() < 0.02)
            }
            _ => self == other,
        }
    }
}
