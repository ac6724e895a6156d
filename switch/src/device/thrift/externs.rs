//! Counters, meters, registers, value sets and hashes.

use bmv2::description::Array;
use bmv2::thrift::{
    ArrayError, Binary, Count, Crc16, Crc32, Externs, HashError, LookupError, MeterError,
    MeterRate, Result, TableError, ValueSetError,
};
use engine::{
    CounterId, CrcConfig, EntryId, MeterCell, MeterId, RegisterId, TableId, Value, ValueSetId,
};

use super::{ThriftDevice, values};

impl ThriftDevice<'_> {
    fn counted_table(&self, name: &str) -> Result<TableId> {
        let table = Some(self.table(name)?).filter(|it| self.info(*it).direct_counter);
        Ok(table.ok_or(TableError::NoCounters)?)
    }

    fn metered_table(&self, name: &str) -> Result<TableId> {
        let table = Some(self.table(name)?).filter(|it| self.info(*it).direct_meter);
        Ok(table.ok_or(TableError::NoMeters)?)
    }

    fn counter(&self, name: &str) -> Result<CounterId> {
        Ok(self.schema().counters.find(name).ok_or(ArrayError::Name)?)
    }

    fn meter(&self, name: &str) -> Result<MeterId> {
        Ok(self.schema().meters.find(name).ok_or(MeterError::Name)?)
    }

    /// BMv2 also takes a direct meter for an array, whose cells are those of its table's entries.
    fn table_of_meter(&self, name: &str) -> Option<TableId> {
        let meter = self
            .state
            .program
            .meter_arrays
            .iter()
            .find(|it| it.name == name)?;
        self.metered_table(meter.binding.as_ref()?).ok()
    }

    fn meter_cell(&self, name: &str, index: u32) -> Result<MeterCell> {
        Ok(match self.table_of_meter(name) {
            Some(table) => MeterCell::Direct(table, EntryId(index)),
            None => MeterCell::Indexed(self.meter(name)?, index),
        })
    }

    fn set_meter_cell(&mut self, name: &str, index: u32, rates: &[MeterRate]) -> Result {
        let (cell, config) = (self.meter_cell(name, index)?, values::meter(rates)?);
        Ok(self
            .device
            .engine
            .set_exact_meter(cell, config)
            .map_err(|_| MeterError::Index)?)
    }

    fn register(&self, name: &str) -> Result<RegisterId> {
        Ok(self.schema().registers.find(name).ok_or(ArrayError::Name)?)
    }

    /// Thrift's integers have 64 bits, so a wider cell gives its lowest ones.
    fn cell(&self, register: RegisterId, index: u32) -> Result<i64> {
        let value = self
            .device
            .engine
            .register(register, index)
            .map_err(|_| ArrayError::Index)?;
        Ok(value.and(&Value::ones(64)).to_u128().unwrap_or_default() as i64)
    }

    fn value_set(&self, name: &str) -> Result<(ValueSetId, u32)> {
        let set = self
            .schema()
            .value_sets
            .find(name)
            .ok_or(ValueSetError::Name)?;
        Ok((set, self.schema().value_sets[set].width))
    }

    fn change_value_set(&mut self, name: &str, change: impl FnOnce(&mut Vec<Value>)) -> Result {
        let (set, _) = self.value_set(name)?;
        let mut members = self.device.engine.value_set(set).to_vec();
        change(&mut members);
        Ok(self
            .device
            .engine
            .set_value_set(set, &members)
            .map_err(|_| ValueSetError::Other)?)
    }

    fn set_crc(&mut self, name: &str, config: CrcConfig) -> Result {
        let is_known = self
            .state
            .program
            .calculations
            .iter()
            .any(|it| it.name == name);
        let cause = if is_known {
            HashError::Kind
        } else {
            HashError::Name
        };
        Ok(self
            .device
            .engine
            .set_crc(name, config)
            .map_err(|_| cause)?)
    }
}

