//! A /0 written as two /1s, against a model of Stratum's table.

use std::collections::BTreeMap;
use std::sync::Arc;

use p4runtime::v1::{Entity, TableEntry, Update, entity, update};
use p4runtime::{Entry, Schema};
use pipelines::Pipeline;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use supernode_agent::hardware::Halves;

/// A group, the top two bits of the hash, and the prefix length.
type Key = (u16, u16, u32);
/// The port of each bucket.
type Table = BTreeMap<Key, u16>;

const PREFIXES: [(u16, u32); 5] = [(0, 0), (0, 1), (2, 1), (1, 2), (2, 2)];

fn encode(schema: &Schema, (group, hash, length): Key, port: u16) -> TableEntry {
    let key = (Entry::new("bucket").exact("group", group)).lpm("hash", hash << 14, length);
    let entry = key.action("on_link").param("port", port);
    schema.encode(&entry).unwrap()
}

fn decode(schema: &Schema, entity: &Entity) -> (Key, Option<u16>) {
    let Some(entity::Entity::TableEntry(entry)) = &entity.entity else {
        panic!("{entity:?}")
    };
    let entry = schema.decode(entry).unwrap();
    let (hash, length) = entry.get_lpm("hash").unwrap();
    let group = entry.get_exact("group").unwrap().to().unwrap();
    let port = entry.get_param("port").and_then(|it| it.to());
    ((group, hash.to::<u16>().unwrap() >> 14, length), port)
}

/// Applies an update as strictly as P4Runtime does. It returns false if the table is full.
fn apply(schema: &Schema, table: &mut Table, capacity: usize, update: &Update) -> bool {
    let (key, port) = decode(schema, update.entity.as_ref().unwrap());
    match update.r#type() {
        update::Type::Insert if table.len() >= capacity => return false,
        update::Type::Insert => assert_eq!(table.insert(key, port.unwrap()), None),
        update::Type::Modify => assert!(table.insert(key, port.unwrap()).is_some()),
        _ => assert!(table.remove(&key).is_some()),
    }
    true
}

/// The port of each group and quarter of the hash.
fn forwarding(table: &Table) -> Vec<Option<u16>> {
    let look_up = |(group, hash): (u16, u16)| {
        let prefix = |length| (group, hash >> (2 - length) << (2 - length), length);
        (0..=2).rev().find_map(|it| table.get(&prefix(it)).copied())
    };
    (0..8).map(|n| look_up((n / 4, n % 4))).collect()
}

fn read(schema: &Schema, halves: &mut Halves, switch: &Table) -> Table {
    let all = (switch.iter()).map(|(key, port)| Entity::from(encode(schema, *key, *port)));
    let (short, mut entities): (Vec<_>, Vec<_>) = all.partition(|it| halves.is_half(it));
    entities.extend(halves.join(&short));
    let decoded = entities.iter().map(|it| decode(schema, it));
    decoded.map(|(key, port)| (key, port.unwrap())).collect()
}

#[test]
fn any_batches_forward_as_if_the_switch_took_a_default_prefix() {
    let schema = Arc::new(Pipeline::built_in("base").unwrap().schema());
    let mut random = SmallRng::seed_from_u64(1);
    let (mut held, mut switch) = (Table::new(), Table::new());
    let (mut halves, mut undone) = (Halves::new(schema.clone(), Default::default()), 0);
    for _ in 0..3000 {
        if random.random_bool(0.1) {
            halves = Halves::new(schema.clone(), Default::default());
            held = read(&schema, &mut halves, &switch);
        }
        let keys = (0..2).flat_map(|group| PREFIXES.map(|(hash, length)| (group, hash, length)));
        let mut batch = Vec::new();
        for key in keys {
            let entry = encode(&schema, key, random.random_range(1..4));
            match (random.random_range(0..6), held.contains_key(&key)) {
                (0, false) => batch.push(Update::insert(entry)),
                (0, true) => batch.push(Update::modify(entry)),
                (1, true) => batch.push(Update::delete(entry)),
                _ => {}
            }
        }
        let capacity = random.random_range(2..10);
        for round in halves.rounds(&batch) {
            let translations = Vec::from_iter(round.iter().map(|at| halves.translate(&batch[*at])));
            for (at, translation) in round.into_iter().zip(translations) {
                let mut send = |it: &Update| apply(&schema, &mut switch, capacity, it);
                let accepted = Vec::from_iter(translation.updates.iter().map(&mut send));
                for inverse in halves.confirm(translation, &accepted) {
                    undone += 1;
                    assert!(send(&inverse));
                }
                if accepted.contains(&false) {
                    assert_eq!(batch[at].r#type(), update::Type::Insert);
                } else {
                    apply(&schema, &mut held, usize::MAX, &batch[at]);
                }
            }
        }
        assert!(switch.keys().all(|(_, _, length)| *length > 0));
        assert_eq!(forwarding(&switch), forwarding(&held));
        assert_eq!(read(&schema, &mut halves, &switch), held);
    }
    assert!(undone > 0);
}
