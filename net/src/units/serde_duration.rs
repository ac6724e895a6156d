//! Times as text in settings, for `#[serde(with = …)]` on a field that
//! is a `Duration` or an `Option<Duration>`.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Writes a time as text, such as `1s 500ms`.
pub fn serialize<T: Copy, S: Serializer>(time: &T, out: S) -> Result<S::Ok, S::Error>
where
    Text<T>: Serialize,
{
    Text(*time).serialize(out)
}

/// Reads a time from text, such as `200ms` or `1.5s`.
pub fn deserialize<'de, T, D: Deserializer<'de>>(input: D) -> Result<T, D::Error>
where
    Text<T>: Deserialize<'de>,
{
    Text::deserialize(input).map(|Text(time)| time)
}

/// A `Duration` or an `Option<Duration>` that is read and written as text.
#[doc(hidden)]
pub struct Text<T>(T);

impl Serialize for Text<Duration> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&humantime::format_duration(self.0).to_string())
    }
}

impl Serialize for Text<Option<Duration>> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.0.map(Text).serialize(out)
    }
}

impl<'de> Deserialize<'de> for Text<Duration> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_str(Visitor).map(Text)
    }
}

impl<'de> Deserialize<'de> for Text<Option<Duration>> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let time = Option::<Text<Duration>>::deserialize(input)?;
        Ok(Text(time.map(|Text(time)| time)))
    }
}

/// Parses inside the visitor, where a YAML reader still knows the line and column.
struct Visitor;

impl de::Visitor<'_> for Visitor {
    type Value = Duration;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a duration")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Duration, E> {
        super::parse_any_duration(text)
            .map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Timers {
        #[serde(with = "super")]
        hold: Duration,
        #[serde(with = "super")]
        idle: Option<Duration>,
    }

    #[test]
    fn times_are_written_as_text_and_read_back() {
        let hold = Duration::from_millis(1500);
        for (idle, json) in [
            (None, r#"{"hold":"1s 500ms","idle":null}"#),
            (Some(40 * hold), r#"{"hold":"1s 500ms","idle":"1m"}"#),
        ] {
            let timers = Timers { hold, idle };
            assert_eq!(serde_json::to_string(&timers).unwrap(), json);
            assert_eq!(serde_json::from_str::<Timers>(json).unwrap(), timers);
        }
    }
}
