//! The eBPF datapath beside the user-space engine, with the same random writes and packets. Outputs and state must be
//! equal.

use std::sync::Arc;
use std::time::Duration;

use ::switch::Rig;
use engine::*;
use pipelines::Pipeline;
use rand::prelude::*;
use testkit::{Need, Test, test};

use super::programs::{edited, program};
use super::{expressions, ip_packet, noise, probe, random, rounds, seed, steered, update};

const PACKETS_A_ROUND: usize = 60;

pub fn tests() -> Vec<Test> {
    let named = |name: &str| format!("differential::datapaths::{name}");
    // Each program has the length of its packets, and the least share of them that must stay in the kernel.
    let own = [
        ("arithmetic", 156, 0.9),
        ("headers", 36, 0.9),
        ("tables", 42, 0.9),
        ("externs", 24, 0.3),
        ("copies", 8, 0.5),
        ("hazards", 24, 0.1),
    ];
    let own = own.map(|(name, length, share)| {
        test(named(name), &[Need::Ebpf], move || {
            let found = explore(&program(name), 5 * rounds(), noise(length));
            assert!(found >= share, "only {found} of the packets ran in eBPF");
        })
    });
    let library = pipelines::Library::new(addons::registry().p4());
    let built_in = (library.programs().map(String::from))
        .map(|name| test(named(&name), &[Need::Ebpf], move || router(&name)));
    let others = [
        test(
            named("random_expressions"),
            &[Need::Ebpf],
            random_expressions,
        ),
        test(named("hashes"), &[Need::Ebpf], hashes),
    ];
    own.into_iter().chain(built_in).chain(others).collect()
}

fn router(name: &str) {
    let pipeline = pipelines::Library::new(addons::registry().p4()).pipeline(name);
    let share = explore(&pipeline.unwrap(), 3 * rounds(), |random| {
        match random.random_range(0..8) {
            0 => steered(random),
            1 => probe(random),
            2 => update(random),
            _ => ip_packet(random),
        }
    });
    // The learning switch sends a digest for nearly every random packet.
    assert!(
        share >= 0.7 || name == "l2",
        "only {share} of the packets ran in eBPF"
    );
}

fn random_expressions() {
    let mut random = StdRng::seed_from_u64(seed());
    let shares = (0..rounds()).map(|_| {
        let pipeline = edited(program("arithmetic"), |json| {
            let mut actions = json["actions"].as_array_mut().unwrap().iter_mut();
            let compute = actions.find(|action| action["name"] == "compute").unwrap();
            compute["primitives"] = expressions::primitives(&mut random);
        });
        explore(&pipeline, 2, noise(156))
    });
    assert!(shares.sum::<f64>() >= rounds() as f64 / 2.0);
}

/// Every calculation of a program takes each algorithm in turn, with the payload too.
fn hashes() {
    for algorithm in [
        "crc16_custom",
        "crc32_custom",
        "crc32",
        "csum16",
        "xor16",
        "identity",
    ] {
        for with_payload in [false, true] {
            let pipeline = edited(program("externs"), |json| {
                for (calculation, position) in json["calculations"]
                    .as_array_mut()
                    .unwrap()
                    .iter_mut()
                    .zip(0..)
                {
                    calculation["algo"] = algorithm.into();
                    let input = calculation["input"].as_array_mut().unwrap();
                    input.drain(..(position % 3).min(input.len() - 1));
                    input.extend(
                        with_payload
                            .then(|| serde_json::json!({ "type": "payload", "value": null })),
                    );
                }
            });
            let share = explore(&pipeline, rounds() / 2, noise(40));
            assert!(share > 0.0 || algorithm == "identity");
        }
    }
}

/// Everything that an engine gives out.
#[derive(Debug, Default, PartialEq)]
struct Outputs(Vec<String>);

impl Sink for Outputs {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.0.push(format!("{port}: {}", hex::encode(packet)));
    }

    fn digest(&mut self, digest: DigestId, fields: &[Value]) {
        self.0.push(format!("{digest:?} {fields:?}"));
    }

    fn log(&mut self, message: &str) {
        self.0.push(message.into());
    }
}

