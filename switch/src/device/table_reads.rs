//! Reads of table entries, and of the counters and meters attached to them.

use std::time::Duration;

use engine::{EntryId, Target};
use p4runtime::v1::table_action::Type as Given;
use p4runtime::v1::table_entry::IdleTimeout;
use p4runtime::v1::{self, Entity, TableEntry};

use super::pipeline::Table;
use super::refusal::{Result, from_engine, not_found};
use super::table_writes::{check_default, no_default_meter};
use super::{Cursor, Device, READ_STEP, convert};

impl Device {
    pub(super) fn read_entries(
        &self,
        now: Duration,
        pattern: &TableEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        if pattern.is_default_action {
            return self.read_defaults(pattern);
        }
        let Some((table, ids)) = self.next_entries(pattern, cursor)? else {
            return Ok(Vec::new());
        };
        let mut found = Vec::with_capacity(ids.len());
        for id in ids {
            let mut entry = self.wire_entry(table, id)?;
            if !passes_filters(pattern, &entry) {
                continue;
            }
            // These three are given only when asked for.
            if pattern.counter_data.is_some() {
                let count = self.engine.direct_counter(table.id, id);
                entry.counter_data = count.ok().map(convert::wire_count);
            }
            if pattern.meter_config.is_some() {
                let config = self.engine.direct_meter(table.id, id);
                entry.meter_config = config.ok().flatten().map(convert::wire_meter);
            }
            if pattern.time_since_last_hit.is_some() && table.info.idle_times {
                let elapsed = now.saturating_sub(self.last_active(table.id, id));
                let elapsed_ns = elapsed.as_nanos() as i64;
                entry.time_since_last_hit = Some(IdleTimeout { elapsed_ns });
            }
            found.push(entry.into());
        }
        Ok(found)
    }

    pub(super) fn read_direct_counters(
        &self,
        pattern: &v1::DirectCounterEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        if let Some(entry) = pattern
            .table_entry
            .as_ref()
            .filter(|it| it.is_default_action)
        {
            return self.read_default_counters(entry);
        }
        self.read_attached(&pattern.table_entry, cursor, |table, id, table_entry| {
            let data = Some(convert::wire_count(
                self.engine.direct_counter(table.id, id)?,
            ));
            Ok(v1::DirectCounterEntry { table_entry, data }.into())
        })
    }

    fn read_default_counters(&self, pattern: &TableEntry) -> Result<Vec<Entity>> {
        check_default(pattern)?;
        let tables = self.pipeline.tables.matching(pattern.table_id)?.iter();
        let wanted = tables.filter(|(_, table)| table.info.direct_counter || pattern.table_id != 0);
        let counters = wanted.map(|(table_id, table)| {
            let count = self.engine.default_counter(table.id).map_err(from_engine)?;
            let table_entry = Some(TableEntry {
                table_id: *table_id,
                is_default_action: true,
                ..Default::default()
            });
            let data = Some(convert::wire_count(count));
            Ok(v1::DirectCounterEntry { table_entry, data }.into())
        });
        counters.collect()
    }

    pub(super) fn read_direct_meters(
        &self,
        pattern: &v1::DirectMeterEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        self.read_attached(&pattern.table_entry, cursor, |table, id, table_entry| {
            let config = self.engine.direct_meter(table.id, id)?;
            let config = config.map(convert::wire_meter);
            Ok(v1::DirectMeterEntry {
                table_entry,
                config,
            }
            .into())
        })
    }

