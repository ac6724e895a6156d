//! The program's tables and action profiles, with the entries that it gives them.

use super::lowering::Lowering;
use super::objects::meter_unit;
use super::text::{self, hex, unknown, unsupported};
use super::{At, Cause, Located, Result, json};
use crate::model::TableModel;
use crate::table::{KeyLayout, Table, row};
use crate::{
    ActionId, Call, Key, KeyInfo, Match, MatchKind, ProfileInfo, TableInfo, Value, limits,
};

impl Lowering<'_> {
    pub fn declare_tables(&mut self) -> Located<()> {
        let pipelines = self.json.pipelines.iter();
        let tables = pipelines.clone().flat_map(|pipeline| &pipeline.tables);
        for profile in pipelines.flat_map(|pipeline| &pipeline.action_profiles) {
            let users = tables
                .clone()
                .filter(|table| table.action_profile.as_ref() == Some(&profile.name));
            let actions = self.action_ids(users.flat_map(|table| &table.action_ids));
            let info = ProfileInfo {
                actions: actions.at("action profile", &profile.name)?,
                selector: profile.selector.is_some(),
                size: profile.max_size,
            };
            self.model.schema.profiles.push(&profile.name, info);
        }
        tables
            .into_iter()
            .try_for_each(|table| self.declare_table(table).at("table", &table.name))
    }

    pub fn action_id(&self, id: u32) -> Result<ActionId> {
        self.actions
            .get(&id)
            .copied()
            .ok_or_else(|| unknown("action", id))
    }

    fn action_ids<'i>(&self, ids: impl Iterator<Item = &'i u32>) -> Result<Vec<ActionId>> {
        let mut seen = foldhash::HashSet::default();
        ids.filter(|&id| seen.insert(id))
            .map(|&id| self.action_id(id))
            .collect()
    }

    fn declare_table(&mut self, table: &json::Table) -> Result<()> {
        if self.model.schema.tables.find(&table.name).is_some() {
            return Err(Cause::DuplicateTable);
        }
        let info = self.table_info(table)?;
        let masks = table.key.iter().zip(&info.key);
        let masks = masks.map(|(field, info)| {
            field
                .mask
                .as_ref()
                .map(|mask| hex(mask, info.width))
                .transpose()
        });
        let key = KeyLayout::new(&info, masks.collect::<Result<_>>()?);
        let row_words = if info.profile.is_some() {
            1
        } else {
            row::words(&self.model.schema, &info.actions)
        };
        let unit = table
            .direct_meters
            .as_ref()
            .map(|name| meter_unit(self.declared_meter(name)?));
        let mut initial = Table::new(&info, &key, row_words, unit.transpose()?);

        if let Some(default) = &table.default_entry {
            initial.default_row = self.row(&info, default)?;
        }
        let entries = table.entries.as_deref().unwrap_or_default();
        if info.profile.is_some() && !entries.is_empty() {
            return Err(Cause::EntriesWithProfile);
        }
        let largest = entries
            .iter()
            .map(|entry| entry.priority)
            .max()
            .unwrap_or(0);
        for (position, entry) in entries.iter().enumerate() {
            let priority = largest.abs_diff(entry.priority).saturating_add(1);
            let inserted = self.row(&info, &entry.action_entry).and_then(|row| {
                let Some(fields) = matches(&info.key, &entry.match_key)? else {
                    return Ok(());
                };
                let identity = key.encode(
                    &info.key,
                    &Key {
                        fields: fields.into(),
                        priority,
                    },
                );
                identity
                    .and_then(|identity| initial.insert(&identity, &row))
                    .map(drop)
                    .map_err(Cause::Write)
            });
            inserted.map_err(|cause| Cause::InEntry {
                number: position + 1,
                cause: cause.into(),
            })?;
        }
        self.model.schema.tables.push(&table.name, info);
        self.model.tables.push(TableModel {
            key,
            initial,
            occupied: None,
        });
        Ok(())
    }

    fn table_info(&self, table: &json::Table) -> Result<TableInfo> {
        let key = table
            .key
            .iter()
            .map(|field| self.key_info(field))
            .collect::<Result<Vec<_>>>()?;
        if key.iter().map(|field| u64::from(field.width)).sum::<u64>() > limits::KEY_BITS.into() {
            return Err(Cause::KeyTooWide);
        }
        if key
            .iter()
            .filter(|field| field.kind == MatchKind::Lpm)
            .count()
            > 1
        {
            return Err(Cause::SeveralPrefixes);
        }
        let profiles = &self.model.schema.profiles;
        let profile = table.action_profile.as_ref();
        let size = table
            .entries
            .as_ref()
            .map_or(table.max_size as usize, Vec::len);
        Ok(TableInfo {
            key,
            actions: self.action_ids(table.action_ids.iter())?,
            size: size.min(limits::TABLE_ENTRIES as usize) as u32,
            profile: profile
                .map(|name| {
                    profiles
                        .find(name)
                        .ok_or_else(|| unknown("action profile", name))
                })
                .transpose()?,
            direct_counter: table.with_counters,
            direct_meter: table.direct_meters.is_some(),
            idle_times: table.support_timeout,
            const_entries: table.entries.is_some(),
            const_default: table
                .default_entry
                .as_ref()
                .is_some_and(|call| call.action_const || call.action_entry_const),
        })
    }

    fn key_info(&self, field: &json::KeyField) -> Result<KeyInfo> {
        let name = field
            .name
            .clone()
            .unwrap_or_else(|| format!("{}.{}", field.target.0, field.target.1));
        let target = self.layout.field(&field.target)?;
        if target.length.is_some() {
            return Err(unsupported("varbit key", &name));
        }
        let kind = match &*field.match_type {
            "exact" => MatchKind::Exact,
            "lpm" => MatchKind::Lpm,
            "ternary" => MatchKind::Ternary,
            "range" => MatchKind::Range,
            other => return Err(unsupported("match kind", other)),
        };
        Ok(KeyInfo {
            name,
            width: target.width(),
            kind,
        })
    }

    fn row(&mut self, table: &TableInfo, call: &json::Call) -> Result<crate::bits::Words> {
        let action = self.action_id(call.action_id)?;
        let parameters = &self.model.schema.actions[action];
        let mut arguments = Vec::new();
        for (position, text) in call.action_data.iter().enumerate() {
            if text::signed_hex(text)?.1 {
                self.signed_parameters.insert((action, position));
            }
            arguments.push(hex(
                text,
                parameters
                    .get(position)
                    .map_or(0, |parameter| parameter.width),
            )?);
        }
        let call = Call {
            action,
            arguments: arguments.into(),
        };
        row::encode(&self.model.schema, &table.actions, &call).map_err(Cause::Write)
    }
}

/// An entry's matches without the bits that do not count, or `None` if it can match nothing.
fn matches(key: &[KeyInfo], given: &[json::Match]) -> Result<Option<Vec<Match>>> {
    if key.len() != given.len() {
        return Err(Cause::MatchCount);
    }
    let convert = |(&KeyInfo { width, .. }, given): (&KeyInfo, &json::Match)| {
        Ok(Some(match given {
            json::Match::Exact { key } => Match::Exact(hex(key, width)?),
            json::Match::Lpm { key, prefix_length } => {
                let mask = Value::prefix_mask(width.min(*prefix_length), width);
                Match::Lpm(hex(key, width)?.and(&mask), *prefix_length)
            }
            json::Match::Ternary { key, mask } => {
                let mask = hex(mask, width)?;
                Match::Ternary(hex(key, width)?.and(&mask), mask)
            }
            json::Match::Range { start, end } => match (hex(start, width)?, hex(end, width)?) {
                (low, high) if low <= high => Match::Range(low, high),
                _ => return Ok(None),
            },
        }))
    };
    key.iter().zip(given).map(convert).collect()
}
