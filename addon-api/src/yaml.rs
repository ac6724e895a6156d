//! Reads the parts of a YAML file whose types only an add-on knows.
//!
//! The file's own reader passes over those parts. It is then read again for each add-on that it names,
//! with that add-on's types, so that a mistake there has its line and column like any other.

use std::fmt;

use serde::de::{DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
pub use serde_saphyr::Error;

/// The most keys, values, lists and maps in a file, with each use of an anchor counted in full.
/// This stops a small file of nested anchors from filling the memory.
pub const MOST_VALUES: usize = 1_000_000;

/// One step of a path into a document.
#[derive(Clone, Copy, Debug)]
pub enum Segment<'a> {
    /// The value of this key, if the map has it.
    Key(&'a str),
    /// Every item of a list, or every value of a map.
    Each,
}

/// The values of a document that a path leads to.
#[derive(Clone, Copy, Debug)]
pub struct Selection<'a> {
    /// The whole document, as it is in its file.
    pub document: &'a [u8],
    /// The way from the document's root to the values.
    pub path: &'a [Segment<'a>],
}

impl Selection<'_> {
    /// The selected values in the order of the document. Those that are left empty are left out.
    pub fn read<T: DeserializeOwned>(self) -> Result<Vec<T>, Error> {
        let mut found = Vec::new();
        let walk = Walk {
            path: self.path,
            found: &mut found,
        };
        serde_saphyr::with_deserializer_from_reader_with_options(
            self.document,
            options(),
            |input| walk.deserialize(input),
        )?;
        Ok(found)
    }
}

/// The options that lab files are read with.
pub fn options() -> serde_saphyr::Options {
    // A list or a map is two events, and an alias is one more. So only the count of values is ever reached.
    let events = 4 * MOST_VALUES;
    serde_saphyr::options! {
        // Otherwise a node named `y` or `no` would be a truth value.
        strict_booleans: true,
        budget: serde_saphyr::budget! {
            max_nodes: MOST_VALUES,
            max_aliases: MOST_VALUES,
            max_merge_keys: MOST_VALUES,
            max_events: events,
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: events },
    }
}

struct Walk<'a, T> {
    path: &'a [Segment<'a>],
    found: &'a mut Vec<T>,
}

impl<T> Walk<'_, T> {
    fn deeper(&mut self) -> Walk<'_, T> {
        Walk {
            path: &self.path[1..],
            found: self.found,
        }
    }
}

impl<'de, T: Deserialize<'de>> DeserializeSeed<'de> for Walk<'_, T> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        if !self.path.is_empty() {
            return input.deserialize_any(self);
        }
        self.found.extend(Option::<T>::deserialize(input)?);
        Ok(())
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Walk<'_, T> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a map or a list")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(self.deeper())?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match self.path[0] {
                Segment::Key(wanted) if wanted != key => _ = map.next_value::<IgnoredAny>()?,
                _ => map.next_value_seed(self.deeper())?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Segment::{Each, Key};
    use super::*;

    fn read<T: DeserializeOwned>(text: &str) -> Result<Vec<T>, Error> {
        let (document, path) = (text.as_bytes(), &[Key("nodes"), Each, Key("x")]);
        Selection { document, path }.read()
    }

    #[test]
    fn values_come_in_order_as_they_were_typed() {
        let text = "x: 1\nnodes:\n  a: &a { x: 007 }\n  b:\n  c: { y: [1], x: no }\n  d: { x: }\n  e: { <<: *a }";
        assert_eq!(read::<String>(text).unwrap(), ["007", "no", "007"]);
    }

    #[test]
    fn a_mistake_has_its_place() {
        let error = read::<u8>("nodes:\n  a: { x: 1 }\n  b: { x: 300 }").unwrap_err();
        let place = error.location().unwrap();
        assert_eq!((place.line(), place.column()), (3, 11));
    }
}
