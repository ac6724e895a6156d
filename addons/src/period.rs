//! Times in add-ons' settings.

use std::ops::RangeInclusive;
use std::time::Duration;

use serde::{Deserializer, de};

const PERIODS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(60);

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(text: D) -> Result<Duration, D::Error> {
    check(humantime_serde::deserialize(text)?).map_err(de::Error::custom)
}

pub(crate) fn optional<'de, D: Deserializer<'de>>(text: D) -> Result<Option<Duration>, D::Error> {
    let period: Option<Duration> = humantime_serde::deserialize(text)?;
    period.map(check).transpose().map_err(de::Error::custom)
}

/// P4's clock counts these in 32 bits, and wraps.
pub(crate) fn microseconds(time: Duration) -> u32 {
    time.as_micros() as u32
}

/// Refuses one that is too short or too long.
pub fn check(period: Duration) -> Result<Duration, &'static str> {
    (PERIODS.contains(&period).then_some(period)).ok_or("this time must be from 1ms to 60s")
}
