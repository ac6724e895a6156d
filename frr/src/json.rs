//! Reads a large JSON object one entry at a time.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, MapAccess, Visitor};

/// Hands each entry of an object to a function, and keeps none.
pub(crate) struct Entries<F, K, V>(F, PhantomData<(K, V)>);

impl<F: FnMut(K, V), K, V> Entries<F, K, V> {
    pub fn new(take: F) -> Self {
        Self(take, PhantomData)
    }
}

impl<'de, F, K, V> DeserializeSeed<'de> for Entries<F, K, V>
where
    Self: Visitor<'de, Value = ()>,
{
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        source.deserialize_map(self)
    }
}

impl<'de, F, K, V> Visitor<'de> for Entries<F, K, V>
where
    F: FnMut(K, V),
    K: Deserialize<'de>,
    V: Deserialize<'de>,
{
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry()? {
            self.0(key, value);
        }
        Ok(())
    }
}
