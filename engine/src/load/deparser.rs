//! The deparser: checksums, then each valid header in order.

use super::headers::Field;
use super::lowering::Lowering;
use super::{At, Cause, Located, Result, json};
use crate::frame::EMITTED;
use crate::ir::{Op, Place};
use crate::limits;
use crate::service::Service;

impl Lowering<'_> {
    pub fn deparser(&mut self, deparser: &json::Deparser) -> Located<()> {
        self.update_checksums()?;
        self.set(Place::word(EMITTED), 0);
        for primitive in &deparser.primitives {
            self.scoped(|this| this.primitive(primitive))
                .at("deparser", &deparser.name)?;
        }
        for name in &deparser.order {
            self.scoped(|this| this.emit(name))
                .at("emitted header", name)?;
        }
        Ok(())
    }

    fn emit(&mut self, name: &str) -> Result<()> {
        let header = self.layout.header(name)?;
        let shape = &header.shape;
        self.model.header_bytes += (shape.fixed_bytes + shape.varbit_bytes.unwrap_or(0)) as usize;
        if self.model.header_bytes > limits::FRAME_WORDS as usize * 8 {
            return Err(Cause::EmittedTooLarge);
        }
        if !shape.metadata && shape.varbit_bytes.is_none() {
            return self.when(header.is_valid(), |this| {
                this.log_text(format!("Deparsing header '{name}'"))?;
                this.push(Op::Emit {
                    word: header.valid.base + 1,
                    bytes: shape.fixed_bytes,
                });
                Ok(())
            });
        }
        let fields = header
            .fields()?
            .iter()
            .map(Field::wire_field)
            .collect::<Result<_>>()?;
        self.when(header.is_valid().and(header.bytes()), |this| {
            this.log_text(format!("Deparsing header '{name}'"))?;
            this.serve(Service::Emit(fields));
            Ok(())
        })
    }
}
