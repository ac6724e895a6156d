//! Writes of table entries, and of the counters and meters attached to them.

use std::time::Duration;

use bytes::Bytes;
use engine::{EntryId, GroupId, MemberId, Target};
use p4runtime::config::action_ref::Scope;
use p4runtime::v1::table_action::Type as Given;
use p4runtime::v1::{self, TableEntry};
use p4runtime_grpc::Code;

use super::pipeline::{Pipeline, Table};
use super::refusal::{Change, Result, from_engine, invalid, refuse};
use super::{Device, convert};

/// What P4Runtime attaches to an entry beyond what the engine needs. Most entries have none.
#[derive(Default)]
pub struct EntryMetadata {
    pub metadata: Bytes,
    pub controller_metadata: u64,
    /// The entry's idle timeout, which is zero if it has none.
    pub idle_timeout: Duration,
    pub written: Duration,
    /// When the entry was last reported idle.
    pub reported: Duration,
}

impl Device {
    pub(super) fn write_entry(
        &mut self,
        now: Duration,
        pipeline: &Pipeline,
        change: Change,
        entry: &TableEntry,
    ) -> Result<()> {
        let table = pipeline.tables.get(entry.table_id)?;
        if entry.is_default_action {
            change.only_modify("a default entry")?;
            return self.write_default(table, entry);
        }
        if entry.is_const {
            return Err(invalid("only the program can make an entry const"));
        }
        if table.info.const_entries {
            return Err(from_engine(engine::Error::Constant("table")));
        }
        if table.key.is_empty() {
            return Err(invalid("a table without a key has only its default entry"));
        }
        let key = convert::key(table, entry)?;
        if change == Change::Delete {
            let id = self.engine.find(table.id, &key).map_err(from_engine)?;
            return self.delete_entry(table, id);
        }

        check_attachments(table, entry)?;
        let meter = convert::meter(entry.meter_config)?;
        let idle_timeout = convert::number(entry.idle_timeout_ns, "idle_timeout_ns")?;
        let id = match change {
            Change::Insert => self.with_target(pipeline, table, entry, |engine, target| {
                engine.insert(table.id, &key, target)
            })?,
            _ => {
                let id = self.engine.find(table.id, &key).map_err(from_engine)?;
                self.modify_action(pipeline, table, id, entry)?;
                id
            }
        };

        if let Some(data) = &entry.counter_data {
            let count = convert::count(data);
            (self.engine.set_direct_counter(table.id, id, count)).map_err(from_engine)?;
        }
        if table.info.direct_meter {
            (self.engine.set_direct_meter(table.id, id, meter)).map_err(from_engine)?;
        }
        if table.info.idle_times || !entry.metadata.is_empty() || entry.controller_metadata != 0 {
            let notes = EntryMetadata {
                // The metadata is copied, or the entry would keep its whole request in memory.
                metadata: Bytes::copy_from_slice(&entry.metadata),
                controller_metadata: entry.controller_metadata,
                idle_timeout: Duration::from_nanos(idle_timeout),
                written: now,
                reported: now,
            };
            self.watch_for_idleness(now, notes.idle_timeout);
            self.notes.insert((table.id, id), notes);
        } else {
            self.notes.remove(&(table.id, id));
        }
        Ok(())
    }

    fn delete_entry(&mut self, table: &Table, id: EntryId) -> Result<()> {
        let old = self.indirect_target(table, id);
        self.engine.delete(table.id, id).map_err(from_engine)?;
        self.notes.remove(&(table.id, id));
        self.release_action_set(&table.info, old);
        Ok(())
    }

    /// A modify without an action keeps the one that the entry has.
    fn modify_action(
        &mut self,
        pipeline: &Pipeline,
        table: &Table,
        id: EntryId,
        entry: &TableEntry,
    ) -> Result<()> {
        if given_action(entry).is_some() {
            let old = self.indirect_target(table, id);
            self.with_target(pipeline, table, entry, |engine, target| {
                engine.modify(table.id, id, target)
            })?;
            self.release_action_set(&table.info, old);
        }
        Ok(())
    }

    fn indirect_target(&self, table: &Table, id: EntryId) -> Option<Target> {
        table.info.profile?;
        Some(self.engine.entry(table.id, id).ok()?.1)
    }

