//! Table entries that a user writes in a file, for tables of their own program.

use std::collections::BTreeMap;
use std::net::IpAddr;

use p4runtime::{Entry, Match, Value};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An entry, in the program's own names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StaticEntry {
    /// The table.
    pub table: String,
    /// Each key field's `VALUE`, `VALUE/LENGTH`, `VALUE &&& MASK` or `LOW..HIGH`.
    #[serde(default, rename = "match")]
    pub key: BTreeMap<String, Scalar>,
    /// The action.
    pub action: String,
    /// The action's arguments.
    #[serde(default)]
    pub params: BTreeMap<String, Scalar>,
    /// In a table with ternary or range fields, the highest wins.
    #[serde(default)]
    pub priority: i32,
    /// This is what the table does on a miss.
    #[serde(default)]
    pub default: bool,
}

/// A number, an IP address or a MAC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Scalar {
    /// What YAML took for a number.
    Number(u64),
    /// Anything else.
    Text(String),
}

/// A value that is none of the kinds that [`Scalar`] allows.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{name}`: `{text}` is not a number, an IP address or a MAC")]
pub struct EntryError {
    name: String,
    text: String,
}

impl StaticEntry {
    /// Parses the values. Only the program's schema can tell whether they suit the table.
    pub fn to_entry(&self) -> Result<Entry<'_>, EntryError> {
        let mut entry = Entry {
            is_default: self.default,
            ..Entry::new(&self.table)
        };
        for (name, scalar) in &self.key {
            entry = entry.matching(name, scalar.parse(name, parse_match)?);
        }
        for (name, scalar) in &self.params {
            entry = entry.param(name, scalar.parse(name, value)?);
        }
        Ok(entry.action(&self.action).priority(self.priority))
    }
}

impl Scalar {
    fn parse<T>(&self, name: &str, parse: fn(&str) -> Option<T>) -> Result<T, EntryError> {
        let text = match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
        };
        parse(&text).ok_or_else(|| EntryError {
            name: name.into(),
            text,
        })
    }
}

/// Reads `VALUE`, `VALUE/LENGTH`, `VALUE &&& MASK` or `LOW..HIGH`.
#[doc(hidden)]
pub fn parse_match(text: &str) -> Option<Match> {
    Some(if let Some((pattern, mask)) = text.split_once("&&&") {
        Match::Ternary(value(pattern)?, value(mask)?)
    } else if let Some((low, high)) = text.split_once("..") {
        Match::Range(value(low)?, value(high)?)
    } else if let Some((prefix, length)) = text.split_once('/') {
        Match::Lpm(value(prefix)?, length.trim().parse().ok()?)
    } else {
        Match::Exact(value(text)?)
    })
}

fn value(text: &str) -> Option<Value> {
    let text = text.trim();
    let mac = || {
        let bytes = text
            .split(':')
            .map(|byte| u8::from_str_radix(byte, 16).ok())
            .collect::<Option<Vec<_>>>()?;
        <[u8; 6]>::try_from(bytes).ok().map(Value::from)
    };
    let number = match text.strip_prefix("0x") {
        Some(digits) => u128::from_str_radix(digits, 16),
        None => text.parse(),
    };
    number
        .ok()
        .map(Value::from)
        .or_else(|| text.parse::<IpAddr>().ok().map(Value::from))
        .or_else(mac)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_has_its_value() {
        let number = |n: u64| Value::from(n);
        for (text, expected) in [
            ("80", Match::Exact(number(80))),
            ("02:00:00:00:00:ff", Match::Exact(number(0x0200_0000_00ff))),
            ("10.1.0.0/16", Match::Lpm(number(0x0a01_0000), 16)),
            ("::1/128", Match::Lpm(number(1), 128)),
            ("0x10 &&& 0xf0", Match::Ternary(number(16), number(240))),
            ("1 .. 1023", Match::Range(number(1), number(1023))),
        ] {
            assert_eq!(parse_match(text), Some(expected), "{text}");
        }
        for text in ["", "-1", "10.0.0/8", "10.0.0.0/x", "02:00", "eth1"] {
            assert_eq!(parse_match(text), None, "{text}");
        }
    }
}
