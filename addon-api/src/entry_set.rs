//! Turns the whole set of entries that a controller wants into commands for the difference.

use std::collections::HashMap;

use p4runtime::Entry;

use crate::Command;

/// The entries that a controller last wanted, so that it gives commands only for what has changed.
#[derive(Debug, Default)]
pub struct EntrySet(HashMap<Entry<'static>, Entry<'static>>);

impl EntrySet {
    /// Replaces the set, and adds the commands that install and remove the difference.
    pub fn set(
        &mut self,
        entries: impl IntoIterator<Item = Entry<'static>>,
        commands: &mut Vec<Command>,
    ) {
        let mut former = std::mem::take(&mut self.0);
        for entry in entries {
            let key = Entry {
                action: None,
                params: Vec::new(),
                ..entry.clone()
            };
            if former.remove(&key).as_ref() != Some(&entry) {
                commands.push(Command::Want(entry.clone()));
            }
            self.0.insert(key, entry);
        }
        commands.extend(former.into_keys().map(Command::Remove));
    }

    /// Removes every entry.
    pub fn clear(&mut self, commands: &mut Vec<Command>) {
        self.set([], commands);
    }
}
