//! Compares table lookups with a linear search, through random inserts and deletes.

use std::cmp::Reverse;
use std::time::Duration;

use rand::prelude::*;
use supernode_engine::{Engine, EntryId, Error, Key, Match, TableId, Value};

use crate::{Packets, add, engine, keyed, table};

/// The fields of `tables.p4`'s key.
type Fields = (u8, u16, u32, u128);

/// Values with long common prefixes, which make deep tries and many overlaps.
fn fields(random: &mut StdRng) -> Fields {
    let mut bits = |width: u32| {
        let start = *[0, u128::MAX, 0x5555 << 112].choose(random).unwrap() >> (128 - width);
        (0..random.random_range(0..4))
            .fold(start, |value, _| value ^ 1 << random.random_range(0..width))
    };
    (bits(1) as u8, bits(11) as u16, bits(32) as u32, bits(128))
}

fn prefix(random: &mut StdRng, value: u128, width: u32) -> Match {
    match random.random_range(0..=width) {
        0 => Match::Any,
        length => Match::Lpm(
            (value >> (width - length) << (width - length)).into(),
            length,
        ),
    }
}

/// The length of the prefix with which a match takes `value`, if it matches at all.
fn takes(given: &Match, value: &Value, width: u32) -> Option<u32> {
    let number = |value: &Value| value.to_u128().unwrap();
    match given {
        Match::Any => Some(0),
        Match::Exact(wanted) => (wanted == value).then_some(0),
        Match::Lpm(wanted, length) => {
            ((number(wanted) ^ number(value)) >> (width - length) == 0).then_some(*length)
        }
        Match::Ternary(wanted, mask) => {
            (number(value) & number(mask) == number(wanted)).then_some(0)
        }
        Match::Range(low, high) => (low..=high).contains(&value).then_some(0),
    }
}

fn check_lookup(
    engine: &mut Engine,
    name: &str,
    entries: &[(EntryId, Key)],
    (a, b, c, d): Fields,
) -> bool {
    let id = table(engine, name);
    let (packet, mut traced) = (keyed(a, b, c, d), Packets::new());
    let steps = engine.trace(Duration::ZERO, 0, &packet, &mut traced);
    // Without a trace, a lookup goes straight to the row.
    assert_eq!(crate::process(engine, 0, &packet), traced);
    let step = steps.iter().find(|step| step.table == id).unwrap();
    let info = &engine.program().schema().tables[id];
    let rank = |(entry, key): &(EntryId, Key)| {
        let fields = key.fields.iter().zip(&step.key).zip(&info.key);
        let length: u32 = fields
            .map(|((given, value), field)| takes(given, value, field.width))
            .sum::<Option<_>>()?;
        Some((
            if info.has_priorities() {
                key.priority
            } else {
                length
            },
            Reverse(*entry),
        ))
    };
    let best = entries
        .iter()
        .filter_map(rank)
        .max()
        .map(|(_, Reverse(entry))| entry);
    assert_eq!(step.entry, best, "{step:?}");
    best.is_some()
}

fn churn(name: &str, key: impl Fn(&mut StdRng, Fields) -> Key) {
    let (mut engine, mut random) = (engine("tables"), crate::random());
    let id = table(&engine, name);

    let (mut entries, mut hits) = (Vec::<(EntryId, Key)>::new(), 0);
    for step in 0..crate::rounds() * 200 {
        let target = add(&engine, id, random.random_range(1..5));
        if let Some(&(entry, _)) = entries.choose(&mut random) {
            engine.modify(id, entry, &target).unwrap();
        }
        // The table fills and empties in turn.
        let filling = step / 500 % 2 == 0;
        if entries.is_empty() || random.random_ratio(if filling { 4 } else { 1 }, 5) {
            let near = fields(&mut random);
            let key = key(&mut random, near);
            match engine.insert(id, &key, &target) {
                Ok(entry) => entries.push((entry, key)),
                Err(error) => {
                    assert_eq!(error, Error::Exists("entry"));
                    assert!(entries.iter().any(|(_, known)| *known == key));
                }
            }
        } else {
            let (entry, key) = entries.swap_remove(random.random_range(..entries.len()));
            assert_eq!(engine.find(id, &key), Ok(entry));
            assert_eq!(engine.entry(id, entry).unwrap().0, key);
            engine.delete(id, entry).unwrap();
        }
        assert_eq!(engine.entry_count(id), entries.len());
        hits += u64::from(check_lookup(
            &mut engine,
            name,
            &entries,
            fields(&mut random),
        ));
    }
    assert!(hits > crate::rounds() * 20, "only {hits} hits");
}

