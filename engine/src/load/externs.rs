//! The primitives that call externs: counters, registers, meters, `random` and `log_msg`.

use super::json::Json;
use super::lowering::Lowering;
use super::objects::meter_unit;
use super::text::{string, unknown};
use super::{Cause, Result};
use crate::bits::Slot;
use crate::frame::RESULT;
use crate::ir::{Expr, Index, Memory, Op, Place};
use crate::log::{LogLevel, Piece};
use crate::model::COUNTER_WORDS;
use crate::service::Service;
use crate::{Catalog, Id};

impl Lowering<'_> {
    /// Emits the code of `lower` for an index. That code is skipped if the index is beyond `size`.
    fn with_index(
        &mut self,
        index: &Json,
        size: u32,
        lower: impl FnOnce(&mut Self, Expr) -> Result<()>,
    ) -> Result<()> {
        let index = self.value(index)?;
        if size == 0 {
            return Ok(());
        }
        self.when(index.clone().indexes(size), |this| lower(this, index))
    }

    pub fn count(&mut self, counter: &Json, index: &Json) -> Result<()> {
        let id = find(&self.model.schema.counters, "counter", counter)?;
        let (base, size) = (
            self.model.counters[id.index()],
            self.model.schema.counters[id],
        );
        self.with_index(index, size, |this, position| {
            let index = Some(Index {
                position,
                count: size,
                stride: COUNTER_WORDS,
            });
            this.push(Op::Count(Place {
                memory: Memory::Cells,
                base,
                index,
                slot: Slot::alone(0, 64),
            }));
            Ok(())
        })
    }

    pub fn with_register(
        &mut self,
        register: &Json,
        index: &Json,
        op: impl FnOnce(Place) -> Op,
    ) -> Result<()> {
        let id = find(&self.model.schema.registers, "register", register)?;
        let (base, info) = (
            self.model.registers[id.index()],
            self.model.schema.registers[id],
        );
        self.with_index(index, info.size, |this, position| {
            let index = Some(Index {
                position,
                count: info.size,
                stride: info.width.div_ceil(64),
            });
            this.push(op(Place {
                memory: Memory::Cells,
                base,
                index,
                slot: Slot::alone(0, info.width),
            }));
            Ok(())
        })
    }

    pub fn execute_meter(&mut self, name: &Json, index: &Json, colour: &Json) -> Result<()> {
        let meter = find(&self.model.schema.meters, "meter", name)?;
        let unit = meter_unit(self.declared_meter(string(&name["value"])?)?)?;
        let colour = self.field(colour)?.place;
        self.with_index(index, self.model.schema.meters[meter], |this, index| {
            let index = this.store_words(vec![index])?;
            this.serve(Service::Meter { meter, unit, index });
            this.assign(colour, Place::word(RESULT).load());
            Ok(())
        })
    }

    pub fn random(&mut self, target: &Json, low: &Json, high: &Json) -> Result<()> {
        let target = self.field(target)?.place;
        let (low, high) = (
            self.value(low)?.slice(0, 64),
            self.value(high)?.slice(0, 64),
        );
        self.when(high.clone().less_than(low.clone()).equals_zero(), |this| {
            let most = this.store_words(vec![high.minus(low.clone())])?;
            this.serve(Service::Random { most });
            this.assign(target, low.plus(Place::word(RESULT).load()));
            Ok(())
        })
    }

    pub fn log(&mut self, format: &str, values: &[Json]) -> Result<()> {
        let unescaped = |text: &str| text.replace("\\{", "{").replace("\\}", "}");
        let texts: Vec<String> = format.split("{}").map(unescaped).collect();
        if texts.len() != values.len() + 1 {
            return Err(Cause::LogValueCount {
                values: values.len(),
                places: texts.len() - 1,
            });
        }
        let mut pieces = Vec::new();
        for (position, text) in texts.into_iter().enumerate() {
            pieces.push(Piece::Text(text));
            if let Some(value) = values.get(position) {
                pieces.push(Piece::Decimal(self.value(value)?));
            }
        }
        self.log_message(LogLevel::Info, pieces)
    }
}

/// The object that a parameter names.
fn find<I: Id, T>(catalog: &Catalog<I, T>, kind: &'static str, parameter: &Json) -> Result<I> {
    let name = string(&parameter["value"])?;
    catalog.find(name).ok_or_else(|| unknown(kind, name))
}
