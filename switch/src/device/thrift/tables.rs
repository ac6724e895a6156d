//! Table entries by their handles.

use std::time::Duration;

use bmv2::thrift::{self as wire, Binary, Entry, EntryOptions, Life, Result, TableError, Tables};
use engine::{EntryId, Id, Key, TableId, TableInfo, Target};

use super::{ThriftDevice, profiles, values};

/// A handle has the entry's id in these bits, and its version above them.
pub const INDEX_BITS: u32 = 24;

fn refusal(error: engine::Error) -> wire::Error {
    match error {
        engine::Error::Exists(_) => TableError::Duplicate,
        engine::Error::Full(_) => TableError::Full,
        engine::Error::Constant("table") => TableError::ConstEntries,
        engine::Error::Constant(_) => TableError::ConstDefaultEntry,
        _ => TableError::Key,
    }
    .into()
}

impl ThriftDevice<'_> {
    pub(super) fn table(&self, name: &str) -> Result<TableId> {
        Ok(self
            .schema()
            .tables
            .find(name)
            .ok_or(TableError::TableName)?)
    }

    pub(super) fn info(&self, table: TableId) -> &TableInfo {
        &self.schema().tables[table]
    }

    /// Finds a table that has an action profile, or one that has none.
    fn table_of_kind(&self, name: &str, is_indirect: bool) -> Result<TableId> {
        let table =
            Some(self.table(name)?).filter(|it| self.info(*it).profile.is_some() == is_indirect);
        Ok(table.ok_or(TableError::WrongKind)?)
    }

    pub(super) fn entry(&self, table: TableId, handle: i32) -> Result<EntryId> {
        let entry = EntryId(handle.cast_unsigned() & ((1 << INDEX_BITS) - 1));
        match self.device.engine.entry(table, entry) {
            Err(_) => Err(TableError::Handle.into()),
            Ok(_) if self.state.handle(table, entry) != handle => {
                Err(TableError::ExpiredHandle.into())
            }
            Ok(_) => Ok(entry),
        }
    }

    /// In Thrift the lowest priority wins, and in the engine the highest. The two add up to this number.
    fn priority_sum(&self, table: TableId) -> i64 {
        let declared = self.state.program.tables().nth(table.index());
        let of_program = declared.iter().flat_map(|it| it.entries.iter().flatten());
        let largest = of_program.map(|it| i64::from(it.priority) + 1).max();
        largest.unwrap_or(i32::MAX.into())
    }

    fn key(&self, table: TableId, given: &[wire::Match], options: &EntryOptions) -> Result<Key> {
        let fields = &self.info(table).key;
        if fields.len() != given.len() {
            return Err(TableError::Key.into());
        }
        let fields = fields
            .iter()
            .zip(given)
            .map(|(field, it)| values::field_match(field, it));
        Ok(Key {
            fields: fields.collect::<Result<_>>()?,
            priority: (self.priority_sum(table) - i64::from(options.priority.unwrap_or(0))) as u32,
        })
    }

    fn action_target(
        &self,
        table: &str,
        action: &str,
        arguments: &[Binary],
    ) -> Result<(TableId, Target)> {
        let table = self.table_of_kind(table, false)?;
        let call = values::call(self.schema(), &self.info(table).actions, action, arguments)?;
        Ok((table, Target::Call(call)))
    }

    fn member_target(&self, table: &str, handle: i32) -> Result<(TableId, Target)> {
        let table = self.table(table)?;
        let profile = self.info(table).profile.ok_or(TableError::WrongKind)?;
        Ok((table, Target::Member(self.member(profile, handle)?)))
    }

    fn group_target(&self, table: &str, handle: i32) -> Result<(TableId, Target)> {
        let table = self.table(table)?;
        let profile = self
            .info(table)
            .profile
            .filter(|it| self.schema().profiles[*it].selector);
        match self.group(profile.ok_or(TableError::WrongKind)?, handle)? {
            (_, members) if members.is_empty() => Err(TableError::EmptyGroup.into()),
            (group, _) => Ok((table, Target::Group(group))),
        }
    }

    fn insert(
        &mut self,
        (table, target): (TableId, Target),
        key: &[wire::Match],
        options: &EntryOptions,
    ) -> Result<i32> {
        if self.info(table).key.is_empty() {
            return Err(TableError::NoKey.into());
        }
        if self.device.engine.entry_count(table) >> INDEX_BITS != 0 {
            return Err(TableError::Full.into());
        }
        let key = self.key(table, key, options)?;
        self.device.engine.reuse_lowest_id(table);
        let entry = self
            .device
            .engine
            .insert(table, &key, &target)
            .map_err(refusal)?;
        if let Some(rates) = self.state.meter_rates.get(&table) {
            self.device
                .engine
                .set_exact_meter(engine::MeterCell::Direct(table, entry), *rates)
                .map_err(refusal)?;
        }
        if self.info(table).idle_times {
            self.device.notes.entry((table, entry)).or_default().written = self.now;
        }
        Ok(self.state.handle(table, entry))
    }

    /// Gives an entry another target, or with `None` deletes it.
    fn replace(&mut self, table: TableId, entry: EntryId, target: Option<Target>) -> Result {
        let (program, engine) = (
            self.device.engine.program().clone(),
            &mut self.device.engine,
        );
        let (_, former) = engine.entry(table, entry).map_err(refusal)?;
        match &target {
            Some(target) => engine.modify(table, entry, target).map_err(refusal)?,
            None => {
                engine.delete(table, entry).map_err(refusal)?;
                self.device.notes.remove(&(table, entry));
            }
        }
        self.device
            .release_action_set(&program.schema().tables[table], Some(former));
        Ok(())
    }

    fn modify(&mut self, (table, target): (TableId, Target), handle: i32) -> Result {
        self.replace(table, self.entry(table, handle)?, Some(target))
    }

    fn delete(&mut self, table: TableId, handle: i32) -> Result {
        let entry = self.entry(table, handle)?;
        self.replace(table, entry, None)?;
        let version = self.state.versions.entry((table, entry)).or_default();
        *version = version.wrapping_add(1);
        Ok(())
    }

    fn set_default(&mut self, (table, target): (TableId, Target)) -> Result {
        self.device
            .engine
            .set_default_target(table, Some(&target))
            .map_err(refusal)
    }

    fn wire_target(&self, target: Option<Target>) -> wire::Target {
        match target {
            None => wire::Target::None,
            Some(Target::Call(call)) => {
                let (action, arguments) = values::wire_call(self.schema(), &call);
                wire::Target::Call(action, arguments)
            }
            Some(Target::Member(member)) => wire::Target::Member(profiles::handle(member.0)),
            Some(Target::Group(group)) => wire::Target::Group(profiles::handle(group.0)),
        }
    }

    fn wire_entry(&self, table: TableId, entry: EntryId) -> Result<Entry> {
        let (info, (key, target)) = (
            self.info(table),
            self.device.engine.entry(table, entry).map_err(refusal)?,
        );
        let priority = info
            .has_priorities()
            .then(|| self.priority_sum(table) - i64::from(key.priority));
        let life = || Life {
            timeout_ms: self
                .device
                .notes
                .get(&(table, entry))
                .map_or(0, |it| it.idle_timeout.as_millis() as i32),
            since_hit_ms: self
                .now
                .saturating_sub(self.device.last_active(table, entry))
                .as_millis() as i32,
        };
        Ok(Entry {
            key: info
                .key
                .iter()
                .zip(&key.fields)
                .map(|(field, how)| values::wire_match(field, how))
                .collect(),
            options: EntryOptions {
                priority: Some(priority.unwrap_or(-1) as i32),
            },
            handle: self.state.handle(table, entry),
            target: self.wire_target(Some(target)),
            life: info
                .idle_times
                .then(life)
                .filter(|life| life.timeout_ms != 0),
        })
    }

    pub(super) fn entries(&self, table: TableId) -> Vec<EntryId> {
        self.device.engine.entries(table, EntryId(0)).collect()
    }
}

