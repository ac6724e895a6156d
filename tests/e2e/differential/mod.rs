//! The engine beside a real BMv2, with seeded random entries and packets. Packets, digests and
//! counters must be equal. `SUPERNODE_SEED` picks another run and `SUPERNODE_ROUNDS` a longer one.

mod bmv2;
mod datapaths;
mod expressions;
mod kernel_limits;
mod messages;
mod programs;
pub mod random;
mod twins;

use addons::p4update::{self, Operation, pinned_frame};
use addons::promise::{self, Probe};
use engine::Value;
use etherparse::PacketBuilder;
use pipelines::Pipeline;
use rand::prelude::*;
use serde_json::json;
use testkit::{Need, Test, test};

use self::programs::{edited, program};
use self::twins::Twins;

const PACKETS_A_ROUND: usize = 60;
const WRITES_A_ROUND: usize = 30;
/// A search goes on for up to this many times its rounds, until every table has been hit.
const LONGEST_SEARCH: usize = 12;

pub fn tests() -> Vec<Test> {
    let own: [(&str, fn()); _] = [
        ("arithmetic", arithmetic),
        ("random_expressions", random_expressions),
        ("headers", headers),
        ("tables", tables),
        ("externs", externs),
        ("copies", copies),
    ];
    let own = own.map(|(name, body)| test(format!("differential::{name}"), &[Need::BMV2], body));
    let library = pipelines::Library::new(addons::registry().p4());
    let built_in = library.programs().map(String::from).map(|name| {
        test(format!("differential::{name}"), &[Need::BMV2], move || {
            router(&name)
        })
    });
    let current = test(
        "differential::programs_are_current",
        &[],
        programs::are_current,
    );
    own.into_iter()
        .chain(built_in)
        .chain([current])
        .chain(datapaths::tests().into_iter().chain(kernel_limits::tests()))
        .collect()
}

fn seed() -> u64 {
    random::setting("SUPERNODE_SEED", 1)
}

fn rounds() -> usize {
    random::setting("SUPERNODE_ROUNDS", 20) as usize
}

fn twins(pipeline: &Pipeline) -> Twins {
    Twins::new(&pipeline.device_config, pipeline, seed())
}

/// Random bytes, mostly of about this length.
fn noise(length: usize) -> impl Fn(&mut StdRng) -> Vec<u8> {
    move |random| {
        let shortest = if random.random_ratio(1, 8) { 1 } else { length };
        let length = random.random_range(shortest..length + 8);
        random::bytes(random, length)
    }
}

/// Each round writes entries near the lookups of the last, and sends its packets again with some
/// replaced and some changed. The tables so come to hold what the packets reach.
fn explore(twins: &mut Twins, rounds: usize, fresh: impl Fn(&mut StdRng) -> Vec<u8>) {
    let fresh = |random: &mut StdRng| (random.random_range(0..4), fresh(random));
    let mut packets: Vec<_> = (0..PACKETS_A_ROUND)
        .map(|_| fresh(&mut twins.random))
        .collect();
    for round in 0..LONGEST_SEARCH * rounds {
        if round >= rounds && table_never_hit(twins).is_none() {
            break;
        }
        let mut steps = twins.compare(&packets);
        // Every table gets its share of the writes, however few packets reach it.
        steps.shuffle(&mut twins.random);
        steps.sort_by_key(|step| step.table);
        let tables: Vec<_> = steps.chunk_by(|a, b| a.table == b.table).collect();
        for step in tables
            .iter()
            .flat_map(|steps| steps.iter().take(WRITES_A_ROUND / tables.len()))
        {
            twins.write_near(step);
        }
        for packet in &mut packets {
            match twins.random.random_range(0..4) {
                0 => *packet = fresh(&mut twins.random),
                1 => {
                    *packet.1.choose_mut(&mut twins.random).unwrap() ^=
                        1 << twins.random.random_range(0..8)
                }
                _ => {}
            }
        }
    }
    twins.compare_counters();
    assert!(
        twins.outputs >= rounds,
        "only {} packets came out",
        twins.outputs
    );
    assert_eq!(table_never_hit(twins), None);
}

