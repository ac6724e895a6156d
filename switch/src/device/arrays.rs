//! Indexed counters, meters and registers. An absent index stands for every cell.

use std::ops::Range;

use p4runtime::v1::p4_data::Data;
use p4runtime::v1::{self, Entity, Index};
use p4runtime_grpc::Code;

use super::refusal::{Change, Result, from_engine, invalid, refuse};
use super::{Cursor, Device, READ_STEP, bits, convert};

impl Device {
    pub(super) fn write_counter(&mut self, change: Change, it: &v1::CounterEntry) -> Result<()> {
        change.only_modify("a counter")?;
        let id = *self.pipeline.counters.get(it.counter_id)?;
        let count = convert::count(&it.data.unwrap_or_default());
        cells(it.index, self.objects().counters[id])?
            .try_for_each(|cell| self.engine.set_counter(id, cell, count))
            .map_err(from_engine)
    }

    pub(super) fn write_meter(&mut self, change: Change, it: &v1::MeterEntry) -> Result<()> {
        change.only_modify("a meter")?;
        let id = *self.pipeline.meters.get(it.meter_id)?;
        let config = convert::meter(it.config)?;
        cells(it.index, self.objects().meters[id])?
            .try_for_each(|cell| self.engine.set_meter(id, cell, config))
            .map_err(from_engine)
    }

    pub(super) fn write_register(&mut self, change: Change, it: &v1::RegisterEntry) -> Result<()> {
        change.only_modify("a register")?;
        let register = self.pipeline.registers.get(it.register_id)?;
        let engine::RegisterInfo { width, size } = self.objects().registers[register.id];
        let value = match it.data.as_ref().and_then(|data| data.data.as_ref()) {
            Some(Data::Bitstring(bytes)) if register.signed => bits::from_signed(bytes, width)
                .ok_or_else(|| refuse(Code::OutOfRange, format!("`data` takes an int<{width}>")))?,
            Some(Data::Bitstring(bytes)) => bits::value(bytes, "data", width)?,
            _ => return Err(invalid("a register takes a bitstring")),
        };
        cells(it.index, size)?
            .try_for_each(|cell| self.engine.set_register(register.id, cell, &value))
            .map_err(from_engine)
    }

    pub(super) fn read_counters(
        &self,
        pattern: &v1::CounterEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        let counters = self.pipeline.counters.matching(pattern.counter_id)?;
        let Some(&(counter_id, id)) = cursor.current(counters) else {
            return Ok(Vec::new());
        };
        let cells = cells(pattern.index, self.objects().counters[id])?;
        read_cells(cells, cursor, |cell, index| {
            let data = Some(convert::wire_count(self.engine.counter(id, cell)?));
            Ok(v1::CounterEntry {
                counter_id,
                index,
                data,
            }
            .into())
        })
    }

    pub(super) fn read_meters(
        &self,
        pattern: &v1::MeterEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        let meters = self.pipeline.meters.matching(pattern.meter_id)?;
        let Some(&(meter_id, id)) = cursor.current(meters) else {
            return Ok(Vec::new());
        };
        let cells = cells(pattern.index, self.objects().meters[id])?;
        read_cells(cells, cursor, |cell, index| {
            let config = self.engine.meter(id, cell)?.map(convert::wire_meter);
            Ok(v1::MeterEntry {
                meter_id,
                index,
                config,
            }
            .into())
        })
    }

    pub(super) fn read_registers(
        &self,
        pattern: &v1::RegisterEntry,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>> {
        let registers = self.pipeline.registers.matching(pattern.register_id)?;
        let Some(&(register_id, ref register)) = cursor.current(registers) else {
            return Ok(Vec::new());
        };
        let engine::RegisterInfo { width, size } = self.objects().registers[register.id];
        read_cells(cells(pattern.index, size)?, cursor, |cell, index| {
            let value = self.engine.register(register.id, cell)?;
            let data = Some(Data::Bitstring(match register.signed {
                true => bits::to_signed(&value, width),
                false => bits::bytes(&value),
            }));
            let data = Some(v1::P4Data { data });
            Ok(v1::RegisterEntry {
                register_id,
                index,
                data,
            }
            .into())
        })
    }

    fn objects(&self) -> &engine::Schema {
        self.pipeline.program.schema()
    }
}

fn cells(index: Option<Index>, size: u32) -> Result<Range<u32>> {
    match index.map(|it| it.index) {
        None => Ok(0..size),
        Some(..0) => Err(invalid("an index cannot be negative")),
        Some(cell) if cell < size.into() => Ok(cell as u32..cell as u32 + 1),
        Some(cell) => {
            let message = format!("index {cell} is beyond the size {size}");
            Err(refuse(Code::OutOfRange, message))
        }
    }
}

fn read_cells(
    cells: Range<u32>,
    cursor: &mut Cursor,
    read: impl Fn(u32, Option<Index>) -> std::result::Result<Entity, engine::Error>,
) -> Result<Vec<Entity>> {
    let mut rest = cells.start.max(cursor.position)..cells.end;
    let step = rest.by_ref().take(READ_STEP);
    let found =
        step.map(|cell| read(cell, Some(Index { index: cell.into() })).map_err(from_engine));
    let found = found.collect();
    cursor.advance(rest.next());
    found
}
