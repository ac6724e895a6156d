//! Reading a large JSON object one entry at a time.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};

/// Hands each entry of the object in `source` to `take`, and keeps none.
pub(crate) fn for_each_entry<'de, D, K, V>(
    source: D,
    take: impl FnMut(K, V),
) -> Result<(), D::Error>
where
    D: Deserializer<'de>,
    K: Deserialize<'de>,
    V: Deserialize<'de>,
{
    source.deserialize_map(Entries(take, PhantomData))
}

struct Entries<F, K, V>(F, PhantomData<(K, V)>);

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