fn table_never_hit(twins: &Twins) -> Option<&str> {
    let tables = &twins.engine.program().schema().tables;
    let is_remote = |id| (twins.spared_tables).is_some_and(|it| tables.name(id).starts_with(it));
    let is_missed =
        |&(&id, &hits): &(&_, &usize)| hits == 0 && !tables[id].key.is_empty() && !is_remote(id);
    let (&id, _) = twins.hits.iter().find(is_missed)?;
    Some(tables.name(id))
}

fn arithmetic() {
    explore(&mut twins(&program("arithmetic")), rounds(), noise(156));
}

fn random_expressions() {
    let mut random = StdRng::seed_from_u64(seed());
    for _ in 0..rounds() {
        let pipeline = edited(program("arithmetic"), |json| {
            let mut actions = json["actions"].as_array_mut().unwrap().iter_mut();
            let compute = actions.find(|action| action["name"] == "compute").unwrap();
            compute["primitives"] = expressions::primitives(&mut random);
        });
        explore(
            &mut Twins::new(&pipeline.device_config, &pipeline, random.random()),
            2,
            noise(156),
        );
    }
}

/// Only Thrift can fill BMv2's value sets, so BMv2 gets the members as cases of the `select`.
fn headers() {
    let members: [(u8, u8); _] = [(1, 0), (2, 7), (0xff, 0)];
    let pipeline = program("headers");
    let spelled_out = edited(pipeline.clone(), |json| {
        let cases = json["parsers"][0]["parse_states"][0]["transitions"]
            .as_array_mut()
            .unwrap();
        let set = cases.remove(0);
        assert_eq!(set["type"], "parse_vset");
        for (kind, flavor) in members {
            let value = format!("0x{kind:02x}{flavor:02x}");
            cases.insert(
                0,
                json!({ "type": "hexstr", "value": value, "next_state": set["next_state"] }),
            );
        }
    });
    let mut twins = Twins::new(&pipeline.device_config, &spelled_out, seed());
    let set = twins
        .engine
        .program()
        .schema()
        .value_sets
        .find("labelled")
        .unwrap();
    let members =
        members.map(|(kind, flavor)| Value::from(u128::from(kind) << 3 | u128::from(flavor)));
    twins.engine.set_value_set(set, &members).unwrap();
    explore(&mut twins, 3 * rounds(), noise(36));
}

fn tables() {
    explore(&mut twins(&program("tables")), 2 * rounds(), noise(42));
}

fn externs() {
    let mut twins = twins(&program("externs"));
    twins.set_meter("by_packets", 40);
    twins.set_meter("by_bytes", 1_000);
    explore(&mut twins, rounds(), noise(24));
    assert!(!twins.digests.is_empty());
}

fn copies() {
    explore(&mut twins(&program("copies")), rounds(), |random| {
        random.random::<[u8; 8]>().into()
    });
}

fn router(name: &str) {
    let mut pipeline = edited(
        pipelines::Library::new(addons::registry().p4())
            .pipeline(name)
            .unwrap(),
        |json| {
            stop_the_clock(json);
            keep_from_bridging(json);
        },
    );
    // BMv2 allocates tables by their declared size.
    pipeline.resize(|_| Some(4_096));
    let mut twins = twins(&pipeline);
    if ["base", "echo", "l2"].contains(&name) {
        return explore(&mut twins, 4 * rounds(), ip_packet);
    }
    // On BMv2 the next packet could come between a message's passes.
    twins.burst = 1;
    if twins
        .engine
        .program()
        .schema()
        .tables
        .find("segment")
        .is_some()
    {
        // Chance reaches few of the features' tables. `features::differential` takes both switches through them all.
        twins.spared_tables = Some("");
        return explore(&mut twins, 2 * rounds(), ip_packet);
    }
    // Only a packet that goes back to its own port reaches these, and the base's own search covers them.
    twins.spared_tables = Some("linux_redirect");
    // More tables share each round's writes.
    let (length, kinds) = match name {
        "all" => (12, 0..9),
        "balance" | "salvage" => (5, 3..9),
        _ => (3, 0..6),
    };
    explore(&mut twins, length * rounds(), |random| {
        match random.random_range(kinds.clone()) {
            6.. => steered(random),
            0 => probe(random),
            1 => update(random),
            2 => pinned_frame(&ip_packet(random), random.random_range(0..2)),
            _ => ip_packet(random),
        }
    });
}