impl Tables for ThriftDevice<'_> {
    fn bm_mt_get_num_entries(&mut self, table: String) -> Result<i64> {
        Ok(self.device.engine.entry_count(self.table(&table)?) as i64)
    }

    fn bm_mt_clear_entries(&mut self, name: String, resets_default: bool) -> Result {
        let table = self.table(&name)?;
        for entry in self.entries(table) {
            self.replace(table, entry, None)?;
        }
        self.state.versions.retain(|(other, _), _| *other != table);
        if resets_default {
            self.bm_mt_reset_default_entry(name)
        } else {
            Ok(())
        }
    }

    fn bm_mt_add_entry(
        &mut self,
        table: String,
        key: Vec<wire::Match>,
        action: String,
        arguments: Vec<Binary>,
        options: EntryOptions,
    ) -> Result<i32> {
        self.insert(
            self.action_target(&table, &action, &arguments)?,
            &key,
            &options,
        )
    }

    fn bm_mt_modify_entry(
        &mut self,
        table: String,
        entry: i32,
        action: String,
        arguments: Vec<Binary>,
    ) -> Result {
        self.modify(self.action_target(&table, &action, &arguments)?, entry)
    }

    fn bm_mt_delete_entry(&mut self, table: String, entry: i32) -> Result {
        self.delete(self.table_of_kind(&table, false)?, entry)
    }

    fn bm_mt_set_entry_ttl(&mut self, table: String, entry: i32, timeout_ms: i32) -> Result {
        let table = Some(self.table(&table)?).filter(|it| self.info(*it).idle_times);
        let table = table.ok_or(TableError::NoTimeouts)?;
        let (entry, timeout) = (
            self.entry(table, entry)?,
            Duration::from_millis(timeout_ms.cast_unsigned().into()),
        );
        let notes = self.device.notes.entry((table, entry)).or_default();
        (notes.idle_timeout, notes.written, notes.reported) = (timeout, self.now, self.now);
        self.device.watch_for_idleness(self.now, timeout);
        Ok(())
    }

    fn bm_mt_set_default_action(
        &mut self,
        table: String,
        action: String,
        arguments: Vec<Binary>,
    ) -> Result {
        self.set_default(self.action_target(&table, &action, &arguments)?)
    }

    fn bm_mt_reset_default_entry(&mut self, table: String) -> Result {
        let table = self.table(&table)?;
        // Only a const default refuses, and that is the program's own already.
        self.device.engine.set_default_target(table, None).ok();
        Ok(())
    }

    fn bm_mt_indirect_add_entry(
        &mut self,
        table: String,
        key: Vec<wire::Match>,
        member: i32,
        options: EntryOptions,
    ) -> Result<i32> {
        self.insert(self.member_target(&table, member)?, &key, &options)
    }

    fn bm_mt_indirect_modify_entry(&mut self, table: String, entry: i32, member: i32) -> Result {
        self.modify(self.member_target(&table, member)?, entry)
    }

    fn bm_mt_indirect_delete_entry(&mut self, table: String, entry: i32) -> Result {
        self.delete(self.table_of_kind(&table, true)?, entry)
    }

    fn bm_mt_indirect_set_entry_ttl(
        &mut self,
        table: String,
        entry: i32,
        timeout_ms: i32,
    ) -> Result {
        self.bm_mt_set_entry_ttl(table, entry, timeout_ms)
    }

    fn bm_mt_indirect_set_default_member(&mut self, table: String, member: i32) -> Result {
        self.set_default(self.member_target(&table, member)?)
    }

    fn bm_mt_indirect_reset_default_entry(&mut self, table: String) -> Result {
        self.table_of_kind(&table, true)?;
        self.bm_mt_reset_default_entry(table)
    }

    fn bm_mt_indirect_ws_add_entry(
        &mut self,
        table: String,
        key: Vec<wire::Match>,
        group: i32,
        options: EntryOptions,
    ) -> Result<i32> {
        self.insert(self.group_target(&table, group)?, &key, &options)
    }

    fn bm_mt_indirect_ws_modify_entry(&mut self, table: String, entry: i32, group: i32) -> Result {
        self.modify(self.group_target(&table, group)?, entry)
    }

    fn bm_mt_indirect_ws_set_default_group(&mut self, table: String, group: i32) -> Result {
        self.set_default(self.group_target(&table, group)?)
    }

    fn bm_mt_get_entries(&mut self, table: String) -> Result<Vec<Entry>> {
        let table = self.table(&table)?;
        self.entries(table)
            .into_iter()
            .map(|entry| self.wire_entry(table, entry))
            .collect()
    }

    fn bm_mt_get_entry(&mut self, table: String, entry: i32) -> Result<Entry> {
        let table = self.table(&table)?;
        self.wire_entry(table, self.entry(table, entry)?)
    }

    fn bm_mt_get_entry_from_key(
        &mut self,
        table: String,
        key: Vec<wire::Match>,
        options: EntryOptions,
    ) -> Result<Entry> {
        let table = self.table(&table)?;
        let found = self
            .device
            .engine
            .find(table, &self.key(table, &key, &options)?);
        self.wire_entry(table, found.map_err(refusal)?)
    }

    fn bm_mt_get_default_entry(&mut self, table: String) -> Result<wire::Target> {
        let table = self.table(&table)?;
        // BMv2 does not report the program's own default of a table with an action profile.
        let is_shown =
            |it: &Target| self.info(table).profile.is_none() || !matches!(it, Target::Call(_));
        Ok(self.wire_target(self.device.engine.default_target(table).filter(is_shown)))
    }
}
