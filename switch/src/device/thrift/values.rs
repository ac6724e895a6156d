//! Keys, actions, counts and rates, from Thrift to the engine and back.

use bmv2::thrift::{self as wire, Binary, MeterError, MeterRate, Result, TableError};
use engine::{
    ActionId, Call, Count, ExactMeterConfig, KeyInfo, Match, MatchKind, MeterConfig, Schema, Value,
};

const BILLION: u128 = 1_000_000_000;
const MICROSECONDS: f64 = 1e6;

/// BMv2 ignores the bits beyond a field's width.
pub fn value(bytes: &Binary, width: u32) -> Value {
    Value::from_be_bytes(&bytes.0).and(&Value::ones(width))
}

pub fn padded(value: &Value, width: u32) -> Binary {
    Binary(value.padded(width.div_ceil(8) as usize))
}

pub fn field_match(field: &KeyInfo, given: &wire::Match) -> Result<Match> {
    let sized = |bytes: &Binary| match bytes.0.len() == field.width.div_ceil(8) as usize {
        true => Ok(value(bytes, field.width)),
        false => Err(TableError::Key),
    };
    Ok(match given {
        wire::Match::Exact(it) => Match::Exact(sized(it)?),
        wire::Match::Lpm(prefix, length) => {
            let length = u32::try_from(*length).ok().filter(|it| *it <= field.width);
            let length = length.ok_or(TableError::Key)?;
            Match::Lpm(
                sized(prefix)?.and(&Value::prefix_mask(length, field.width)),
                length,
            )
        }
        wire::Match::Ternary(pattern, mask) => {
            Match::Ternary(sized(pattern)?.and(&sized(mask)?), sized(mask)?)
        }
        wire::Match::Range(low, high) => Match::Range(sized(low)?, sized(high)?),
    })
}

pub fn wire_match(field: &KeyInfo, how: &Match) -> wire::Match {
    let (bytes, zero) = (|value| padded(value, field.width), &Value::default());
    match (how, field.kind) {
        (Match::Exact(it), _) => wire::Match::Exact(bytes(it)),
        (Match::Lpm(prefix, length), _) => wire::Match::Lpm(bytes(prefix), *length as i32),
        (Match::Ternary(pattern, mask), _) => wire::Match::Ternary(bytes(pattern), bytes(mask)),
        (Match::Range(low, high), _) => wire::Match::Range(bytes(low), bytes(high)),
        (Match::Any, MatchKind::Lpm) => wire::Match::Lpm(bytes(zero), 0),
        (Match::Any, MatchKind::Range) => {
            wire::Match::Range(bytes(zero), padded(&Value::ones(field.width), field.width))
        }
        (Match::Any, _) => wire::Match::Ternary(bytes(zero), bytes(zero)),
    }
}

/// A call of the action with this name among those of a table or a profile.
pub fn call(schema: &Schema, among: &[ActionId], name: &str, arguments: &[Binary]) -> Result<Call> {
    let action = schema.action(among, name).ok_or(TableError::ActionName)?;
    let parameters = &schema.actions[action];
    if parameters.len() != arguments.len() {
        return Err(TableError::Arguments.into());
    }
    let arguments = arguments
        .iter()
        .zip(parameters)
        .map(|(bytes, it)| value(bytes, it.width));
    Ok(Call {
        action,
        arguments: arguments.collect(),
    })
}

pub fn wire_call(schema: &Schema, call: &Call) -> (String, Vec<Binary>) {
    let arguments = call
        .arguments
        .iter()
        .map(|it| Binary(it.as_be_bytes().into()));
    (schema.actions.name(call.action).into(), arguments.collect())
}

pub fn count(given: wire::Count) -> Count {
    Count {
        packets: given.packets.cast_unsigned(),
        bytes: given.bytes.cast_unsigned(),
    }
}

pub fn wire_count(count: Count) -> wire::Count {
    wire::Count {
        packets: count.packets.cast_signed(),
        bytes: count.bytes.cast_signed(),
    }
}

pub fn meter(rates: &[MeterRate]) -> std::result::Result<ExactMeterConfig, MeterError> {
    let [committed, peak] = rates else {
        return Err(MeterError::RateCount);
    };
    if !(0.0..=peak.units_per_microsecond).contains(&committed.units_per_microsecond) {
        return Err(MeterError::Rate);
    }
    let billionths =
        |it: &MeterRate| (it.units_per_microsecond * MICROSECONDS * BILLION as f64).round() as u128;
    let whole = |it| u64::try_from(billionths(it) / BILLION).unwrap_or(u64::MAX);
    let burst = |it: &MeterRate| u64::try_from(it.burst).map_err(|_| MeterError::Burst);
    let config = MeterConfig {
        committed_rate: whole(committed),
        committed_burst: burst(committed)?,
        peak_rate: whole(peak),
        peak_burst: burst(peak)?,
    };
    Ok((
        config,
        [committed, peak].map(|it| (billionths(it) % BILLION) as u32),
    ))
}

pub fn wire_meter(config: Option<ExactMeterConfig>) -> Vec<MeterRate> {
    let rates = config.iter().flat_map(|&(it, [committed, peak])| {
        [
            (it.committed_rate, committed, it.committed_burst),
            (it.peak_rate, peak, it.peak_burst),
        ]
    });
    let rate = |(whole, fraction, burst): (u64, u32, u64)| MeterRate {
        units_per_microsecond: (whole as f64 + f64::from(fraction) / BILLION as f64) / MICROSECONDS,
        burst: burst.try_into().unwrap_or(i32::MAX),
    };
    rates.map(rate).collect()
}
