//! The control plane of tables.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Engine;
use crate::bits::Words;
use crate::ebpf::mirror::Mirror;
use crate::meter::MeterCell;
use crate::table::{Table, row};
use crate::{Count, EntryId, Error, Id, Key, MeterConfig, TableId, TableInfo, Target};

impl Engine {
    /// Adds an entry.
    pub fn insert(&mut self, table: TableId, key: &Key, target: &Target) -> Result<EntryId, Error> {
        if self.writable(table)?.key.is_empty() {
            return Err(Error::Invalid(
                "a table without a key has only a default entry".into(),
            ));
        }
        let (identity, row) = (self.identity(table, key)?, self.row(table, target)?);
        let entry = self.table_mut(table).insert(&identity, &row)?;
        self.count_user(table, Some(entry), 1);
        self.mark_occupied(table);
        self.mirror_table(table, |mirror, own| mirror.insert(table, own, entry));
        Ok(entry)
    }

    /// Has the table's next entry get the lowest free id, as BMv2's get the lowest free handle.
    pub fn reuse_lowest_id(&mut self, table: TableId) {
        self.table_mut(table).sort_free_ids();
    }

    /// Finds the entry with exactly this key.
    pub fn find(&self, table: TableId, key: &Key) -> Result<EntryId, Error> {
        self.table(table).find(&self.identity(table, key)?)
    }

    /// Changes what an entry does. Its counter and meter stay.
    pub fn modify(&mut self, table: TableId, entry: EntryId, target: &Target) -> Result<(), Error> {
        self.writable(table)?;
        self.table(table).identity(entry)?;
        let row = self.row(table, target)?;
        self.count_user(table, Some(entry), -1);
        self.table_mut(table).set_row(entry, &row);
        self.count_user(table, Some(entry), 1);
        self.mirror_table(table, |mirror, own| mirror.modify(table, own, entry));
        Ok(())
    }

    /// Removes an entry.
    pub fn delete(&mut self, table: TableId, entry: EntryId) -> Result<(), Error> {
        self.writable(table)?;
        let identity = Words::from_slice(self.table(table).identity(entry)?);
        if self.info(table).direct_meter {
            self.replace_meter(MeterCell::Direct(table, entry), None)?;
        }
        self.count_user(table, Some(entry), -1);
        self.table_mut(table).delete(entry);
        self.mark_occupied(table);
        self.mirror_table(table, |mirror, own| {
            mirror.delete(table, own, entry, &identity)
        });
        Ok(())
    }

    /// Reads an entry's key and what it runs.
    pub fn entry(&self, table: TableId, entry: EntryId) -> Result<(Key, Target), Error> {
        let layout = &self.program.model().tables[table.index()].key;
        let key = layout.decode(&self.info(table).key, self.table(table).identity(entry)?);
        Ok((
            key,
            self.target(table, Some(entry))
                .expect("every entry has a target"),
        ))
    }

    /// The ids of a table's entries from `first` up, in order, so that a long read can be resumed
    /// between packets.
    pub fn entries(&self, table: TableId, first: EntryId) -> impl Iterator<Item = EntryId> {
        self.table(table).entries(first)
    }

    /// How many entries a table has.
    pub fn entry_count(&self, table: TableId) -> usize {
        self.table(table).len()
    }

    /// What the table runs on a miss, if anything.
    pub fn default_target(&self, table: TableId) -> Option<Target> {
        self.target(table, None)
    }

    /// Changes what the table runs on a miss. `None` restores the program's own default.
    pub fn set_default_target(
        &mut self,
        table: TableId,
        target: Option<&Target>,
    ) -> Result<(), Error> {
        if self.info(table).const_default {
            return Err(Error::Constant("default action"));
        }
        let row = match target {
            Some(target) => self.row(table, target)?,
            None => self.program.model().tables[table.index()]
                .initial
                .default_row
                .clone(),
        };
        self.count_user(table, None, -1);
        self.table_mut(table).default_row = row;
        self.count_user(table, None, 1);
        self.mirror_table(table, |mirror, own| mirror.set_default(table, own));
        Ok(())
    }

    /// The packets that have hit an entry.
    pub fn direct_counter(&self, table: TableId, entry: EntryId) -> Result<Count, Error> {
        require(self.info(table).direct_counter, "direct counter")?;
        Ok((self.table(table).usage(entry)?.count).plus(self.kernel_count(table, Some(entry))))
    }

    /// Sets an entry's counter.
    pub fn set_direct_counter(
        &mut self,
        table: TableId,
        entry: EntryId,
        count: Count,
    ) -> Result<(), Error> {
        require(self.info(table).direct_counter, "direct counter")?;
        self.table_mut(table).usage_mut(entry)?.count = count;
        self.mirror_table(table, |mirror, _| {
            mirror.clear_direct_count(table, Some(entry))
        });
        Ok(())
    }

