//! Batches that take effect whole or not at all.

use std::time::Duration;

use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::update::Type;
use p4runtime::v1::{self, Entity, TableEntry, Update};
use p4runtime_grpc::Code;

use super::refusal::{Result, refuse};
use super::{Device, convert, kind};

impl Device {
    /// Applies every update, or else none: the first that is refused says why, and all others are
    /// `ABORTED`. Undoing leaves everything as it read before, but fills meters' buckets and
    /// restarts idle timers, as any write does.
    pub fn write_all_or_none(&mut self, now: Duration, updates: &[Update]) -> Vec<Result<()>> {
        let mut undo = Vec::new();
        for (position, update) in updates.iter().enumerate() {
            let inverse = self.inverse(now, update);
            // If both the write and its inverse fail, the write's own refusal says more.
            match self.write(now, update).and(inverse) {
                Ok(inverse) => undo.extend(inverse),
                Err(refusal) => {
                    for update in undo.iter().rev() {
                        let undone = self.write(now, update);
                        debug_assert_eq!(undone, Ok(()), "{update:?}");
                    }
                    let aborted = refuse(Code::Aborted, "another update of the batch failed");
                    let mut results = vec![Err(aborted); updates.len()];
                    results[position] = Err(refusal);
                    return results;
                }
            }
        }
        vec![Ok(()); updates.len()]
    }

    /// Returns the update that would undo one that is about to be applied.
    fn inverse(&self, now: Duration, update: &Update) -> Result<Vec<Update>> {
        let entity = Entity {
            entity: Some(kind(update.entity.as_ref())?.clone()),
        };
        let restore = match update.r#type() {
            Type::Insert => return Ok(vec![Update::delete(entity)]),
            Type::Delete => Type::Insert,
            Type::Modify | Type::Unspecified => Type::Modify,
        };
        let present = self.present(now, &entity)?.into_iter();
        Ok(present.map(|it| Update::new(restore, it)).collect())
    }

    /// What stands where this entity would be written. Entries are not found by a read, to which a
    /// key that matches everything means every entry.
    fn present(&self, now: Duration, entity: &Entity) -> Result<Vec<Entity>> {
        let is_default =
            |it: &Option<TableEntry>| it.as_ref().is_some_and(|it| it.is_default_action);
        let found = match kind(Some(entity))? {
            Kind::TableEntry(entry) if entry.is_default_action => {
                let counter_data = Some(Default::default());
                return self.read(
                    now,
                    &TableEntry {
                        counter_data,
                        ..entry.clone()
                    }
                    .into(),
                );
            }
            Kind::TableEntry(entry) => {
                let (table, id) = self.owner(Some(entry))?;
                let count = self.engine.direct_counter(table, id).ok();
                let meter = self.engine.direct_meter(table, id).ok().flatten();
                Entity::from(TableEntry {
                    counter_data: count.map(convert::wire_count),
                    meter_config: meter.map(convert::wire_meter),
                    ..self.wire_entry(self.pipeline.tables.get(entry.table_id)?, id)?
                })
            }
            Kind::DirectCounterEntry(it) if !is_default(&it.table_entry) => {
                let (table, id) = self.owner(it.table_entry.as_ref())?;
                let data = self
                    .engine
                    .direct_counter(table, id)
                    .ok()
                    .map(convert::wire_count);
                v1::DirectCounterEntry { data, ..it.clone() }.into()
            }
            Kind::DirectMeterEntry(it) => {
                let (table, id) = self.owner(it.table_entry.as_ref())?;
                let config = self.engine.direct_meter(table, id).ok().flatten();
                let config = config.map(convert::wire_meter);
                v1::DirectMeterEntry {
                    config,
                    ..it.clone()
                }
                .into()
            }
            _ => return self.read(now, entity),
        };
        Ok(vec![found])
    }
}