/// Returns the share of the packets that ran in eBPF.
fn explore(pipeline: &Pipeline, rounds: usize, fresh: impl Fn(&mut StdRng) -> Vec<u8>) -> f64 {
    let options = LoadOptions {
        // Of two processors, one then counts in its own share and one in the common one.
        ebpf_processors: Some(1),
        ..LoadOptions::default()
    };
    let program = Program::load_with(&pipeline.device_config, options).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&pipeline.device_config).unwrap();
    let crcs = json["calculations"].as_array().unwrap().iter();
    let crcs = Vec::from_iter(crcs.filter_map(|it| it["name"].as_str()));
    let config = Config {
        priority_queues: 8,
        seed: seed(),
        ..Config::default()
    };
    let (mut rig, mut shared) = Rig::new(&program, config).unwrap();
    let mut alone = Engine::new(Arc::clone(&program), config);

    let random = &mut StdRng::seed_from_u64(seed());
    let mut packets =
        Vec::from_iter((0..PACKETS_A_ROUND).map(|_| (random.random_range(0..4), fresh(random))));
    let (mut now, mut runs) = (Duration::ZERO, Vec::new());
    for round in 0..rounds {
        let mut steps = Vec::new();
        for (port, packet) in &packets {
            let scale = random.random_range(1..32);
            now += Duration::from_nanos(random.random_range(0..1 << scale));
            let [mut expected, mut found] = <[Outputs; 2]>::default();
            steps.extend(alone.trace(now, *port, packet, &mut expected));
            // The user-space engine takes some packets on the same state, as it does while the kernel is busy.
            if random.random_ratio(1, 8) {
                shared.publish().unwrap();
                shared.process(now, *port, packet, &mut found);
            } else {
                runs.push(
                    rig.process(&mut shared, now, *port, packet, &mut found)
                        .unwrap(),
                );
            }
            assert_eq!(
                found,
                expected,
                "round {round}, port {port}: {}",
                hex::encode(packet)
            );
        }
        let is_last = round == rounds - 1;
        assert_eq!(
            state(&shared, is_last),
            state(&alone, is_last),
            "round {round}"
        );

        for _ in 0..30 {
            let (step, seed) = (steps.choose(random), random.random());
            let [found, expected] = [&mut shared, &mut alone]
                .map(|engine| write(engine, step, &crcs, &mut StdRng::seed_from_u64(seed)));
            assert_eq!(found, expected);
        }
        for packet in &mut packets {
            match random.random_range(0..8) {
                0 | 1 => *packet = (random.random_range(0..4), fresh(random)),
                2 | 3 => {
                    _ = packet
                        .1
                        .choose_mut(random)
                        .map(|byte| *byte ^= 1 << random.random_range(0..8))
                }
                4 if random.random_ratio(1, 4) => {
                    packet.1.truncate(random.random_range(0..=packet.1.len()))
                }
                _ => {}
            }
        }
    }
    runs.iter().filter(|&&in_kernel| in_kernel).count() as f64 / runs.len() as f64
}

/// All that packets can have changed. Large arrays are read to their end only if it is to be `whole`.
fn state(engine: &Engine, whole: bool) -> Vec<String> {
    let (schema, mut state) = (
        engine.program().schema(),
        vec![format!("{:?}", engine.losses())],
    );
    let cells = |size: u32| 0..if whole { size } else { size.min(8) };
    for (id, &size) in schema.counters.iter() {
        let counts = cells(size).map(|index| (index, engine.counter(id, index).unwrap()));
        state.extend(
            counts
                .filter(|it| it.1 != Count::default())
                .map(|it| format!("{id:?} {it:?}")),
        );
    }
    for (id, register) in schema.registers.iter() {
        let values = cells(register.size).map(|index| (index, engine.register(id, index).unwrap()));
        state.extend(
            values
                .filter(|it| it.1.bits() > 0)
                .map(|it| format!("{id:?} {it:?}")),
        );
    }
    for (id, _) in schema
        .tables
        .iter()
        .filter(|it| it.1.direct_counter || it.1.idle_times)
    {
        state.push(format!("{id:?} {:?}", engine.default_counter(id)));
        let usage = |entry| {
            format!(
                "{entry:?} {:?} {:?}",
                engine.direct_counter(id, entry),
                engine.last_hit(id, entry)
            )
        };
        state.extend(engine.entries(id, EntryId(0)).map(usage));
    }
    state
}

