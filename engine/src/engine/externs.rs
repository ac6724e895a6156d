//! The control plane of counters, meters, registers and value sets.

use std::sync::atomic::Ordering::Relaxed;

use super::Engine;
use super::tables::require;
use crate::bits::{Slot, Words, zeros};
use crate::ebpf::mirror::Mirror;
use crate::hash::{CrcConfig, CustomCrc};
use crate::meter::{ExactMeterConfig, Meter, MeterCell};
use crate::model::COUNTER_WORDS;
use crate::state::{State, ValueSet};
use crate::{Count, CounterId, Error, Id, MeterConfig, MeterId, RegisterId, Value, ValueSetId};

impl Engine {
    /// Reads one cell of a counter.
    pub fn counter(&self, counter: CounterId, index: u32) -> Result<Count, Error> {
        let word = self.counter_word(counter, index)?;
        let [packets, bytes] = [word, word + 1].map(|it| self.path.machine.cells[it].load(Relaxed));
        Ok(Count { packets, bytes }.plus(self.kernel_share(word)))
    }

    /// Sets one cell of a counter.
    pub fn set_counter(
        &mut self,
        counter: CounterId,
        index: u32,
        count: Count,
    ) -> Result<(), Error> {
        let word = self.counter_word(counter, index)?;
        let (cell, share) = (&self.path.machine.cells[word..], self.kernel_share(word));
        cell[0].store(count.packets.wrapping_sub(share.packets), Relaxed);
        cell[1].store(count.bytes.wrapping_sub(share.bytes), Relaxed);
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
        self.replace_meter(
            MeterCell::Indexed(meter, index),
            config.map(|it| (it, [0; 2])),
        )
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
        config: ExactMeterConfig,
    ) -> Result<(), Error> {
        self.replace_meter(cell, Some(config))
    }

    pub(super) fn replace_meter(
        &mut self,
        cell: MeterCell,
        config: Option<ExactMeterConfig>,
    ) -> Result<(), Error> {
        match cell {
            MeterCell::Indexed(meter, index) => {
                check_index(index, self.program.schema().meters[meter])?
            }
            MeterCell::Direct(table, _) => require(self.info(table).direct_meter, "direct meter")?,
        }
        let new = config.map(|(config, fractions)| {
            Ok(Meter {
                fractions,
                ..Meter::new(config)?
            })
        });
        let mut new = new.transpose()?;
        let State {
            meters,
            tables,
            mirror,
            ..
        } = self.state_mut();
        let mut follow = |old: Option<&Meter>, new: &mut Option<Meter>| {
            mirror
                .iter_mut()
                .for_each(|it| it.set_meter(cell, old, new.as_mut()));
        };
        match cell {
            MeterCell::Indexed(meter, index) => {
                follow(meters.remove(&(meter, index)).as_ref(), &mut new);
                meters.extend(new.map(|new| ((meter, index), new)));
            }
            MeterCell::Direct(table, entry) => {
                let meter = &mut tables[table.index()].usage_mut(entry)?.meter;
                follow(meter.as_deref(), &mut new);
                *meter = new.map(Box::new);
            }
        }
        Ok(())
    }

    /// Reads one cell of a register.
    pub fn register(&self, register: RegisterId, index: u32) -> Result<Value, Error> {
        let (word, slot) = self.register_cell(register, index)?;
        let (cell, _lock) = (self.path.machine.cells[word..].iter(), self.lock());
        let words = cell.take(slot.limbs().len()).map(|it| it.load(Relaxed));
        Ok(slot.read(&Words::from_iter(words)))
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
        let mut words = zeros(slot.limbs().len());
        slot.write(&mut words, value);
        self.mirror_mut().map(Mirror::hold);
        let cell = self.path.machine.cells[word..].iter();
        cell.zip(words).for_each(|(it, new)| it.store(new, Relaxed));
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
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_value_set(set, members.len(), &words);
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
        let crc = CustomCrc::new(config);
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_crc(position, &crc.by_bytes());
        }
        self.state_mut().crcs[position] = Some(crc);
        Ok(())
    }

    fn kernel_share(&self, word: usize) -> Count {
        self.mirror().map(|it| it.count(word)).unwrap_or_default()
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