#[test]
fn narrow_prefixes() {
    churn("narrow", |random, (_, b, _, _)| Key {
        fields: [prefix(random, b.into(), 11)].into_iter().collect(),
        priority: 0,
    });
}

#[test]
fn wide_prefixes_beside_an_exact_field() {
    churn("wide", |random, (a, _, _, d)| Key {
        fields: [prefix(random, d, 128), Match::Exact(u128::from(a).into())].into(),
        priority: 0,
    });
}

#[test]
fn priorities_over_every_kind() {
    churn("overlapping", |random, (a, b, c, d)| {
        let mask = random.random::<u128>() & random.random::<u128>() | 1;
        let low = random.random_range(0..=b.min(2_000));
        let fields = vec![
            if random.random() {
                Match::Any
            } else {
                Match::Ternary(u128::from(a).into(), Value::ones(5))
            },
            if low == 0 {
                Match::Any
            } else {
                Match::Range(u128::from(low).into(), u128::from(b).into())
            },
            prefix(random, c.into(), 32),
            if random.random() {
                Match::Any
            } else {
                Match::Ternary((d & mask).into(), mask.into())
            },
        ];
        Key {
            fields: fields.into(),
            priority: random.random_range(1..10),
        }
    });
}

/// `tables.p4`, with one property of a table replaced.
fn changed(name: &str, property: &str, value: serde_json::Value) -> (Engine, TableId) {
    let mut program = crate::json("tables");
    let tables = program["pipelines"][0]["tables"].as_array_mut().unwrap();
    tables.iter_mut().find(|it| it["name"] == name).unwrap()[property] = value;
    let engine = Engine::new(crate::load(&program).unwrap(), Default::default());
    let id = table(&engine, name);
    (engine, id)
}

/// A small exact table gets a lookup cache once it is busy. A trace never uses that cache.
#[test]
fn a_busy_exact_table_follows_every_write() {
    let (mut engine, id) = changed("masked", "max_size", 64.into());
    let mut random = crate::random();
    let values: Vec<u32> = (0..64)
        .map(|_| random.random::<u32>() & 0xff_0f00)
        .collect();
    for _ in 0..crate::rounds() * 10 {
        let value = u128::from(*values.choose(&mut random).unwrap());
        let key = Key {
            fields: [Match::Exact(value.into())].into_iter().collect(),
            priority: 0,
        };
        let target = add(&engine, id, random.random_range(1..1_000));
        match engine.find(id, &key) {
            Ok(entry) if random.random() => engine.delete(id, entry).unwrap(),
            Ok(entry) => engine.modify(id, entry, &target).unwrap(),
            Err(_) => _ = engine.insert(id, &key, &target).unwrap(),
        }
        for &value in &values {
            let (packet, mut traced) = (keyed(0, 0, value, 0), Packets::new());
            let steps = engine.trace(Duration::ZERO, 0, &packet, &mut traced);
            assert!(steps.iter().any(|step| step.table == id));
            for _ in 0..50 {
                assert_eq!(crate::process(&mut engine, 0, &packet), traced);
            }
        }
    }
}

#[test]
fn a_table_without_a_key_runs_its_default() {
    let (mut engine, id) = changed("masked", "key", serde_json::json!([]));
    let packet = keyed(0, 0, 0, 0);
    let before = crate::process(&mut engine, 0, &packet);
    let target = add(&engine, id, 5);
    engine.set_default_target(id, Some(&target)).unwrap();
    assert_ne!(crate::process(&mut engine, 0, &packet), before);
}

/// As the table grows, its index is split into shards and its trie moves to a larger block.
#[test]
fn a_large_table_keeps_every_entry() {
    const ENTRIES: usize = 20_000;
    let (mut engine, id) = changed("wide", "max_size", 100_000.into());
    let (mut random, target) = (crate::random(), add(&engine, id, 1));
    let mut insert = |_| {
        let address = random.random::<u128>() >> 80 << 80;
        let key = Key {
            fields: [Match::Lpm(address.into(), 48), Match::Exact(0.into())].into(),
            priority: 0,
        };
        (address, engine.insert(id, &key, &target).unwrap())
    };
    let entries: Vec<_> = (0..ENTRIES).map(&mut insert).collect();
    for (_, entry) in &entries[..ENTRIES / 2] {
        engine.delete(id, *entry).unwrap();
    }
    for (position, (address, entry)) in entries.into_iter().enumerate() {
        let packet = keyed(0, 0, 0, address | 1);
        let steps = engine.trace(Duration::ZERO, 0, &packet, &mut Packets::new());
        let step = steps.iter().find(|step| step.table == id).unwrap();
        assert_eq!(step.entry, (position >= ENTRIES / 2).then_some(entry));
    }
}
