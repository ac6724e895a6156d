//! Reads and writes the periods in add-ons' settings, such as `10ms`.

use std::ops::RangeInclusive;
use std::time::Duration;

use net::units::serde_duration;
pub use net::units::serde_duration::serialize;
use serde::{Deserializer, de};

const PERIODS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(60);

/// Reads a period, for `#[serde(deserialize_with)]`.
pub fn deserialize<'de, D: Deserializer<'de>>(text: D) -> Result<Duration, D::Error> {
    check(serde_duration::deserialize(text)?).map_err(de::Error::custom)
}

/// Reads a period that may be missing, for `#[serde(deserialize_with)]`.
pub fn optional<'de, D: Deserializer<'de>>(text: D) -> Result<Option<Duration>, D::Error> {
    let period: Option<Duration> = serde_duration::deserialize(text)?;
    period.map(check).transpose().map_err(de::Error::custom)
}

/// Converts a time to what P4's clock counts: microseconds that wrap at 32 bits.
pub fn microseconds(time: Duration) -> u32 {
    time.as_micros() as u32
}

/// A period that is too short or too long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this time must be from 1ms to 60s")]
pub struct OutOfRange;

/// Refuses a period that is too short or too long.
pub fn check(period: Duration) -> Result<Duration, OutOfRange> {
    (PERIODS.contains(&period).then_some(period)).ok_or(OutOfRange)
}
