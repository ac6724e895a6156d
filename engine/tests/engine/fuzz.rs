//! Mutated programs and random packets. A program is refused or runs; nothing panics or hangs.

use std::sync::Arc;
use std::time::Duration;

use rand::prelude::*;
use serde_json::{Value as Json, json};
use supernode_engine::{
    Call, Config, Engine, Key, LoadError, Match, MatchKind, MemberId, Program, Target, Value,
};

use crate::Packets;

const PROGRAMS: [&str; 6] = [
    "arithmetic",
    "headers",
    "tables",
    "externs",
    "copies",
    "hazards",
];

/// The JSON pointer of every value.
fn pointers(json: &Json, path: String, found: &mut Vec<String>) {
    match json {
        Json::Array(items) => items
            .iter()
            .zip(0..)
            .for_each(|(item, i)| pointers(item, format!("{path}/{i}"), found)),
        Json::Object(fields) => fields
            .iter()
            .for_each(|(name, item)| pointers(item, format!("{path}/{name}"), found)),
        _ => {}
    }
    found.push(path);
}

/// The role of a value, which is the last two names of its path, without array positions.
fn role(pointer: &str) -> Vec<&str> {
    pointer
        .rsplit('/')
        .filter(|part| part.parse::<usize>().is_err())
        .take(2)
        .collect()
}

/// Changes one value. Mostly it substitutes another value with the same role, so that the result
/// still parses.
fn mutate(json: &mut Json, pointers: &[String], random: &mut StdRng) {
    let target = pointers.choose(random).unwrap();
    let alike = pointers
        .iter()
        .filter(|other| role(other) == role(target))
        .choose(random)
        .unwrap();
    let donor = json.pointer(alike).cloned().unwrap_or_default();
    let Some(old) = json.pointer_mut(target) else {
        return;
    };
    let edges = [
        0,
        1,
        7,
        8,
        63,
        64,
        65,
        128,
        4_096,
        131_072,
        1 << 26,
        1 << 31,
        u64::from(u32::MAX),
        u64::MAX,
    ];
    let edge = *edges.choose(random).unwrap();
    match (old, random.random_range(0..8)) {
        (Json::Number(number), 2..) => *number = edge.into(),
        (Json::String(text), 2..) if text.starts_with("0x") => {
            *text = format!("{}{edge:#x}", ["", "-"].choose(random).unwrap())
        }
        (Json::Bool(flag), _) => *flag = !*flag,
        (Json::Array(items), 0..3) if !items.is_empty() => {
            drop(items.remove(random.random_range(..items.len())))
        }
        (Json::Array(items), 3) if !items.is_empty() => {
            items.push(items.choose(random).unwrap().clone())
        }
        (old, 0) => {
            *old = [json!(null), json!([]), json!({}), json!(""), json!(-1)]
                .choose(random)
                .unwrap()
                .clone()
        }
        (old, _) => *old = donor,
    }
}

/// Gives every table an entry that the zero packet hits.
fn fill_tables(engine: &mut Engine, random: &mut StdRng) {
    let program = engine.program().clone();
    let schema = program.schema();
    for (id, table) in schema.tables.iter() {
        let Some(&action) = table.actions.choose(random) else {
            continue;
        };
        let call = Call {
            action,
            arguments: schema.actions[action]
                .iter()
                .map(|field| Value::ones(field.width))
                .collect(),
        };
        let target = match table.profile {
            Some(profile) if engine.set_member(profile, MemberId(1), &call).is_ok() => {
                Target::Member(MemberId(1))
            }
            _ => Target::Call(call),
        };
        let zero = |kind| {
            if kind == MatchKind::Exact {
                Match::Exact(Value::default())
            } else {
                Match::Any
            }
        };
        let key = Key {
            fields: table.key.iter().map(|field| zero(field.kind)).collect(),
            priority: 1,
        };
        if let Ok(entry) = engine.insert(id, &key, &target) {
            assert_eq!(engine.entry(id, entry).unwrap().1, target);
        }
    }
}

/// Returns how many packets came out.
fn bombard(program: Arc<Program>, packets: u64, random: &mut StdRng) -> usize {
    let mut engine = Engine::new(program, Config::default());
    fill_tables(&mut engine, random);
    let replicas = vec![supernode_engine::Replica {
        port: 1,
        instance: 1,
    }];
    engine
        .set_clone_session(
            1,
            Some(supernode_engine::CloneSession {
                replicas,
                truncate: None,
            }),
        )
        .unwrap();
    let mut outputs = Packets::new();
    for micros in 0..packets {
        let (length, mask) = (
            random.random_range(0..200),
            *[0, 3, 15, 255].choose(random).unwrap(),
        );
        let packet: Vec<u8> = (0..length).map(|_| random.random::<u8>() & mask).collect();
        engine.trace(
            Duration::from_micros(micros),
            random.random(),
            &packet,
            &mut outputs,
        );
    }
    outputs.len()
}

#[test]
fn mutated_programs() {
    let mut random = crate::random();
    let (mut ran, mut refused) = (0, 0);
    for name in PROGRAMS {
        let (original, mut paths) = (crate::json(name), Vec::new());
        pointers(&original, String::new(), &mut paths);
        for _ in 0..crate::rounds() * 3 {
            let mut json = original.clone();
            (0..random.random_range(1..4)).for_each(|_| mutate(&mut json, &paths, &mut random));
            match crate::load(&json) {
                Ok(program) => ran += usize::from(bombard(program, 20, &mut random) > 0),
                Err(LoadError::Compile(cause)) => panic!("{cause} in {json}"),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(
        ran > 0 && refused > 0,
        "{ran} ran and {refused} were refused"
    );
}

#[test]
fn damaged_text() {
    let (text, mut random) = (
        crate::json("headers").to_string().into_bytes(),
        crate::random(),
    );
    for _ in 0..crate::rounds() {
        let mut damaged = text[..random.random_range(1..text.len())].to_vec();
        *damaged.choose_mut(&mut random).unwrap() = random.random();
        assert!(matches!(Program::load(&damaged), Err(LoadError::Syntax(_))));
    }
}

#[test]
fn random_packets() {
    let mut random = crate::random();
    for name in PROGRAMS {
        let program = crate::load(&crate::json(name)).unwrap();
        assert!(
            bombard(program, crate::rounds() * 50, &mut random) > 0,
            "{name}"
        );
    }
}
