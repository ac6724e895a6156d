//! Seeded packets and entries. Both favour a few values, so that they meet often.

use engine::{ActionId, Call, KeyInfo, Match, MatchKind, MeterConfig, Schema, Value};
use rand::prelude::*;

use super::messages::prefix_padding;

/// Raise it for a longer search, or change it for another.
pub fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |text| text.parse().expect(name))
}

pub fn bytes(random: &mut StdRng, length: usize) -> Vec<u8> {
    let style = random.random_range(0..8);
    let byte = |_| match (style, random.random_range(0..8)) {
        (0, 1..) => 0,
        (1, 1..) | (_, 4) => 0xff,
        (2, _) | (_, 5..) => random.random(),
        (_, small) => small,
    };
    (0..length).map(byte).collect()
}

pub fn value(random: &mut StdRng, width: u32) -> Value {
    match random.random_range(0..3) {
        0 => Value::from(random.random_range(0..1 << width.min(2))),
        _ => and(
            &bytes(random, width.div_ceil(8) as usize)[..].into(),
            &Value::ones(width),
        ),
    }
}

fn and(a: &Value, b: &Value) -> Value {
    let pairs = a
        .as_be_bytes()
        .iter()
        .rev()
        .zip(b.as_be_bytes().iter().rev());
    pairs.map(|(a, b)| a & b).rev().collect::<Vec<_>>()[..].into()
}

pub fn call(random: &mut StdRng, schema: &Schema, actions: &[ActionId]) -> Call {
    /// A route of the base program with this fate recirculates for ever, which hangs BMv2.
    const AGAIN: u128 = 0x03;
    let action = *actions.choose(random).unwrap();
    let arguments =
        schema.actions[action]
            .iter()
            .map(|parameter| match value(random, parameter.width) {
                fate if parameter.name == "fate" && fate == AGAIN.into() => Value::default(),
                _ if parameter.name == "group" && random.random() => {
                    u128::from(addon_api::FIRST_ADDON_GROUP).into()
                }
                // BMv2 logs an access beyond a register, and leaves the result as it was.
                _ if ["index", "id", "account"].contains(&&*parameter.name) => Value::default(),
                value => value,
            });
    Call {
        action,
        arguments: arguments.collect(),
    }
}

/// Without rates, so that colours do not depend on the clock.
pub fn meter(random: &mut StdRng, most: u64) -> MeterConfig {
    let committed_burst = random.random_range(1..most);
    let peak_burst = committed_burst + random.random_range(1..most);
    MeterConfig {
        committed_rate: 0,
        committed_burst,
        peak_rate: 0,
        peak_burst,
    }
}

/// A match that takes `seen`.
pub fn matching(random: &mut StdRng, field: &KeyInfo, optional: bool, seen: Value) -> Match {
    let whole = Value::ones(field.width);
    let other = value(random, field.width);
    match field.kind {
        MatchKind::Exact => Match::Exact(seen),
        _ if random.random_ratio(1, 8) => Match::Any,
        MatchKind::Lpm => {
            let length = random.random_range(1..=field.width - prefix_padding(field.width));
            let mut prefix = seen.as_be_bytes().to_vec();
            for (byte, cleared) in prefix
                .iter_mut()
                .rev()
                .zip(Value::ones(field.width - length).as_be_bytes().iter().rev())
            {
                *byte &= !cleared;
            }
            Match::Lpm(prefix[..].into(), length)
        }
        MatchKind::Ternary if optional || other.bits() == 0 => Match::Ternary(seen, whole),
        MatchKind::Ternary => Match::Ternary(and(&seen, &other), other),
        MatchKind::Range => match (seen.clone().min(other.clone()), seen.max(other)) {
            // BMv2 mistakes 0 to 0xff for the whole of a wider field, and refuses it.
            (low, _) if low.bits() == 0 => Match::Any,
            (low, high) => Match::Range(low, high),
        },
    }
}
