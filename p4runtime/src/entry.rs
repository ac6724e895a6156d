//! Table entries in the program's own names.

use std::fmt;

use crate::Value;

/// How an entry matches one field of the key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Match {
    /// The field has this value. It also serves a field whose match kind is `optional`.
    Exact(Value),
    /// A value and its prefix length.
    Lpm(Value, u32),
    /// A value and its mask.
    Ternary(Value, Value),
    /// The lowest and the highest value.
    Range(Value, Value),
}

/// A table entry by name. [`crate::Schema::encode`] checks it and puts it in the wire's terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry<'a> {
    /// The table's name or alias.
    pub table: &'a str,
    /// How the entry matches each field. A field that is not listed matches everything.
    pub key: Vec<(&'a str, Match)>,
    /// The action's name or alias. A deletion needs none.
    pub action: Option<&'a str>,
    /// The action's arguments.
    pub params: Vec<(&'a str, Value)>,
    /// The highest priority wins, in tables with a ternary, range or optional field.
    pub priority: i32,
    /// Whether this is the default entry, which says what the table does on a miss.
    pub is_default: bool,
}

impl<'a> Entry<'a> {
    /// An entry with no key and no action yet.
    pub fn new(table: &'a str) -> Self {
        Self {
            table,
            ..Self::default()
        }
    }

    /// The table's default entry, which is written with a modify.
    pub fn default_of(table: &'a str) -> Self {
        Self {
            is_default: true,
            ..Self::new(table)
        }
    }

    /// Adds a field to the key.
    pub fn matching(mut self, field: &'a str, how: Match) -> Self {
        self.key.push((field, how));
        self
    }

    /// Adds a [`Match::Exact`].
    pub fn exact(self, field: &'a str, value: impl Into<Value>) -> Self {
        self.matching(field, Match::Exact(value.into()))
    }

    /// Adds a [`Match::Lpm`].
    pub fn lpm(self, field: &'a str, value: impl Into<Value>, length: u32) -> Self {
        self.matching(field, Match::Lpm(value.into(), length))
    }

    /// Adds a [`Match::Ternary`].
    pub fn ternary(self, field: &'a str, value: impl Into<Value>, mask: impl Into<Value>) -> Self {
        self.matching(field, Match::Ternary(value.into(), mask.into()))
    }

    /// Adds a [`Match::Range`].
    pub fn range(self, field: &'a str, low: impl Into<Value>, high: impl Into<Value>) -> Self {
        self.matching(field, Match::Range(low.into(), high.into()))
    }

    /// Sets the priority.
    pub fn priority(mut self, priority: i32) -> Self {
        self.priority = priority;
        self
    }

    /// Sets the action.
    pub fn action(mut self, action: &'a str) -> Self {
        self.action = Some(action);
        self
    }

    /// Adds an argument of the action.
    pub fn param(mut self, name: &'a str, value: impl Into<Value>) -> Self {
        self.params.push((name, value.into()));
        self
    }

    /// How the entry matches the field with this name.
    pub fn get(&self, field: &str) -> Option<&Match> {
        named(&self.key, field)
    }

    /// The value of an exact field.
    pub fn get_exact(&self, field: &str) -> Option<&Value> {
        match self.get(field)? {
            Match::Exact(value) => Some(value),
            _ => None,
        }
    }

    /// The value and length of an LPM field. A decoded entry has one even for a /0.
    pub fn get_lpm(&self, field: &str) -> Option<(&Value, u32)> {
        match self.get(field)? {
            Match::Lpm(value, length) => Some((value, *length)),
            _ => None,
        }
    }

    /// An argument of the action.
    pub fn get_param(&self, name: &str) -> Option<&Value> {
        named(&self.params, name)
    }
}

pub(crate) fn named<'a, T>(pairs: &'a [(&str, T)], wanted: &str) -> Option<&'a T> {
    let (_, value) = pairs.iter().find(|(name, _)| *name == wanted)?;
    Some(value)
}

impl fmt::Display for Match {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exact(value) => write!(f, "{value}"),
            Self::Lpm(value, length) => write!(f, "{value}/{length}"),
            Self::Ternary(value, mask) => write!(f, "{value}&&&{mask}"),
            Self::Range(low, high) => write!(f, "{low}..{high}"),
        }
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.table)?;
        if self.is_default {
            f.write_str(" default")?;
        }
        for (field, how) in &self.key {
            write!(f, " {field}={how}")?;
        }
        if self.priority != 0 {
            write!(f, " priority {}", self.priority)?;
        }
        if let Some(action) = self.action {
            let params = self.params.iter().map(|(name, it)| format!("{name}={it}"));
            write!(f, " => {action}({})", params.collect::<Vec<_>>().join(", "))?;
        }
        Ok(())
    }
}
