//! Enters the program's actions and externs into its schema.

use super::lowering::Lowering;
use super::text::{self, unknown, unsupported};
use super::{At, Cause, Located, Result, json};
use crate::bits::Slot;
use crate::meter::Unit;
use crate::model::COUNTER_WORDS;
use crate::table::row;
use crate::{FieldInfo, Id, RegisterInfo, ValueSetInfo, limits};

impl<'a> Lowering<'a> {
    pub fn declare_objects(&mut self) -> Located<()> {
        let program = self.json;
        for action in &program.actions {
            self.declare_action(action).at("action", &action.name)?;
        }
        for counter in program
            .counter_arrays
            .iter()
            .filter(|counter| !counter.is_direct)
        {
            let base = self
                .take_cells(counter.size, COUNTER_WORDS)
                .at("counter", &counter.name)?;
            self.model.counters.push(base);
            self.model.schema.counters.push(&counter.name, counter.size);
        }
        for register in &program.register_arrays {
            let (width, size) = (register.bitwidth, register.size);
            let base =
                text::width(width).and_then(|width| self.take_cells(size, width.div_ceil(64)));
            self.model
                .registers
                .push(base.at("register", &register.name)?);
            self.model
                .schema
                .registers
                .push(&register.name, RegisterInfo { width, size });
        }
        for meter in program.meter_arrays.iter().filter(|meter| !meter.is_direct) {
            self.model.schema.meters.push(&meter.name, meter.size);
        }
        for set in &program.parse_vsets {
            let width = text::width(set.compressed_bitwidth).at("value set", &set.name)?;
            self.model.schema.value_sets.push(
                &set.name,
                ValueSetInfo {
                    width,
                    size: set.max_size.unwrap_or(u32::MAX),
                },
            );
        }
        for calculation in &program.calculations {
            let width = match &*calculation.algo {
                "crc16_custom" => 16,
                "crc32_custom" => 32,
                _ => continue,
            };
            self.model
                .custom_crcs
                .push((calculation.name.clone(), width));
        }
        for list in &program.field_lists {
            let slots = self.slots(list).at("field list", &list.name)?;
            self.model.field_lists.push(slots);
        }
        for list in &program.learn_lists {
            let slots = self.slots(list).at("digest", &list.name)?;
            self.model
                .schema
                .digests
                .push(&list.name, slots.iter().map(|slot| slot.width).collect());
            self.model.digests.push(slots);
        }
        Ok(())
    }

    pub fn declared_meter(&self, name: &str) -> Result<&'a json::Meter> {
        let found = self
            .json
            .meter_arrays
            .iter()
            .find(|meter| meter.name == name);
        found.ok_or_else(|| unknown("meter", name))
    }

    fn declare_action(&mut self, action: &json::Action) -> Result<()> {
        let parameters = action.runtime_data.iter();
        text::width(
            parameters
                .clone()
                .fold(0, |sum, parameter| parameter.bitwidth.saturating_add(sum)),
        )?;
        let parameters = parameters.map(|parameter| FieldInfo {
            name: parameter.name.clone(),
            width: parameter.bitwidth,
        });
        let id = self
            .model
            .schema
            .actions
            .push(&action.name, parameters.collect());
        if id.index() as u64 >= row::MEMBER {
            return Err(Cause::TooManyActions);
        }
        match self.actions.insert(action.id, id) {
            None => Ok(()),
            Some(_) => Err(Cause::DuplicateAction(action.id)),
        }
    }

    fn take_cells(&mut self, count: u32, words: u32) -> Result<u32> {
        let base = self.model.cell_words as u64;
        let end = base + u64::from(count) * u64::from(words);
        if end > limits::CELL_WORDS {
            return Err(Cause::TooManyCells);
        }
        self.model.cell_words = end as usize;
        Ok(base as u32)
    }

    fn slots(&mut self, list: &json::FieldList) -> Result<Vec<Slot>> {
        list.elements
            .iter()
            .map(|element| self.field(element)?.slot())
            .collect()
    }
}

pub fn meter_unit(meter: &json::Meter) -> Result<Unit> {
    match &*meter.unit {
        "packets" => Ok(Unit::Packets),
        "bytes" => Ok(Unit::Bytes),
        other => Err(unsupported("meter type", other)),
    }
}
