//! A change to one entry of a table.

use super::base;

/// One change to a table. Its key and action are the base mapping's unless others are named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Write<K = base::Key, A = base::Action> {
    /// Adds an entry.
    Insert(K, A),
    /// Gives an entry another action.
    Modify(K, A),
    /// Removes an entry.
    Delete(K),
}

impl<K, A: PartialEq> Write<K, A> {
    /// The write that turns what is held into what is wanted, if they differ.
    pub fn between(key: K, held: Option<A>, wanted: Option<A>) -> Option<Self> {
        match (held, wanted) {
            (None, Some(wanted)) => Some(Self::Insert(key, wanted)),
            (Some(held), Some(wanted)) if held != wanted => Some(Self::Modify(key, wanted)),
            (Some(_), None) => Some(Self::Delete(key)),
            _ => None,
        }
    }

    /// The entry's key, and the action that it has after the write.
    pub fn into_parts(self) -> (K, Option<A>) {
        match self {
            Self::Insert(key, action) | Self::Modify(key, action) => (key, Some(action)),
            Self::Delete(key) => (key, None),
        }
    }
}
