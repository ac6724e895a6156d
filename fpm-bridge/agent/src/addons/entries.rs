//! The entries that add-ons and the settings want in the tables that are not the mapping's.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use addon_api::{EntryError, StaticEntry};
use p4runtime::config::Table;
use p4runtime::v1::Update;
use p4runtime::{Entry, Object, Schema, SchemaError};

use crate::encoded::{self, Action, Key};
use crate::mapping::{P4Mapping, Write, features};
use crate::shadow::ShadowTable;

const BATCH: usize = 1000;

/// A static entry that cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("entry {position}, for table `{table}`: {cause}")]
pub struct BadEntry {
    position: usize,
    table: String,
    cause: Box<Unsuitable>,
}

/// Why an entry does not suit a program.
#[derive(Debug, thiserror::Error)]
enum Unsuitable {
    #[error(transparent)]
    Syntax(#[from] EntryError),
    #[error(transparent)]
    Schema(#[from] SchemaError),
    #[error("the table is the bridge's own, or constant")]
    Reserved,
    #[error("an earlier entry has the same key")]
    Duplicate,
}

/// The tables that add-ons and static entries own: all that are neither the mapping's nor constant.
pub fn addon_tables<'a>(
    mapping: &'a impl P4Mapping,
    schema: &'a Schema,
) -> impl Iterator<Item = &'a Table> {
    schema.p4info().tables.iter().filter(|table| {
        let mut reserved = mapping.tables().chain(mapping.exception_tables());
        !table.is_const_table
            && reserved.all(|name| name != table.alias())
            && !features::owns(schema, table.alias())
    })
}

pub(super) struct Entries {
    schema: Arc<Schema>,
    /// The ids of the [`addon_tables`].
    tables: Vec<u32>,
    pub shadow: ShadowTable<Key, Action>,
    /// The controllers' entries are kept by name, so that they can be encoded again for another program.
    commanded: BTreeMap<Key, Entry<'static>>,
    in_flight: Vec<Write<Key, Action>>,
}

impl Entries {
    pub fn new(
        mapping: &impl P4Mapping,
        schema: Arc<Schema>,
        entries: &[StaticEntry],
    ) -> Result<Self, BadEntry> {
        let tables = addon_tables(mapping, &schema).map(Table::id).collect();
        let mut new = Self {
            schema,
            tables,
            shadow: ShadowTable::default(),
            commanded: BTreeMap::new(),
            in_flight: Vec::new(),
        };
        let mut seen = HashSet::new();
        let mut add = |entry: &StaticEntry| {
            let (key, action) = new.split(&entry.to_entry()?)?;
            if !seen.insert(key.clone()) {
                return Err(Unsuitable::Duplicate);
            }
            new.shadow.want(key, Some(action));
            Ok(())
        };
        for (position, entry) in (1..).zip(entries) {
            add(entry).map_err(|cause| BadEntry {
                position,
                table: entry.table.clone(),
                cause: cause.into(),
            })?;
        }
        Ok(new)
    }

    pub fn reload(
        &mut self,
        mapping: &impl P4Mapping,
        schema: Arc<Schema>,
        entries: &[StaticEntry],
    ) -> Result<(), BadEntry> {
        let former = std::mem::replace(self, Self::new(mapping, schema, entries)?);
        former
            .commanded
            .into_values()
            .for_each(|entry| self.command(entry, true));
        Ok(())
    }

    pub fn schema(&self) -> &Arc<Schema> {
        &self.schema
    }

    pub fn command(&mut self, entry: Entry<'static>, wanted: bool) {
        match self.split(&entry) {
            Ok((key, action)) if wanted => {
                self.commanded.insert(key.clone(), entry);
                self.shadow.want(key, Some(action));
            }
            Ok((key, _)) => {
                self.commanded.remove(&key);
                self.shadow.want(key, None);
            }
            Err(cause) => {
                tracing::error!(%entry, cause = cause.to_string(), "an add-on's entry does not suit the program")
            }
        }
    }

    pub fn reset(&mut self, held: &[Entry]) {
        self.in_flight.clear();
        let held = held.iter().filter_map(|entry| self.split(entry).ok());
        self.shadow.reset(Vec::from_iter(held));
    }

    pub fn plan(&mut self) -> impl Iterator<Item = Update> {
        self.in_flight = self.shadow.writes().take(BATCH).collect();
        self.in_flight.iter().map(encoded::update)
    }

    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.shadow.answer(self.in_flight.drain(..), accepted);
    }

    fn split(&self, entry: &Entry) -> Result<(Key, Action), Unsuitable> {
        let entry = self.schema.encode(entry)?;
        if !self.tables.contains(&entry.table_id) {
            return Err(Unsuitable::Reserved);
        }
        Ok(encoded::split(entry))
    }
}
