//! The control plane's refusals, and the state that only it can see.

use std::collections::BTreeSet;
use std::time::Duration;

use supernode_engine::{
    CloneSession, Config, Engine, Error, GroupId, Key, Match, MemberId, MeterConfig, Replica,
    Target, Value,
};

use crate::{add, call, engine, keyed, process, table};

fn key(fields: impl IntoIterator<Item = Match>) -> Key {
    Key {
        fields: fields.into_iter().collect(),
        priority: 0,
    }
}

fn exact(value: u128) -> Match {
    Match::Exact(value.into())
}

#[test]
fn a_refused_entry_changes_nothing() {
    let mut engine = engine("tables");
    let narrow = table(&engine, "narrow");
    let good = key([Match::Lpm(0x400.into(), 1)]);
    for (key, amount, message) in [
        (key([]), 1, "the key has 1 fields, not 0"),
        (
            key([exact(1)]),
            1,
            "the match on `h.key.b` is of the wrong kind",
        ),
        (
            key([Match::Lpm(1.into(), 10)]),
            1,
            "the match on `h.key.b` has bits beyond its prefix",
        ),
        (
            key([Match::Lpm(0.into(), 12)]),
            1,
            "the match on `h.key.b` has a prefix longer than the field",
        ),
        (
            key([Match::Lpm(0x800.into(), 11)]),
            1,
            "the value of `h.key.b` does not fit in 11 bits",
        ),
        (
            good,
            0x10000,
            "the value of `amount` does not fit in 16 bits",
        ),
    ] {
        let target = add(&engine, narrow, amount);
        assert_eq!(
            engine
                .insert(narrow, &key, &target)
                .unwrap_err()
                .to_string(),
            message
        );
    }
    assert_eq!(engine.entry_count(narrow), 0);
}

#[test]
fn a_full_table_takes_an_entry_again_after_a_delete() {
    let mut engine = engine("tables");
    let masked = table(&engine, "masked");
    let target = add(&engine, masked, 1);
    let insert = |engine: &mut Engine, value: u128| {
        engine.insert(masked, &key([exact(value << 16)]), &target)
    };
    let entries: Vec<_> = (0..4)
        .map(|value| insert(&mut engine, value).unwrap())
        .collect();
    assert_eq!(insert(&mut engine, 4), Err(Error::Full("table")));
    engine.delete(masked, entries[1]).unwrap();
    assert_eq!(
        engine.delete(masked, entries[1]),
        Err(Error::NotFound("entry"))
    );
    assert!(
        engine
            .entries(masked, entries[1])
            .eq(entries[2..].iter().copied())
    );
    assert_eq!(insert(&mut engine, 4), Ok(entries[1]));
}

#[test]
fn the_default_action_can_be_restored() {
    let mut engine = engine("tables");
    let overlapping = table(&engine, "overlapping");
    let changed = add(&engine, overlapping, 1);
    engine
        .set_default_target(overlapping, Some(&changed))
        .unwrap();
    assert_eq!(engine.default_target(overlapping), Some(changed));
    engine.set_default_target(overlapping, None).unwrap();
    assert_eq!(
        engine.default_target(overlapping),
        Some(add(&engine, overlapping, 9))
    );
}

#[test]
fn an_entry_knows_its_last_hit() {
    let mut engine = engine("tables");
    let id = table(&engine, "exact");
    let entry = engine
        .insert(id, &key([1, 0, 0].map(exact)), &add(&engine, id, 1))
        .unwrap();
    assert_eq!(engine.last_hit(id, entry), Ok(None));
    process(&mut engine, 70, &keyed(1, 0, 0, 0));
    process(&mut engine, 90, &keyed(3, 0, 0, 0));
    assert_eq!(
        engine.last_hit(id, entry),
        Ok(Some(Duration::from_micros(70)))
    );
}

