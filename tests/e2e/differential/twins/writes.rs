//! Random writes, made to both.

use engine::{GroupId, Key, MemberId, Step, TableId, Target};
use p4runtime::v1::{self, Update};
use rand::prelude::*;

use super::{GROUPS, MEMBERS, Twins, entry_actions};
use crate::differential::messages::{self, Messages, named};
use crate::differential::random;

impl Twins {
    /// Changes a table around a lookup that was made in it.
    pub fn write_near(&mut self, step: &Step) {
        let (program, info) = (self.program.clone(), self.info.clone());
        let (schema, info, table) = (program.schema(), &info, step.table);
        let messages = Messages { schema, info };
        let declared = &schema.tables[table];
        let Some((_, described)) = messages.table(table).filter(|_| !declared.const_entries) else {
            return;
        };
        let target = self.target(&messages, table);
        let old = step
            .entry
            .and_then(|entry| Some((entry, self.engine.entry(table, entry).ok()?.0)));

        match (self.random.random_range(0..20), old) {
            (0, _) if !declared.const_default && declared.profile.is_none() => {
                self.engine
                    .set_default_target(table, Some(&target))
                    .unwrap();
                self.bmv2
                    .write(Update::modify(messages.entry(table, None, Some(&target))));
            }
            (1..6, Some((entry, key))) => {
                self.engine.delete(table, entry).unwrap();
                self.bmv2
                    .write(Update::delete(messages.entry(table, Some(&key), None)));
            }
            (6..10, Some((entry, key))) => {
                self.engine.modify(table, entry, &target).unwrap();
                self.bmv2.write(Update::modify(messages.entry(
                    table,
                    Some(&key),
                    Some(&target),
                )));
            }
            _ => {
                let fields = declared
                    .key
                    .iter()
                    .zip(&described.match_fields)
                    .zip(step.key.clone());
                let fields = fields.map(|((field, info), seen)| {
                    random::matching(&mut self.random, field, messages::is_optional(info), seen)
                });
                let mut key = Key {
                    fields: fields.collect(),
                    priority: 0,
                };
                while declared.has_priorities()
                    && (key.priority == 0 || !self.priorities.insert(key.priority))
                {
                    key.priority = self.random.random_range(1..1 << 30);
                }
                let entry = match self.engine.insert(table, &key, &target) {
                    Err(engine::Error::Exists(_) | engine::Error::Full(_)) => return,
                    inserted => inserted.unwrap(),
                };
                assert_eq!(
                    self.engine.entry(table, entry),
                    Ok((key.clone(), target.clone()))
                );
                self.bmv2.write(Update::insert(messages.entry(
                    table,
                    Some(&key),
                    Some(&target),
                )));
                if declared.direct_meter {
                    let config = random::meter(&mut self.random, 4);
                    self.engine
                        .set_direct_meter(table, entry, Some(config))
                        .unwrap();
                    let table_entry = Some(messages.entry(table, Some(&key), None));
                    self.bmv2.write(Update::modify(v1::DirectMeterEntry {
                        table_entry,
                        config: Some(messages::meter(config)),
                    }));
                }
            }
        }
    }

    /// Sets every cell of a meter but the first.
    pub fn set_meter(&mut self, name: &str, most: u64) {
        let meters = &self.program.schema().meters;
        let id = meters.find(name).unwrap();
        let (meter_id, _) = named(&self.info.meters, name, |meter| &meter.preamble).unwrap();
        for index in 1..meters[id] {
            let config = random::meter(&mut self.random, most);
            self.engine.set_meter(id, index, Some(config)).unwrap();
            let (index, config) = (
                Some(v1::Index {
                    index: index.into(),
                }),
                Some(messages::meter(config)),
            );
            self.bmv2.write(Update::modify(v1::MeterEntry {
                meter_id,
                index,
                config,
            }));
        }
    }

    fn target(&mut self, messages: &Messages, table: TableId) -> Target {
        let (schema, random) = (messages.schema, &mut self.random);
        match schema.tables[table].profile {
            Some(profile) if schema.profiles[profile].selector && random.random_ratio(3, 4) => {
                Target::Group(GroupId(random.random_range(1..=GROUPS).into()))
            }
            Some(_) => Target::Member(MemberId(random.random_range(1..=MEMBERS).into())),
            None => Target::Call(random::call(
                random,
                schema,
                &entry_actions(messages, table),
            )),
        }
    }
}