    fn read_attached(
        &self,
        pattern: &Option<TableEntry>,
        cursor: &mut Cursor,
        read: impl Fn(&Table, EntryId, Option<TableEntry>) -> std::result::Result<Entity, engine::Error>,
    ) -> Result<Vec<Entity>> {
        let pattern = pattern.clone().unwrap_or_default();
        if pattern.is_default_action {
            return Err(no_default_meter());
        }
        let Some((table, ids)) = self.next_entries(&pattern, cursor)? else {
            return match pattern.r#match.is_empty() {
                true => Ok(Vec::new()),
                false => Err(not_found("entry")),
            };
        };
        let found = ids.into_iter().map(|id| {
            let (key, _) = self.engine.entry(table.id, id)?;
            read(table, id, Some(convert::wire_key(table, &key)))
        });
        match found.collect() {
            // A read of every table passes over those that have nothing attached.
            Err(_) if pattern.table_id == 0 => Ok(Vec::new()),
            found => found.map_err(from_engine),
        }
    }

    /// The next entries that a pattern's table and key select.
    fn next_entries(
        &self,
        pattern: &TableEntry,
        cursor: &mut Cursor,
    ) -> Result<Option<(&Table, Vec<EntryId>)>> {
        if !pattern.r#match.is_empty() {
            let table = self.pipeline.tables.get(pattern.table_id)?;
            return match self.engine.find(table.id, &convert::key(table, pattern)?) {
                Ok(id) => Ok(Some((table, vec![id]))),
                Err(engine::Error::NotFound(_)) => Ok(None),
                Err(error) => Err(from_engine(error)),
            };
        }
        let tables = self.pipeline.tables.matching(pattern.table_id)?;
        Ok(cursor.current(tables).map(|(_, table)| {
            let mut rest = self.engine.entries(table.id, EntryId(cursor.position));
            let ids = rest.by_ref().take(READ_STEP).collect();
            cursor.advance(rest.next().map(|id| id.0));
            (table, ids)
        }))
    }

    fn read_defaults(&self, pattern: &TableEntry) -> Result<Vec<Entity>> {
        check_default(pattern)?;
        let tables = self.pipeline.tables.matching(pattern.table_id)?.iter();
        let defaults = tables.map(|(table_id, table)| {
            let target = self.engine.default_target(table.id);
            let count = pattern
                .counter_data
                .and(self.engine.default_counter(table.id).ok());
            Entity::from(TableEntry {
                table_id: *table_id,
                counter_data: count.map(convert::wire_count),
                action: target.and_then(|target| self.wire_target(table, &target)),
                is_default_action: true,
                is_const: table.info.const_default,
                ..Default::default()
            })
        });
        Ok(defaults.collect())
    }

    /// An entry as it was written.
    pub(super) fn wire_entry(&self, table: &Table, id: EntryId) -> Result<TableEntry> {
        let (key, target) = self.engine.entry(table.id, id).map_err(from_engine)?;
        let mut entry = convert::wire_key(table, &key);
        entry.action = self.wire_target(table, &target);
        entry.is_const = table.info.const_entries;
        if let Some(notes) = self.notes.get(&(table.id, id)) {
            entry.metadata = notes.metadata.clone();
            entry.controller_metadata = notes.controller_metadata;
            entry.idle_timeout_ns = notes.idle_timeout.as_nanos() as i64;
        }
        Ok(entry)
    }

    fn wire_target(&self, table: &Table, target: &Target) -> Option<v1::TableAction> {
        let given = match (self.action_set(table, target), target) {
            (Some(set), _) => Given::ActionProfileActionSet(set),
            (_, Target::Call(call)) => Given::Action(convert::wire_call(&table.actions, call)?),
            (_, Target::Member(id)) => Given::ActionProfileMemberId(id.0 as u32),
            (_, Target::Group(id)) => Given::ActionProfileGroupId(id.0 as u32),
        };
        Some(v1::TableAction {
            r#type: Some(given),
        })
    }
}

/// A pattern's priority, metadata and action narrow a read, unless they are left at their defaults.
fn passes_filters(pattern: &TableEntry, entry: &TableEntry) -> bool {
    fn action(entry: &TableEntry) -> Option<&Given> {
        entry.action.as_ref()?.r#type.as_ref()
    }
    let action_passes = match (action(pattern), action(entry)) {
        (None, _) => true,
        (Some(Given::Action(wanted)), _) if wanted.action_id == 0 => true,
        (Some(Given::Action(wanted)), Some(Given::Action(it))) => wanted.action_id == it.action_id,
        (wanted, actual) => wanted == actual,
    };
    action_passes
        && [0, entry.priority].contains(&pattern.priority)
        && [0, entry.controller_metadata].contains(&pattern.controller_metadata)
        && (pattern.metadata.is_empty() || pattern.metadata == entry.metadata)
}
