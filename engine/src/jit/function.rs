//! One stage as a Cranelift function: its operations and its control flow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, AbiParam, Block, InstBuilder, SigRef, Signature, Value};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use foldhash::HashMap;

use super::code::{self, Callback};
use super::memory::Pointers;
use crate::bits::Slot;
use crate::codegen::{BackEnd, Cause, Expressions, Fields, Result};
use crate::ir::{Expr, Label, Op, Place, Status};
use crate::model::Model;
use crate::table::row;
use crate::{ActionId, Id, TableId, frame, limits};

pub struct Function<'a> {
    pub builder: FunctionBuilder<'a>,
    pub model: &'a Model,
    pub pointers: Pointers,
    context: Value,
    callback: SigRef,
    labels: HashMap<u32, Block>,
    /// The blocks that charge fuel for a backward jump, each with the jump's target.
    back_edges: Vec<(Block, Block)>,
    /// Blocks that end the stage early.
    exits: Vec<(Block, Status)>,
}

pub fn translate(
    function: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
    target: TargetFrontendConfig,
    model: &Model,
    ops: &[Op],
) -> Result<()> {
    if target.pointer_type() != I64 || cfg!(target_endian = "big") {
        return Err(Cause::UnsupportedProcessor);
    }
    let mut callback = Signature::new(function.signature.call_conv);
    callback.params = vec![AbiParam::new(I64); 4];
    callback.returns = vec![AbiParam::new(I64)];

    let mut builder = FunctionBuilder::new(function, scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters: [Value; code::PARAMETERS] =
        std::array::from_fn(|i| builder.block_params(entry)[i]);
    let [context, frame, cells, output, packet, packet_length] = parameters;
    let mut function = Function {
        callback: builder.import_signature(callback),
        builder,
        model,
        pointers: Pointers {
            frame,
            cells,
            output,
            packet,
            packet_length,
        },
        context,
        labels: HashMap::default(),
        back_edges: Vec::new(),
        exits: Vec::new(),
    };
    for op in ops {
        function.check_size()?;
        function.op(op)?;
    }
    function.leave(Status::Done);
    function.finish()?;
    function.builder.finalize(target);
    Ok(())
}

impl Function<'_> {
    fn op(&mut self, op: &Op) -> Result<()> {
        match op {
            Op::Label(label) => {
                let block = self.label_block(*label);
                self.builder.ins().jump(block, &[]);
                self.builder.switch_to_block(block);
                self.builder.ensure_inserted_block();
            }
            Op::Jump(label) => {
                let target = self.target(*label);
                self.builder.ins().jump(target, &[]);
                self.start_block();
            }
            Op::Unless(condition, label) => {
                let target = self.target(*label);
                self.require(condition, target)?;
            }
            Op::Return(status) => {
                self.leave(*status);
                self.start_block();
            }
            Op::Assign(place, value) => self.assign(place, value)?,
            Op::Count(packets) => {
                let bytes = packets.with(Slot::alone(1, 64));
                let length = Place::word(frame::ARRIVAL_LENGTH).load();
                self.assign(&bytes, &bytes.load().plus(length))?;
                self.assign(packets, &packets.load().plus(Expr::number(1_u8)))?;
            }
            Op::Read {
                skip,
                bytes,
                word,
                too_short,
            } => {
                let too_short = self.target(*too_short);
                self.read_packet(*skip, *bytes, *word, too_short)?;
            }
            Op::Emit { word, bytes } => self.emit(*word, *bytes)?,
            Op::Apply {
                table,
                key,
                row,
                actions,
                otherwise,
            } => self.apply(*table, *key, *row, actions, *otherwise)?,
            Op::Serve(service) => {
                self.call(code::serve, *service, 0);
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        table: TableId,
        key: u32,
        row: u32,
        actions: &[(ActionId, Label)],
        otherwise: Label,
    ) -> Result<()> {
        let callback = code::table_callback(&self.model.tables[table.index()].key);
        let found = self.call(callback, table.index(), key as usize);
        let first = self.row_word(found, 0);
        let tag = self
            .builder
            .ins()
            .ushr_imm_u(first, i64::from(64 - row::TAG.width));

        let mut switch = Switch::new();
        let mut cases = Vec::new();
        for &(action, label) in actions {
            let block = self.builder.create_block();
            switch.set_entry(action.index() as u128, block);
            cases.push((block, action, label));
        }
        let otherwise = self.target(otherwise);
        switch.emit(&mut self.builder, tag, otherwise);
        for (block, action, label) in cases {
            self.builder.switch_to_block(block);
            self.copy_row(found, action, row)?;
            let target = self.target(label);
            self.builder.ins().jump(target, &[]);
        }
        self.start_block();
        Ok(())
    }

    fn call(&mut self, callback: Callback, first: usize, second: usize) -> Value {
        let [address, first, second] =
            [callback as usize, first, second].map(|n| self.constant(n as u64));
        let arguments = [self.context, self.pointers.frame, first, second];
        let call = self
            .builder
            .ins()
            .call_indirect(self.callback, address, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// Fills in the blocks for backward jumps and early exits, which are empty until now.
    fn finish(&mut self) -> Result<()> {
        let fuel = Place::word(frame::FUEL);
        for (back_edge, target) in std::mem::take(&mut self.back_edges) {
            self.builder.switch_to_block(back_edge);
            let left = self.load(&fuel, 1)?[0];
            let empty = self.builder.ins().icmp_imm_u(IntCC::Equal, left, 0);
            let runaway = self.exit(Status::Runaway);
            self.leave_if(empty, runaway);
            let left = self.builder.ins().iadd_imm_s(left, -1);
            self.store(&fuel, &[left], fuel.load().range)?;
            self.builder.ins().jump(target, &[]);
        }
        for (block, status) in std::mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            self.leave(status);
        }
        self.builder.seal_all_blocks();
        Ok(())
    }

    fn leave(&mut self, status: Status) {
        let status = self.constant(status as u64);
        self.builder.ins().return_(&[status]);
    }

    fn start_block(&mut self) {
        let block = self.builder.create_block();
        self.builder.switch_to_block(block);
    }

    fn label_block(&mut self, label: Label) -> Block {
        *self
            .labels
            .entry(label.0)
            .or_insert_with(|| self.builder.create_block())
    }

    /// The block to jump to for a label. A backward jump passes a block that charges fuel, and
    /// since every loop has such a jump, no loop runs for ever.
    pub fn charged_target(&mut self, label: Label) -> Block {
        let block = self.label_block(label);
        if !self.builder.func.layout.is_block_inserted(block) {
            return block;
        }
        let back_edge = self.builder.create_block();
        self.back_edges.push((back_edge, block));
        back_edge
    }

    /// A block that ends the stage.
    pub fn exit(&mut self, status: Status) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        self.exits.push((block, status));
        block
    }

    pub fn leave_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn check_size(&self) -> Result<()> {
        match self.builder.func.dfg.num_insts() <= limits::INSTRUCTIONS {
            true => Ok(()),
            false => Err(Cause::TooManyInstructions),
        }
    }
}
