//! The control plane of counters, meters, registers and value sets.

use super::Engine;
use crate::bits::Slot;
use crate::hash::{CrcConfig, CustomCrc};
use crate::meter::{ExactMeterConfig, Meter, MeterCell};
use crate::model::COUNTER_WORDS;
use crate::state::ValueSet;
use crate::{Count, CounterId, Error, Id, MeterConfig, MeterId, RegisterId, Value, ValueSetId};

impl Engine {
    /// Reads one cell of a counter.
    pub fn counter(&self, counter: CounterId, index: u32) -> Result<Count, Error> {
        let cell = &self.path.machine.cells[self.counter_word(counter, index)?..];
        Ok(Count {
            packets: cell[0],
            bytes: cell[1],
        })
    }

    /// Sets one cell of a counter.
    pub fn set_counter(
        &mut self,
        counter: CounterId,
        index: u32,
        count: Count,
    ) -> Result<(), Error> {
        let word = self.counter_word(counter, index)?;
        self.path.machine.cells[word..word + 2].copy_from_slice(&[count.packets, count.bytes]);
        Ok(())
    }

    /// Reads the configuration of one cell of a meter. A cell with none marks every packet green.
    pub fn meter(&self, meter: MeterId, index: u32) -> Result<Option<MeterConfig>, Error> {
        check_index(index, self.program.schema().meters[meter])?;
        Ok(self
            .state()
            .meters
            .get(&(meter, index))
            .map(|meter| meter.config))
    }

    /// Sets one cell of a meter, with full buckets.
    pub fn set_meter(
        &mut self,
        meter: MeterId,
        index: u32,
        config: Option<MeterConfig>,
    ) -> Result<(), Error> {
        check_index(index, self.program.schema().meters[meter])?;
        let meters = &mut self.state_mut().meters;
        match config {
            Some(config) => meters.insert((meter, index), Meter::new(config)?),
            None => meters.remove(&(meter, index)),
        };
        Ok(())
    }

    /// Reads a meter whose rates need not be whole units a second.
    pub fn exact_meter(&self, cell: MeterCell) -> Result<Option<ExactMeterConfig>, Error> {
        let meter = match cell {
            MeterCell::Indexed(meter, index) => self
                .meter(meter, index)?
                .and(self.state().meters.get(&(meter, index))),
            MeterCell::Direct(table, entry) => self.table(table).usage(entry)?.meter.as_deref(),
        };
        Ok(meter.map(|meter| (meter.config, meter.fractions)))
    }

    /// Sets such a meter, with full buckets.
    pub fn set_exact_meter(
        &mut self,
        cell: MeterCell,
        (config, fractions): ExactMeterConfig,
    ) -> Result<(), Error> {
        let meter = match cell {
            MeterCell::Indexed(meter, index) => {
                self.set_meter(meter, index, Some(config))?;
                self.state_mut().meters.get_mut(&(meter, index))
            }
            MeterCell::Direct(table, entry) => {
                self.set_direct_meter(table, entry, Some(config))?;
                self.table_mut(table).usage_mut(entry)?.meter.as_deref_mut()
            }
        };
        meter
            .into_iter()
            .for_each(|meter| meter.fractions = fractions);
        Ok(())
    }

    /// Reads one cell of a register.
    pub fn register(&self, register: RegisterId, index: u32) -> Result<Value, Error> {
        let (word, slot) = self.register_cell(register, index)?;
        Ok(slot.read(&self.path.machine.cells[word..]))
    }

    /// Sets one cell of a register.
    pub fn set_register(
        &mut self,
        register: RegisterId,
        index: u32,
        value: &Value,
    ) -> Result<(), Error> {
        let (word, slot) = self.register_cell(register, index)?;
        value.check_width(self.program.schema().registers.name(register), slot.width)?;
        slot.write(&mut self.path.machine.cells[word..], value);
        Ok(())
    }

    /// The members of a value set.
    pub fn value_set(&self, set: ValueSetId) -> &[Value] {
        &self.state().value_sets[set.index()].members
    }

    /// Replaces the members of a value set.
    pub fn set_value_set(&mut self, set: ValueSetId, members: &[Value]) -> Result<(), Error> {
        let sets = &self.program.schema().value_sets;
        let (width, stride) = (sets[set].width, sets[set].width.div_ceil(64) as usize);
        if members.len() > sets[set].size as usize {
            return Err(Error::Full("value set"));
        }
        let mut words = vec![0; members.len() * stride];
        for (position, member) in members.iter().enumerate() {
            member.check_width(sets.name(set), width)?;
            Slot::packed(0, width).write(&mut words[position * stride..], member);
        }
        self.state_mut().value_sets[set.index()] = ValueSet {
            members: members.to_vec(),
            words,
        };
        Ok(())
    }

    /// Changes the parameters of the custom CRC with this name and width.
    #[doc(hidden)]
    pub fn set_crc(&mut self, calculation: &str, config: CrcConfig) -> Result<(), Error> {
        let mut crcs = self.program.model().custom_crcs.iter();
        let position = crcs.position(|(name, width)| name == calculation && *width == config.width);
        let position = position.ok_or(Error::NotFound("custom CRC"))?;
        self.state_mut().crcs[position] = Some(CustomCrc::new(config));
        Ok(())
    }

    fn counter_word(&self, counter: CounterId, index: u32) -> Result<usize, Error> {
        check_index(index, self.program.schema().counters[counter])?;
        Ok((self.program.model().counters[counter.index()] + index * COUNTER_WORDS) as usize)
    }

    /// The first word of a register's cell, and the position of the cell's bits from that word on.
    fn register_cell(&self, register: RegisterId, index: u32) -> Result<(usize, Slot), Error> {
        let info = self.program.schema().registers[register];
        check_index(index, info.size)?;
        let word =
            self.program.model().registers[register.index()] + index * info.width.div_ceil(64);
        Ok((word as usize, Slot::alone(0, info.width)))
    }
}

fn check_index(index: u32, size: u32) -> Result<(), Error> {
    if index < size {
        Ok(())
    } else {
        Err(Error::Index { index, size })
    }
}
