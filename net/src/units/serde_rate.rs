//! Rates in settings, for `#[serde(deserialize_with = …)]`.

use std::fmt;
use std::num::NonZeroU64;

use serde::{Deserialize, Deserializer, de};

/// Reads a rate that may be missing. It has a unit, as in `10mbit`, or is a number of bits a second.
pub fn optional<'de, D: Deserializer<'de>>(input: D) -> Result<Option<NonZeroU64>, D::Error> {
    Ok(Option::deserialize(input)?.map(|Rate(bits)| bits))
}

struct Rate(NonZeroU64);

impl<'de> Deserialize<'de> for Rate {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Visitor).map(Self)
    }
}

/// Parses inside the visitor, where a YAML reader still knows the line and column.
struct Visitor;

impl de::Visitor<'_> for Visitor {
    type Value = NonZeroU64;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a rate above 0, such as 10mbit")
    }

    fn visit_u64<E: de::Error>(self, bits: u64) -> Result<NonZeroU64, E> {
        NonZeroU64::new(bits).ok_or_else(|| E::invalid_value(de::Unexpected::Unsigned(0), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<NonZeroU64, E> {
        let bits = text.parse().or_else(|_| super::parse_rate(text));
        self.visit_u64(bits.map_err(E::custom)?)
    }
}
