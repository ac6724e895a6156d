//! Entries of any table in the wire's terms, as a [`ShadowTable`](crate::shadow::ShadowTable) keeps them.

use p4runtime::v1::{TableAction, TableEntry, Update};
use prost::Message;

use crate::mapping::Write;

/// An encoded entry without its action. The schema's encoding is canonical, so equal keys are equal bytes.
pub type Key = Vec<u8>;
pub type Action = Option<TableAction>;

pub fn split(mut entry: TableEntry) -> (Key, Action) {
    let action = entry.action.take();
    (entry.encode_to_vec(), action)
}

/// A default entry is always there: modifying it without an action restores the program's own.
pub fn update(write: &Write<Key, Action>) -> Update {
    let (key, action) = write.clone().into_parts();
    let entry = TableEntry {
        action: action.flatten(),
        ..TableEntry::decode(&key[..]).unwrap_or_default()
    };
    match write {
        Write::Insert(..) if !entry.is_default_action => Update::insert(entry),
        Write::Delete(_) if !entry.is_default_action => Update::delete(entry),
        _ => Update::modify(entry),
    }
}