    /// Passes the entry's target to `write`, and leaves nothing behind if that fails.
    fn with_target<T>(
        &mut self,
        pipeline: &Pipeline,
        table: &Table,
        entry: &TableEntry,
        write: impl FnOnce(&mut engine::Engine, &Target) -> std::result::Result<T, engine::Error>,
    ) -> Result<T> {
        let given = given_action(entry).ok_or_else(|| invalid("the entry has no action"))?;
        let target = match (given, pipeline.profile_of(table)) {
            (Given::Action(action), None) => {
                let call = convert::call(&table.actions, Some(action), Scope::DefaultOnly)?;
                Target::Call(call)
            }
            (Given::ActionProfileMemberId(id), Some(_)) => Target::Member(MemberId((*id).into())),
            (Given::ActionProfileGroupId(id), Some(_)) => Target::Group(GroupId((*id).into())),
            (Given::ActionProfileActionSet(set), Some(profile)) => {
                self.create_action_set(profile, set)?
            }
            (_, None) => return Err(invalid("this table has no action profile")),
            (_, Some(_)) => return Err(invalid("this table takes its actions from a profile")),
        };
        write(&mut self.engine, &target).map_err(|error| {
            self.release_action_set(&table.info, Some(target));
            from_engine(error)
        })
    }

    fn write_default(&mut self, table: &Table, entry: &TableEntry) -> Result<()> {
        check_default(entry)?;
        check_attachments(table, entry)?;
        if entry.meter_config.is_some() {
            return Err(no_default_meter());
        }
        if table.info.profile.is_some() {
            let error = engine::Error::Constant("default of a table with a profile");
            return Err(from_engine(error));
        }
        let call = match given_action(entry) {
            Some(Given::Action(it)) => {
                Some(convert::call(&table.actions, Some(it), Scope::TableOnly)?)
            }
            Some(_) => return Err(invalid("this table has no action profile")),
            None => None,
        };
        let target = call.map(Target::Call);
        (self.engine.set_default_target(table.id, target.as_ref())).map_err(from_engine)?;
        let Some(count) = entry.counter_data.as_ref().map(convert::count) else {
            return Ok(());
        };
        (self.engine.set_default_counter(table.id, count)).map_err(from_engine)
    }

    pub(super) fn write_direct_counter(
        &mut self,
        change: Change,
        counter: &v1::DirectCounterEntry,
    ) -> Result<()> {
        change.only_modify("a direct counter")?;
        let count = convert::count(&counter.data.unwrap_or_default());
        if let Some(entry) = counter
            .table_entry
            .as_ref()
            .filter(|it| it.is_default_action)
        {
            check_default(entry)?;
            let table = self.pipeline.tables.get(entry.table_id)?.id;
            return (self.engine.set_default_counter(table, count)).map_err(from_engine);
        }
        let (table, id) = self.owner(counter.table_entry.as_ref())?;
        (self.engine.set_direct_counter(table, id, count)).map_err(from_engine)
    }

    pub(super) fn write_direct_meter(
        &mut self,
        change: Change,
        meter: &v1::DirectMeterEntry,
    ) -> Result<()> {
        change.only_modify("a direct meter")?;
        let (table, id) = self.owner(meter.table_entry.as_ref())?;
        let config = convert::meter(meter.config)?;
        (self.engine.set_direct_meter(table, id, config)).map_err(from_engine)
    }

    /// The entry that a direct counter or meter belongs to.
    pub(super) fn owner(&self, entry: Option<&TableEntry>) -> Result<(engine::TableId, EntryId)> {
        let entry = entry.ok_or_else(|| invalid("a table entry is needed"))?;
        let table = self.pipeline.tables.get(entry.table_id)?;
        if entry.is_default_action {
            return Err(no_default_meter());
        }
        let found = self.engine.find(table.id, &convert::key(table, entry)?);
        Ok((table.id, found.map_err(from_engine)?))
    }
}

fn given_action(entry: &TableEntry) -> Option<&Given> {
    entry.action.as_ref()?.r#type.as_ref()
}

fn check_attachments(table: &Table, entry: &TableEntry) -> Result<()> {
    let lacking = if entry.counter_data.is_some() && !table.info.direct_counter {
        "direct counter"
    } else if entry.meter_config.is_some() && !table.info.direct_meter {
        "direct meter"
    } else if entry.idle_timeout_ns != 0 && !table.info.idle_times {
        "idle timeouts"
    } else if entry.time_since_last_hit.is_some() {
        return Err(invalid("`time_since_last_hit` can only be read"));
    } else {
        return Ok(());
    };
    Err(invalid(format!("this table has no {lacking}")))
}

pub fn check_default(entry: &TableEntry) -> Result<()> {
    match entry.r#match.is_empty() && entry.priority == 0 && entry.idle_timeout_ns == 0 {
        true => Ok(()),
        false => Err(invalid("a default entry has no key, priority or timeout")),
    }
}

/// As in BMv2, a miss passes no meter.
pub fn no_default_meter() -> p4runtime_grpc::Refusal {
    refuse(Code::Unimplemented, "default entries have no direct meter")
}