/// Makes one write of any kind, most often to the table of a step.
fn write(
    engine: &mut Engine,
    step: Option<&Step>,
    crcs: &[&str],
    random: &mut StdRng,
) -> Result<(), Error> {
    let program = engine.program().clone();
    let schema = program.schema();
    let replicas = |random: &mut StdRng| {
        let count = random.random_range(0..4);
        Vec::from_iter((0..count).map(|_| Replica {
            port: random.random_range(0..4),
            instance: random.random_range(0..3),
        }))
    };
    match random.random_range(0..24) {
        0 => engine.set_multicast_group(
            random.random_range(1..4),
            random.random_ratio(7, 8).then(|| replicas(random)),
        ),
        1 => {
            let truncate = random
                .random_ratio(1, 3)
                .then(|| random.random_range(0..40));
            let session = CloneSession {
                replicas: replicas(random),
                truncate,
            };
            engine.set_clone_session(
                random.random_range(0..4),
                random.random_ratio(7, 8).then_some(session),
            )
        }
        2 => schema
            .meters
            .iter()
            .choose(random)
            .map_or(Ok(()), |(id, _)| match random.random_range(0..8) {
                0 => engine.set_meter(id, random.random_range(0..4), None),
                _ => engine.set_exact_meter(
                    MeterCell::Indexed(id, random.random_range(0..4)),
                    meter(random),
                ),
            }),
        3 => schema
            .registers
            .iter()
            .choose(random)
            .map_or(Ok(()), |(id, register)| {
                engine.set_register(
                    id,
                    random.random_range(0..4),
                    &random::value(random, register.width),
                )
            }),
        4 => schema
            .counters
            .iter()
            .choose(random)
            .map_or(Ok(()), |(id, _)| {
                engine.set_counter(id, random.random_range(0..4), count(random))
            }),
        5 => schema
            .value_sets
            .iter()
            .choose(random)
            .map_or(Ok(()), |(id, set)| {
                let members =
                    (0..random.random_range(0..4)).map(|_| random::value(random, set.width));
                engine.set_value_set(id, &Vec::from_iter(members))
            }),
        6 => crcs.choose(random).map_or(Ok(()), |name| {
            let width = *[16, 32].choose(random).unwrap();
            let [polynomial, initial, final_xor] =
                [(); 3].map(|()| random.random::<u32>() >> (32 - width));
            let (reflects_data, reflects_remainder) = random.random();
            engine.set_crc(
                name,
                CrcConfig {
                    width,
                    polynomial,
                    initial,
                    final_xor,
                    reflects_data,
                    reflects_remainder,
                },
            )
        }),
        7 if random.random_ratio(1, 4) => {
            let packets_per_second = random.random_ratio(1, 4).then(|| 100.try_into().unwrap());
            engine.set_queue(
                3,
                QueueConfig {
                    packets_per_second,
                    ..QueueConfig::default()
                },
            );
            Ok(())
        }
        8 if random.random_ratio(1, 40) => {
            engine.reset();
            Ok(())
        }
        _ => step.map_or(Ok(()), |step| write_near(engine, step, random)),
    }
}

fn write_near(engine: &mut Engine, step: &Step, random: &mut StdRng) -> Result<(), Error> {
    let (program, table) = (engine.program().clone(), step.table);
    let (schema, info) = (program.schema(), &program.schema().tables[table]);
    let call = random::call(random, schema, &info.actions);
    let target = match info.profile {
        None => Target::Call(call),
        Some(profile) => {
            let (member, group) = (
                MemberId(random.random_range(0..6)),
                GroupId(random.random_range(0..3)),
            );
            engine.set_member(profile, member, &call)?;
            let members = engine
                .members(profile)
                .map(|it| (it, random.random_range(0..4)));
            let members = Vec::from_iter(members.filter(|(_, weight)| *weight > 0));
            match engine.set_group(profile, group, &members) {
                Ok(()) if random.random() => Target::Group(group),
                _ => Target::Member(member),
            }
        }
    };
    match (random.random_range(0..12), step.entry) {
        (0, _) => engine.set_default_target(table, random.random::<bool>().then_some(&target)),
        (1 | 2, Some(entry)) => engine.delete(table, entry),
        (3 | 4, Some(entry)) => engine.modify(table, entry, &target),
        (5, Some(entry)) => engine.set_direct_counter(table, entry, count(random)),
        (5, None) => engine.set_default_counter(table, count(random)),
        (6, Some(entry)) => engine.set_exact_meter(MeterCell::Direct(table, entry), meter(random)),
        _ => {
            let fields = info.key.iter().zip(&step.key);
            let fields = fields.map(|(field, seen)| match field.kind {
                // The other test's helper leaves out the lengths that BMv2 gets wrong.
                MatchKind::Lpm if field.width < 8 => Match::Lpm(seen.clone(), field.width),
                _ => random::matching(random, field, false, seen.clone()),
            });
            let key = Key {
                fields: fields.collect(),
                priority: random.random_range(1..5),
            };
            engine.insert(table, &key, &target).map(drop)
        }
    }
}

fn count(random: &mut StdRng) -> Count {
    Count {
        packets: random.random_range(0..9),
        bytes: random.random(),
    }
}

/// Mostly one that marks all three colours. Some have numbers that are too large for the kernel.
fn meter(random: &mut StdRng) -> ExactMeterConfig {
    let bits = *[2, 4, 8, 8, 12, 30, 63].choose(random).unwrap();
    let [committed_rate, more, committed_burst, peak_burst] =
        [(); 4].map(|()| random.random_range(0..1 << bits));
    let config = MeterConfig {
        committed_rate,
        committed_burst,
        peak_rate: committed_rate + more,
        peak_burst,
    };
    (
        config,
        [(); 2].map(|()| random.random_range(0..1_000_000_000) * random.random_range(0..2)),
    )
}
