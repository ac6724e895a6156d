//! The entries of tables that the bridge knows nothing about.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use addon_api::StaticEntry;
use p4runtime::config::Table;
use p4runtime::v1::Update;
use p4runtime::{Entry, Object, Schema};

use crate::offload;
use crate::reconcile::mirror::Mirror;
use crate::tables::encoded::{self, Action, Key};
use crate::tables::{Write, wire};

const BATCH: usize = 1000;

/// A static entry that cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("entry {position}, for table `{table}`: {cause}")]
pub struct BadEntry {
    position: usize,
    table: String,
    cause: String,
}

/// The tables that add-ons and static entries own.
pub fn addon_tables<'a>(schema: &'a Schema) -> impl Iterator<Item = &'a Table> {
    let is_of_base = |name| wire::TABLES.contains(&name) || offload::TABLES.contains(&name);
    let is_ours = move |table: &&'a Table| !is_of_base(table.alias()) && !table.is_const_table;
    schema.p4info().tables.iter().filter(is_ours)
}

pub(super) struct Entries {
    schema: Arc<Schema>,
    pub mirror: Mirror<Key, Action>,
    /// By name, so that they can be encoded again for another program.
    commanded: BTreeMap<Key, Entry<'static>>,
    in_flight: Vec<Write<Key, Action>>,
}

impl Entries {
    pub fn new(schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<Self, BadEntry> {
        let mut mirror = Mirror::default();
        let mut seen = HashSet::new();
        for (position, entry) in (1..).zip(entries) {
            let bad = |cause| BadEntry {
                position,
                table: entry.table.clone(),
                cause,
            };
            let parsed = entry.to_entry().map_err(|error| bad(error.to_string()))?;
            let (key, action) = split(&schema, &parsed).map_err(bad)?;
            if !seen.insert(key.clone()) {
                return Err(bad("an earlier entry has the same key".into()));
            }
            mirror.want(key, Some(action));
        }
        Ok(Self {
            schema,
            mirror,
            commanded: BTreeMap::new(),
            in_flight: Vec::new(),
        })
    }

    pub fn reload(&mut self, schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<(), BadEntry> {
        let former = std::mem::replace(self, Self::new(schema, entries)?);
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
        match split(&self.schema, &entry) {
            Ok((key, action)) if wanted => {
                self.commanded.insert(key.clone(), entry);
                self.mirror.want(key, Some(action));
            }
            Ok((key, _)) => {
                self.commanded.remove(&key);
                self.mirror.want(key, None);
            }
            Err(cause) => {
                tracing::error!(%entry, cause, "an add-on's entry does not suit the program")
            }
        }
    }

    pub fn found(&mut self, held: &[Entry]) {
        self.in_flight.clear();
        self.mirror.found(
            held.iter()
                .filter_map(|entry| split(&self.schema, entry).ok()),
        );
    }

    pub fn plan(&mut self) -> impl Iterator<Item = Update> {
        self.in_flight = self.mirror.writes().take(BATCH).collect();
        self.in_flight.iter().map(encoded::update)
    }

    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.mirror.answer(self.in_flight.drain(..), accepted);
    }
}

fn split(schema: &Schema, entry: &Entry) -> Result<(Key, Action), String> {
    let entry = schema.encode(entry).map_err(|error| error.to_string())?;
    if !addon_tables(schema).any(|table| table.id() == entry.table_id) {
        return Err("the table is the bridge's own, or constant".into());
    }
    Ok(encoded::split(entry))
}
