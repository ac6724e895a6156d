//! A router in an engine, with no ports: 64-byte UDP packets go in and are counted as they come out.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use engine::{Call, Config, Engine, Error, Key, Match, Program, Sink, Target};
use etherparse::PacketBuilder;
use rand::prelude::*;

const MAC: u128 = 0x0200_0000_0001;
const GROUPS: u128 = 16;
/// Packets are written this many at a time and then run, as a port's ring would deliver them.
const BATCH: usize = 64;
const MEASURE_FOR: Duration = Duration::from_millis(200);
const RUNS: usize = 5;

/// Roughly the lengths of the Internet's prefixes, in percent.
const LENGTHS: [(u32, u32); 8] = [
    (16, 2),
    (18, 2),
    (19, 3),
    (20, 5),
    (21, 6),
    (22, 12),
    (23, 10),
    (24, 60),
];

/// Which tables a program has.
#[derive(Clone, Copy)]
pub enum Tables {
    /// The four of the baseline router.
    Baseline,
    /// Those of the base program.
    Base,
}

pub struct Router {
    engine: Engine,
    /// One within each route, in random order.
    destinations: Vec<u32>,
    /// What inserting the routes took in all, and the longest insert.
    pub insert_time: (Duration, Duration),
}

impl Router {
    /// A router with this many random prefixes, spread over 16 next hops.
    pub fn new(program: Arc<Program>, tables: Tables, routes: usize) -> Self {
        let mut engine = Engine::new(program, Config::default());
        add_next_hops(&mut engine, tables);
        let mut random = StdRng::seed_from_u64(1);
        let (mut destinations, mut total, mut longest) =
            (Vec::new(), Duration::ZERO, Duration::ZERO);
        while destinations.len() < routes {
            let address = random.random_range(1 << 24..224 << 24);
            if Ipv4Addr::from_bits(address).is_loopback() {
                continue;
            }
            let length = LENGTHS
                .choose_weighted(&mut random, |(_, share)| *share)
                .unwrap()
                .0;
            let prefix = Match::Lpm(
                u128::from(address >> (32 - length) << (32 - length)).into(),
                length,
            );
            let group = random.random_range(1..=GROUPS);
            let (inserted, took) = match tables {
                Tables::Baseline => insert(
                    &mut engine,
                    "Route.route",
                    [prefix],
                    "Route.set_group",
                    &[group, 1],
                ),
                Tables::Base => insert(&mut engine, "route_v4", [prefix], "to_group", &[group]),
            };
            if inserted {
                destinations.push(address);
                (total, longest) = (total + took, longest.max(took));
            }
        }
        destinations.shuffle(&mut random);
        // Every batch is then a whole slice.
        let count = routes.next_multiple_of(BATCH);
        Self {
            engine,
            destinations: destinations.into_iter().cycle().take(count).collect(),
            insert_time: (total, longest),
        }
    }

    /// The median of several runs. Writing each packet's destination is part of the time.
    pub fn packets_per_second(&mut self) -> f64 {
        let mut rates = [(); RUNS].map(|()| self.run());
        rates.sort_by(f64::total_cmp);
        rates[RUNS / 2]
    }

    fn run(&mut self) -> f64 {
        let mut template = Vec::new();
        let frame = PacketBuilder::ethernet2([2; 6], *MAC.to_be_bytes().last_chunk().unwrap());
        frame
            .ipv4([10, 0, 0, 1], [0; 4], 64)
            .udp(1_000, 2_000)
            .write(&mut template, &[0; 22])
            .unwrap();
        let template: [u8; 64] = template.try_into().unwrap();
        let mut ring = [template; BATCH];

        let (start, mut sent, mut received) = (Instant::now(), 0, Tally(0));
        for batch in self.destinations.chunks(BATCH).cycle() {
            let now = start.elapsed();
            if now >= MEASURE_FOR {
                break;
            }
            ring.iter_mut()
                .zip(batch)
                .for_each(|(packet, &destination)| address(packet, &template, destination));
            ring.iter()
                .for_each(|packet| self.engine.process(now, 1, packet, &mut received));
            sent += BATCH;
        }
        assert_eq!(received.0, sent, "every packet must be routed");
        sent as f64 / start.elapsed().as_secs_f64()
    }
}

/// Counts the packets that were routed.
struct Tally(usize);

impl Sink for Tally {
    fn transmit(&mut self, _: u16, packet: &[u8]) {
        const TTL: usize = 22;
        self.0 += usize::from(packet[TTL] == 63);
    }
}

/// Gives a packet its destination and checksum. The template's destination is zero.
fn address(packet: &mut [u8; 64], template: &[u8; 64], destination: u32) {
    let sum = u32::from(!u16::from_be_bytes([template[24], template[25]]))
        + (destination >> 16)
        + (destination & 0xffff);
    let sum = (sum & 0xffff) + (sum >> 16);
    packet[24..26].copy_from_slice(&(!(sum + (sum >> 16)) as u16).to_be_bytes());
    packet[30..34].copy_from_slice(&destination.to_be_bytes());
}

fn add_next_hops(engine: &mut Engine, tables: Tables) {
    let exact = |value: u128| Match::Exact(value.into());
    for hop in 1..=GROUPS {
        match tables {
            Tables::Baseline => {
                insert(
                    engine,
                    "Route.member",
                    [hop, 0].map(exact),
                    "Route.set_nexthop",
                    &[hop],
                );
                insert(
                    engine,
                    "Route.nexthop",
                    [exact(hop)],
                    "Route.forward",
                    &[hop, MAC + hop],
                );
                insert(
                    engine,
                    "Route.interface",
                    [exact(hop)],
                    "Route.set_source",
                    &[MAC],
                );
            }
            Tables::Base => {
                insert(
                    engine,
                    "port",
                    [exact(hop)],
                    "front_port",
                    &[256 + hop, 0, 510, 0, 7, 0],
                );
                // Each port has an address and a broadcast address, as a bridge would write them.
                for host in [1, 255] {
                    let own = exact(0xac10_0000 | hop << 8 | host);
                    insert(engine, "linux_own_source", [own], "linux_martian", &[]);
                }
                insert(engine, "station", [hop, MAC].map(exact), "own_mac", &[]);
                insert(
                    engine,
                    "bucket",
                    [exact(hop), Match::Any],
                    "via_gateway",
                    &[hop, hop],
                );
                insert(
                    engine,
                    "interface",
                    [exact(hop)],
                    "set_source",
                    &[MAC, 1_500],
                );
                insert(
                    engine,
                    "neighbor",
                    [hop, hop].map(exact),
                    "set_destination",
                    &[MAC + hop],
                );
            }
        }
    }
}

/// Whether the entry was new, and how long the engine took.
fn insert(
    engine: &mut Engine,
    table: &str,
    key: impl IntoIterator<Item = Match>,
    action: &str,
    arguments: &[u128],
) -> (bool, Duration) {
    let schema = engine.program().schema();
    let table = schema.tables.find(table).expect(table);
    let action = schema
        .action(&schema.tables[table].actions, action)
        .expect(action);
    let key = Key {
        fields: key.into_iter().collect(),
        priority: 0,
    };
    let target = Target::Call(Call {
        action,
        arguments: arguments.iter().map(|&value| value.into()).collect(),
    });
    let start = Instant::now();
    match engine.insert(table, &key, &target) {
        Ok(_) => (true, start.elapsed()),
        Err(Error::Exists(_)) => (false, start.elapsed()),
        Err(error) => panic!("{error}"),
    }
}