impl Externs for ThriftDevice<'_> {
    fn bm_mt_read_counter(&mut self, table: String, entry: i32) -> Result<Count> {
        let table = self.counted_table(&table)?;
        let count = self
            .device
            .engine
            .direct_counter(table, self.entry(table, entry)?);
        Ok(values::wire_count(count.map_err(|_| TableError::Handle)?))
    }

    fn bm_mt_write_counter(&mut self, table: String, entry: i32, count: Count) -> Result {
        let table = self.counted_table(&table)?;
        let entry = self.entry(table, entry)?;
        Ok(self
            .device
            .engine
            .set_direct_counter(table, entry, values::count(count))
            .map_err(|_| TableError::Handle)?)
    }

    fn bm_mt_reset_counters(&mut self, table: String) -> Result {
        let table = self.counted_table(&table)?;
        for entry in self.entries(table) {
            (self
                .device
                .engine
                .set_direct_counter(table, entry, Default::default()))
            .map_err(|_| TableError::Handle)?;
        }
        Ok(())
    }

    fn bm_mt_set_meter_rates(
        &mut self,
        table: String,
        entry: i32,
        rates: Vec<MeterRate>,
    ) -> Result {
        let table = self.metered_table(&table)?;
        let cell = MeterCell::Direct(table, self.entry(table, entry)?);
        let config = values::meter(&rates).map_err(|_| TableError::Meter)?;
        Ok(self
            .device
            .engine
            .set_exact_meter(cell, config)
            .map_err(|_| TableError::Meter)?)
    }

    fn bm_mt_get_meter_rates(&mut self, table: String, entry: i32) -> Result<Vec<MeterRate>> {
        let table = self.metered_table(&table)?;
        let config = self
            .device
            .engine
            .exact_meter(MeterCell::Direct(table, self.entry(table, entry)?));
        Ok(values::wire_meter(config.map_err(|_| TableError::Handle)?))
    }

    fn bm_counter_read(&mut self, counter: String, index: i32) -> Result<Count> {
        let count = self
            .device
            .engine
            .counter(self.counter(&counter)?, index.cast_unsigned());
        Ok(values::wire_count(count.map_err(|_| ArrayError::Index)?))
    }

    fn bm_counter_write(&mut self, counter: String, index: i32, count: Count) -> Result {
        let (counter, index) = (self.counter(&counter)?, index.cast_unsigned());
        Ok(self
            .device
            .engine
            .set_counter(counter, index, values::count(count))
            .map_err(|_| ArrayError::Index)?)
    }

    fn bm_counter_reset_all(&mut self, counter: String) -> Result {
        let counter = self.counter(&counter)?;
        for index in 0..self.schema().counters[counter] {
            (self
                .device
                .engine
                .set_counter(counter, index, Default::default()))
            .map_err(|_| ArrayError::Index)?;
        }
        Ok(())
    }

    fn bm_meter_array_set_rates(&mut self, meter: String, rates: Vec<MeterRate>) -> Result {
        let indexes = match self.table_of_meter(&meter) {
            Some(table) => {
                self.state.meter_rates.insert(table, values::meter(&rates)?);
                self.entries(table)
                    .into_iter()
                    .map(|entry| entry.0)
                    .collect()
            }
            None => Vec::from_iter(0..self.schema().meters[self.meter(&meter)?]),
        };
        indexes
            .into_iter()
            .try_for_each(|index| self.set_meter_cell(&meter, index, &rates))
    }

    fn bm_meter_set_rates(&mut self, meter: String, index: i32, rates: Vec<MeterRate>) -> Result {
        self.set_meter_cell(&meter, index.cast_unsigned(), &rates)
    }

    fn bm_meter_get_rates(&mut self, meter: String, index: i32) -> Result<Vec<MeterRate>> {
        let config = self
            .device
            .engine
            .exact_meter(self.meter_cell(&meter, index.cast_unsigned())?);
        Ok(values::wire_meter(config.map_err(|_| MeterError::Index)?))
    }

    fn bm_register_read(&mut self, register: String, index: i32) -> Result<i64> {
        self.cell(self.register(&register)?, index.cast_unsigned())
    }

    fn bm_register_read_all(&mut self, register: String) -> Result<Vec<i64>> {
        let register = self.register(&register)?;
        (0..self.schema().registers[register].size)
            .map(|index| self.cell(register, index))
            .collect()
    }

    fn bm_register_write(&mut self, register: String, index: i32, value: i64) -> Result {
        self.bm_register_write_range(register, index, index.wrapping_add(1), value)
    }

    fn bm_register_write_range(
        &mut self,
        register: String,
        start: i32,
        end: i32,
        value: i64,
    ) -> Result {
        let (register, start, end) = (
            self.register(&register)?,
            start.cast_unsigned(),
            end.cast_unsigned(),
        );
        let info = self.schema().registers[register];
        if start > end || end > info.size {
            return Err(ArrayError::Index.into());
        }
        let value = Value::from(i128::from(value).cast_unsigned()).and(&Value::ones(info.width));
        for index in start..end {
            (self.device.engine.set_register(register, index, &value))
                .map_err(|_| ArrayError::Index)?;
        }
        Ok(())
    }

    fn bm_register_reset(&mut self, register: String) -> Result {
        let size = self.schema().registers[self.register(&register)?].size;
        self.bm_register_write_range(register, 0, size.cast_signed(), 0)
    }

    fn bm_parse_vset_add(&mut self, set: String, value: Binary) -> Result {
        let value = Value::from_be_bytes(&value.0);
        self.change_value_set(&set, |members| {
            members.extend((!members.contains(&value)).then_some(value))
        })
    }

    fn bm_parse_vset_remove(&mut self, set: String, value: Binary) -> Result {
        self.change_value_set(&set, |members| {
            members.retain(|it| *it != Value::from_be_bytes(&value.0))
        })
    }

    fn bm_parse_vset_get(&mut self, set: String) -> Result<Vec<Binary>> {
        let (set, width) = self.value_set(&set)?;
        Ok(self
            .device
            .engine
            .value_set(set)
            .iter()
            .map(|it| values::padded(it, width))
            .collect())
    }

    fn bm_parse_vset_clear(&mut self, set: String) -> Result {
        self.change_value_set(&set, Vec::clear)
    }

    fn bm_set_crc16_custom_parameters(&mut self, calculation: String, crc: Crc16) -> Result {
        let Crc16 {
            reflects_data,
            reflects_remainder,
            ..
        } = crc;
        let [polynomial, initial, final_xor] =
            [crc.polynomial, crc.initial, crc.final_xor].map(|it| it.cast_unsigned().into());
        self.set_crc(
            &calculation,
            CrcConfig {
                width: 16,
                polynomial,
                initial,
                final_xor,
                reflects_data,
                reflects_remainder,
            },
        )
    }

    fn bm_set_crc32_custom_parameters(&mut self, calculation: String, crc: Crc32) -> Result {
        let Crc32 {
            reflects_data,
            reflects_remainder,
            ..
        } = crc;
        let [polynomial, initial, final_xor] =
            [crc.polynomial, crc.initial, crc.final_xor].map(i32::cast_unsigned);
        self.set_crc(
            &calculation,
            CrcConfig {
                width: 32,
                polynomial,
                initial,
                final_xor,
                reflects_data,
                reflects_remainder,
            },
        )
    }

    fn bm_get_id_from_name(&mut self, kind: i32, name: String) -> Result<i32> {
        let program = &self.state.program;
        let among = |arrays: &[Array]| arrays.iter().find(|it| it.name == name).map(|it| it.id);
        let found = match kind {
            0 => program.tables().find(|it| it.name == name).map(|it| it.id),
            1 => program
                .profiles()
                .find(|it| it.name == name)
                .map(|it| it.id),
            2 => among(&program.counter_arrays),
            3 => among(&program.meter_arrays),
            4 => among(&program.register_arrays),
            5 => program
                .learn_lists
                .iter()
                .find(|it| it.name == name)
                .map(|it| it.id),
            _ => return Err(LookupError::Kind.into()),
        };
        Ok(found.ok_or(LookupError::Name)?)
    }
}
