//! A document of any format as text, lists and maps that remember their places.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};

use crate::place::{At, Checked, Place};

#[derive(Clone, Default)]
pub(super) struct Tree {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Default)]
pub(super) enum Value {
    #[default]
    Empty,
    Text(String),
    List(Vec<Tree>),
    /// A key may repeat, as `node` does in GML.
    Map(Vec<(String, Tree)>),
}

impl Tree {
    pub fn new(place: Place, value: Value) -> Self {
        Self { place, value }
    }

    fn entries(&self) -> &[(String, Tree)] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.value, Value::Empty)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries().iter().map(|(key, _)| key.as_str())
    }

    pub fn get(&self, key: &str) -> Option<&Tree> {
        self.entries()
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, tree)| tree)
    }

    /// Removes every entry with this key, in whatever case.
    pub fn take_all(&mut self, key: &str) -> Vec<Tree> {
        let Value::Map(entries) = &mut self.value else {
            return Vec::new();
        };
        let taken = entries.extract_if(.., |(name, _)| name.eq_ignore_ascii_case(key));
        taken
            .map(|(_, tree)| tree)
            .filter(|tree| !tree.is_empty())
            .collect()
    }

    pub fn take(&mut self, key: &str) -> Option<Tree> {
        self.take_all(key).into_iter().next()
    }

    pub fn take_text(&mut self, key: &str) -> Checked<Option<At<String>>> {
        self.take(key).map(Tree::into_text).transpose()
    }

    pub fn take_parsed<T: FromStr<Err: Display>>(&mut self, key: &str) -> Checked<Option<At<T>>> {
        self.take(key).map(|tree| tree.parse("")).transpose()
    }

    /// A quantity, in which a bare number is of the given `unit`.
    pub fn take_quantity<T: FromStr<Err: Display>>(
        &mut self,
        key: &str,
        unit: &str,
    ) -> Checked<Option<T>> {
        self.take(key)
            .map(|tree| Ok(tree.parse(unit)?.value))
            .transpose()
    }

    pub fn take_list(&mut self, key: &str) -> Checked<Vec<Tree>> {
        self.take(key).unwrap_or_default().into_list()
    }

    /// The entries of the map under `key`. A list of names is a map without values.
    pub fn take_map(&mut self, key: &str) -> Checked<Vec<(At<String>, Tree)>> {
        let tree = self.take(key).unwrap_or_default();
        match tree.value {
            Value::Empty => Ok(Vec::new()),
            Value::Map(entries) => Ok(entries
                .into_iter()
                .map(|(name, tree)| (tree.place.holding(name), tree))
                .collect()),
            Value::List(names) => names
                .into_iter()
                .map(|name| Ok((name.into_text()?, Tree::default())))
                .collect(),
            Value::Text(_) => tree.place.refuse(format!("`{key}` must be a map")),
        }
    }

    /// A map with only the entries that have these keys.
    pub fn only(&self, keys: &[&str]) -> Self {
        let entries = self
            .entries()
            .iter()
            .filter(|(key, _)| keys.contains(&key.as_str()));
        Self::new(self.place, Value::Map(entries.cloned().collect()))
    }

    /// Adds the entries of `under` after its own, which [`Self::take`] therefore prefers.
    pub fn inherit(&mut self, under: &Tree) {
        self.value = Value::Map([self.entries(), under.entries()].concat());
    }

    pub fn into_text(self) -> Checked<At<String>> {
        match self.value {
            Value::Text(text) => Ok(self.place.holding(text)),
            _ => self.place.refuse("expected a single value"),
        }
    }

    pub fn into_list(self) -> Checked<Vec<Tree>> {
        match self.value {
            Value::Empty => Ok(Vec::new()),
            Value::List(items) => Ok(items),
            _ => self.place.refuse("expected a list"),
        }
    }

    /// Parses a value, in which a bare number is of the given `unit`.
    pub fn parse<T: FromStr<Err: Display>>(self, unit: &str) -> Checked<At<T>> {
        let At { value: text, place } = self.into_text()?;
        let text = text.trim();
        let unit = if text.parse::<f64>().is_ok() {
            unit
        } else {
            ""
        };
        let value =
            format!("{text}{unit}")
                .parse()
                .map_err(|error: T::Err| match error.to_string() {
                    named if named.starts_with('`') => place.mistake(named),
                    cause => place.mistake(format!("cannot read `{text}`: {cause}")),
                })?;
        Ok(place.holding(value))
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let At { value, place } = At::deserialize(input)?;
        Ok(Self::new(
            Place {
                imported: true,
                ..place
            },
            value,
        ))
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Anything)
    }
}

struct Anything;

macro_rules! as_text {
    ($($visit:ident($kind:ty)),*) => {$(
        fn $visit<E>(self, value: $kind) -> Result<Value, E> {
            Ok(Value::Text(value.to_string()))
        }
    )*};
}

impl<'de> de::Visitor<'de> for Anything {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("text, a number, a list or a map")
    }

    as_text!(
        visit_str(&str),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64)
    );

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Empty)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Empty)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(Value::List)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let entries = std::iter::from_fn(|| entries.next_entry().transpose());
        entries.collect::<Result<_, _>>().map(Value::Map)
    }
}