    /// The packets that have hit no entry.
    pub fn default_counter(&self, table: TableId) -> Result<Count, Error> {
        require(self.info(table).direct_counter, "direct counter")?;
        Ok(self
            .table(table)
            .misses
            .plus(self.kernel_count(table, None)))
    }

    /// Sets the count of the packets that have hit no entry.
    pub fn set_default_counter(&mut self, table: TableId, count: Count) -> Result<(), Error> {
        require(self.info(table).direct_counter, "direct counter")?;
        self.table_mut(table).misses = count;
        self.mirror_table(table, |mirror, _| mirror.clear_direct_count(table, None));
        Ok(())
    }

    /// Reads the configuration of an entry's meter. A meter with none marks every packet green.
    pub fn direct_meter(
        &self,
        table: TableId,
        entry: EntryId,
    ) -> Result<Option<MeterConfig>, Error> {
        require(self.info(table).direct_meter, "direct meter")?;
        Ok(self
            .table(table)
            .usage(entry)?
            .meter
            .as_ref()
            .map(|meter| meter.config))
    }

    /// Sets an entry's meter, with full buckets.
    pub fn set_direct_meter(
        &mut self,
        table: TableId,
        entry: EntryId,
        config: Option<MeterConfig>,
    ) -> Result<(), Error> {
        self.replace_meter(
            MeterCell::Direct(table, entry),
            config.map(|it| (it, [0; 2])),
        )
    }

    /// When a packet last hit an entry, if one has.
    pub fn last_hit(&self, table: TableId, entry: EntryId) -> Result<Option<Duration>, Error> {
        require(self.info(table).idle_times, "idle timeout")?;
        let in_kernel = || self.mirror()?.last_hit(table, entry);
        Ok(self.table(table).usage(entry)?.last_hit.max(in_kernel()))
    }

    /// Tells generated code whether it can skip a table as empty. During a trace no table is
    /// skipped, so that the trace lists them all.
    pub(super) fn mark_occupied(&mut self, table: TableId) {
        if let Some(cell) = self.program.model().tables[table.index()].occupied {
            let is_occupied = self.table(table).len() > 0 || self.state().trace.is_some();
            self.path.machine.cells[cell as usize].store(is_occupied.into(), Relaxed);
        }
    }

    fn mirror_table(&mut self, table: TableId, follow: impl FnOnce(&mut Mirror, &mut Table)) {
        let state = self.state_mut();
        if let Some(mirror) = &mut state.mirror {
            follow(mirror, &mut state.tables[table.index()]);
        }
    }

    fn kernel_count(&self, table: TableId, entry: Option<EntryId>) -> Count {
        let count = self.mirror().map(|it| it.direct_count(table, entry));
        count.unwrap_or_default()
    }

    pub(super) fn info(&self, table: TableId) -> &TableInfo {
        &self.program.schema().tables[table]
    }

    fn writable(&self, table: TableId) -> Result<&TableInfo, Error> {
        Some(self.info(table))
            .filter(|info| !info.const_entries)
            .ok_or(Error::Constant("table"))
    }

    pub(super) fn table(&self, table: TableId) -> &Table {
        &self.state().tables[table.index()]
    }

    pub(super) fn table_mut(&mut self, table: TableId) -> &mut Table {
        &mut self.state_mut().tables[table.index()]
    }

    fn identity(&self, table: TableId, key: &Key) -> Result<Words, Error> {
        self.program.model().tables[table.index()]
            .key
            .encode(&self.info(table).key, key)
    }

    fn row(&self, table: TableId, target: &Target) -> Result<Words, Error> {
        let info = self.info(table);
        match (info.profile.map(|profile| self.profile(profile)), target) {
            (None, Target::Call(call)) => row::encode(self.program.schema(), &info.actions, call),
            (Some(profile), &Target::Member(member)) => profile.member_row(member),
            (Some(profile), &Target::Group(group)) => profile.group_row(group),
            (None, _) => Err(Error::Invalid("the table has no action profile".into())),
            (Some(_), _) => Err(Error::Invalid(
                "the table takes members and groups, not actions".into(),
            )),
        }
    }

    fn target(&self, table: TableId, entry: Option<EntryId>) -> Option<Target> {
        let row = self.table(table).row(entry);
        let indirect = self
            .info(table)
            .profile
            .and_then(|profile| self.profile(profile).target(row));
        indirect.or_else(|| row::decode(self.program.schema(), row).map(Target::Call))
    }

    /// Tells the table's profile that an entry starts (1) or stops (-1) using its target.
    fn count_user(&mut self, table: TableId, entry: Option<EntryId>, change: isize) {
        let state = self.state_mut();
        let table = &state.tables[table.index()];
        if let Some(profile) = table.profile {
            state.profiles[profile.index()].count_user(table.row(entry), change);
        }
    }
}

pub(super) fn require(present: bool, what: &str) -> Result<(), Error> {
    if present {
        Ok(())
    } else {
        Err(Error::Invalid(format!("the table has no {what}")))
    }
}