#[test]
fn groups_follow_their_weights_and_hold_their_members() {
    let mut engine = engine("tables");
    let (selected, group) = (table(&engine, "selected"), GroupId(9));
    let profile = engine.program().schema().profiles.find("selector").unwrap();
    for id in [1, 2] {
        engine
            .set_member(
                profile,
                MemberId(id),
                &call(&engine, selected, "choose", &[id.into()]),
            )
            .unwrap();
    }
    assert_eq!(
        engine.set_group(profile, group, &[(MemberId(3), 1)]),
        Err(Error::NotFound("member"))
    );
    engine
        .set_group(profile, group, &[(MemberId(1), 1), (MemberId(2), 3)])
        .unwrap();
    let entry = engine
        .insert(selected, &key([exact(1)]), &Target::Group(group))
        .unwrap();
    let chosen = |engine: &mut Engine, flow| process(engine, 0, &keyed(1, 0, flow, 0))[0].1[37];
    assert_eq!(
        (0..1_024)
            .filter(|&flow| chosen(&mut engine, flow) == 2)
            .count(),
        768
    );

    assert_eq!(
        engine.delete_member(profile, MemberId(1)),
        Err(Error::InUse("member"))
    );
    assert_eq!(
        engine.delete_group(profile, group),
        Err(Error::InUse("group"))
    );
    engine.set_group(profile, group, &[]).unwrap();
    assert_eq!(chosen(&mut engine, 0), 0);
    engine.delete_member(profile, MemberId(1)).unwrap();
    engine.delete(selected, entry).unwrap();
    engine.delete_group(profile, group).unwrap();
}

/// A packet for `externs.p4`.
fn data(index: u8, flags: u8, low: u8, high: u8) -> Vec<u8> {
    [&[index, flags, low, high][..], &[0; 16]].concat()
}

#[test]
fn packets_and_the_control_plane_share_registers() {
    let mut engine = engine("externs");
    let wide = engine.program().schema().registers.find("wide").unwrap();
    engine.set_register(wide, 3, &Value::ones(100)).unwrap();
    let mut packet = data(3, 0, 1, 0);
    packet[16] = 0x30;
    assert_eq!(process(&mut engine, 0, &packet)[0].1[4..16], [0xff; 12]);
    assert_eq!(engine.register(wide, 3), Ok(2.into()));
    assert_eq!(
        engine.register(wide, 4),
        Err(Error::Index { index: 4, size: 4 })
    );
}

#[test]
fn meters_refill_on_the_callers_clock() {
    let mut engine = engine("externs");
    let meter = engine.program().schema().meters.find("by_packets").unwrap();
    let config = MeterConfig {
        committed_rate: 1_000,
        committed_burst: 1,
        peak_rate: 2_000,
        peak_burst: 1,
    };
    engine.set_meter(meter, 1, Some(config)).unwrap();
    let colours = [0, 499, 500, 1_000]
        .map(|micros| process(&mut engine, micros, &data(1, 0, 1, 0))[0].1[18] >> 6);
    assert_eq!(colours, [0, 2, 1, 0]);
}

#[test]
fn random_covers_its_range_and_follows_the_seed() {
    let program = engine("externs").program().clone();
    let draws = |seed| {
        let mut engine = Engine::new(
            program.clone(),
            Config {
                seed,
                ..Config::default()
            },
        );
        (0..200)
            .map(|_| process(&mut engine, 0, &data(0x5a, 0x5a, 30, 36))[0].1[19])
            .collect::<Vec<_>>()
    };
    assert_eq!(BTreeSet::from_iter(draws(1)), (30..=36).collect());
    assert_eq!(draws(1), draws(1));
    assert_ne!(draws(1), draws(2));
}

#[test]
fn a_session_truncates_only_its_clones() {
    let mut engine = engine("copies");
    let session = CloneSession {
        replicas: vec![Replica {
            port: 5,
            instance: 0,
        }],
        truncate: Some(6),
    };
    engine.set_clone_session(1, Some(session)).unwrap();
    let lengths: Vec<_> = process(&mut engine, 0, &[0x80, 1, 0, 0])
        .iter()
        .map(|(_, bytes)| bytes.len())
        .collect();
    assert_eq!(lengths, [6, 22]);
}