/// A profile without the bridge's module never gets a bridged segment. With one it would read headers that a frame
/// lacks, whose values are undefined.
fn keep_from_bridging(json: &mut serde_json::Value) {
    let actions = json["actions"].as_array_mut().unwrap();
    if actions.iter().all(|it| it["name"] != "bridge_flood_to") {
        let bridging = actions
            .iter_mut()
            .filter(|it| it["name"] == "bridged_segment");
        bridging.for_each(|action| action["primitives"] = json!([]));
    }
}

/// The two switches' clocks differ, and add-ons put them in packets.
fn stop_the_clock(json: &mut serde_json::Value) {
    if json["value"] == json!(["standard_metadata", "ingress_global_timestamp"]) {
        *json = json!({ "type": "hexstr", "value": "0x1234" });
    } else if let Some(items) = json.as_array_mut() {
        items.iter_mut().for_each(stop_the_clock);
    } else if let Some(fields) = json.as_object_mut() {
        fields.values_mut().for_each(stop_the_clock);
    }
}

/// With a kind of balance's or salvage's, and as many small words as that has.
fn steered(random: &mut StdRng) -> Vec<u8> {
    let kinds = [
        (0x130, 2),
        (0x132, 10),
        (0x13d, 7),
        (0x13e, 7),
        (0x13f, 7),
        (0x140, 4),
        (0x141, 13),
    ];
    let (kind, words): (u16, _) = *kinds.choose(random).unwrap();
    let mut frame = ip_packet(random);
    frame.resize(frame.len().max(14), 0);
    if random.random() {
        frame[12..14].fill(0);
    }
    let words = (0..words).flat_map(|_| [0u32, 0, 1, 2].choose(random).unwrap().to_be_bytes());
    frame.splice(
        12..12,
        [0x88, 0xb5]
            .into_iter()
            .chain(kind.to_be_bytes())
            .chain(words),
    );
    frame
}

fn probe(random: &mut StdRng) -> Vec<u8> {
    use promise::Kind::{Announce, Request, Retract};
    let (kind, prefix) = (
        *[Announce, Announce, Retract, Request]
            .choose(random)
            .unwrap(),
        Default::default(),
    );
    Probe {
        kind,
        prefix,
        sequence: random.random_range(0..9),
        length: random.random_range(0..4),
    }
    .to_frame()
}

fn update(random: &mut StdRng) -> Vec<u8> {
    let errand = *[
        Operation::Notify,
        Operation::Evaluate,
        Operation::Offer,
        Operation::Clean,
    ]
    .choose(random)
    .unwrap();
    let (version, distance, label) = (
        random.random_range(0..2),
        random.random_range(0..2),
        random.random(),
    );
    let update = p4update::Update {
        version,
        distance,
        label,
        ..p4update::Update::new(errand, random.random_range(0..2))
    };
    update.to_message().to_frame()
}

fn ip_packet(random: &mut StdRng) -> Vec<u8> {
    let ethernet = PacketBuilder::ethernet2([2; 6], [2, 0, 0, 0, 0, random.random_range(0..2)]);
    let [source, destination] =
        [(); 2].map(|()| <[u8; 16]>::try_from(random::bytes(random, 16)).unwrap());
    let hops = *[0, 1, 2, 64, 64, 255].choose(random).unwrap();
    let ip = if random.random() {
        ethernet.ipv6(source, destination, hops)
    } else {
        let [source, destination] =
            [source, destination].map(|address| *address.first_chunk().unwrap());
        let mut header =
            etherparse::Ipv4Header::new(0, hops, etherparse::IpNumber::UDP, source, destination)
                .unwrap();
        let options = 4 * *[0, 0, 1, 10].choose(random).unwrap();
        header.options = random::bytes(random, options)[..].try_into().unwrap();
        header.identification = random.random();
        header.more_fragments = random.random_ratio(1, 8);
        ethernet.ip(etherparse::IpHeaders::Ipv4(header, Default::default()))
    };
    let mut packet = Vec::new();
    ip.udp(random.random(), random.random())
        .write(&mut packet, b"payload")
        .unwrap();
    if random.random_ratio(1, 16) {
        packet.truncate(random.random_range(1..packet.len()));
    }
    packet
}
