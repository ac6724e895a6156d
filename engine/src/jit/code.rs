//! The border between Rust and generated code.
//!
//! It is sound because generated code keeps within the sizes that its [`Model`] states (see
//! [`memory`](super::memory)), [`Code`] owns that model, and [`Machine::run`] checks the buffers
//! against it. While a stage runs, Rust reaches those buffers only through the pointers that the
//! stage was given, and only while the stage waits in a callback. The cells are atomics, so a shared
//! borrow may write them; the kernel touches those that a stage uses only under the engine's lock.
#![allow(unsafe_code)]

use std::slice;
use std::sync::Mutex;

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::{Cells, function};
use crate::frame::Frame;
use crate::ir::{Op, Stage, Stages, Status};
use crate::model::Model;
use crate::service::Buffers;
use crate::state::State;
use crate::table::{KeyLayout, Search};
use crate::{Id, LoadError, TableId};

/// Spare bytes after the headers in the output buffer. Stores to it are whole words, so the last
/// one may reach this far beyond them.
pub const OUTPUT_SLACK: usize = 8;

/// A compiled stage. It takes the context, the frame, the cells, the output, the packet and the
/// packet's length.
type Entry =
    unsafe extern "C" fn(*mut Context, *mut u64, *mut u64, *mut u8, *const u8, usize) -> u64;
pub const PARAMETERS: usize = 6;

/// A compiled program.
pub struct Code {
    model: Model,
    entries: Vec<Entry>,
    /// The owner of the machine code, which is kept only to free it. The lock makes it `Sync`.
    module: Mutex<Option<JITModule>>,
}

impl Code {
    pub fn compile(model: Model, stages: &Stages) -> Result<Self, LoadError> {
        let verify = if cfg!(debug_assertions) {
            "true"
        } else {
            "false"
        };
        let flags = [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("unwind_info", "false"),
        ];
        let builder = JITBuilder::with_flags(&flags, default_libcall_names());
        let builder = builder.map_err(|error| LoadError::Compile(error.to_string()))?;
        let mut module = JITModule::new(builder);
        let entries = define(&mut module, &model, stages);
        // The value is built before the result is checked, so that a failure frees the module's
        // memory too.
        let mut code = Self {
            model,
            entries: Vec::new(),
            module: Mutex::new(Some(module)),
        };
        code.entries = entries?;
        Ok(code)
    }

    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }
}

fn define(module: &mut JITModule, model: &Model, stages: &Stages) -> Result<Vec<Entry>, LoadError> {
    let failed = |error: cranelift_module::ModuleError| LoadError::Compile(error.to_string());
    let mut signature = Signature::new(module.isa().default_call_conv());
    signature.params = vec![AbiParam::new(types::I64); PARAMETERS];
    signature.returns = vec![AbiParam::new(types::I64)];
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    let mut define = |(ops, name): (&Vec<Op>, &str)| {
        module.clear_context(&mut context);
        context.func.signature = signature.clone();
        function::translate(
            &mut context.func,
            &mut scratch,
            module.target_config(),
            model,
            ops,
        )
        .map_err(|cause| LoadError::Refused {
            place: name.into(),
            cause: cause.to_string(),
        })?;
        let id = module
            .declare_anonymous_function(&signature)
            .map_err(failed)?;
        module.define_function(id, &mut context).map_err(failed)?;
        Ok(id)
    };
    let named = stages
        .iter()
        .zip(["the parser", "ingress", "egress", "the deparser"]);
    let ids = named
        .map(&mut define)
        .collect::<Result<Vec<_>, LoadError>>()?;
    module.finalize_definitions().map_err(failed)?;
    let entry = |id| {
        // SAFETY: the function has this signature and the host's C calling convention.
        unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) }
    };
    Ok(ids.into_iter().map(entry).collect())
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Ok(module) = self.module.get_mut()
            && let Some(module) = module.take()
        {
            // SAFETY: entry points are called only through a borrow of this value.
            unsafe { module.free_memory() }
        }
    }
}

/// The memory on which one switch runs its program.
pub struct Machine {
    pub frame: Frame,
    pub cells: Cells,
    /// The outgoing packet. The deparser writes the headers at its start.
    pub output: Vec<u8>,
    pub state: State,
}

/// What a callback needs.
pub struct Context<'a> {
    model: &'a Model,
    state: &'a mut State,
    packet: &'a [u8],
    output: *mut u8,
}

impl Machine {
    pub fn new(model: &Model, seed: u64) -> Self {
        Self {
            frame: Frame::new(&model.frame),
            cells: Cells::new(model.cell_words),
            output: vec![0; model.header_bytes + OUTPUT_SLACK],
            state: State::new(model, seed),
        }
    }

    /// Runs a stage of the program that this machine was made for.
    #[inline(always)]
    pub fn run(&mut self, code: &Code, stage: Stage, packet: &[u8]) -> Status {
        let (model, frame) = (&code.model, self.frame.words());
        assert!(
            frame.len() == model.frame.words
                && self.cells.len() == model.cell_words
                && self.output.len() >= model.header_bytes + OUTPUT_SLACK
        );
        let (frame, cells, output) = (
            frame.as_mut_ptr(),
            self.cells.as_ptr().cast_mut().cast(),
            self.output.as_mut_ptr(),
        );
        let mut context = Context {
            model,
            state: &mut self.state,
            packet,
            output,
        };
        let entry = code.entries[stage as usize];
        // SAFETY: the buffers are borrowed for the call and have the sizes that the code keeps to.
        match unsafe {
            entry(
                &mut context,
                frame,
                cells,
                output,
                packet.as_ptr(),
                packet.len(),
            )
        } {
            status if status == Status::Done as u64 => Status::Done,
            status if status == Status::Runaway as u64 => Status::Runaway,
            _ => Status::Fault,
        }
    }
}

/// A Rust function that generated code calls. It takes the stage's context and frame, and two
/// numbers.
pub type Callback = unsafe extern "C" fn(&mut Context, *mut u64, usize, usize) -> *const u64;

/// Runs the service `index`.
pub unsafe extern "C" fn serve(
    context: &mut Context,
    frame: *mut u64,
    index: usize,
    _: usize,
) -> *const u64 {
    let model = context.model;
    // SAFETY: `run` checked these sizes, and the stage that holds the pointers is waiting.
    let (frame, output) = unsafe {
        let frame = slice::from_raw_parts_mut(frame, model.frame.words);
        (
            frame,
            slice::from_raw_parts_mut(context.output, model.header_bytes),
        )
    };
    model.services[index].run(
        context.state,
        Buffers {
            frame,
            packet: context.packet,
            output,
        },
    );
    std::ptr::null()
}

/// The callback that applies a table with this key layout. The row that it returns has all the
/// words that its action needs, and the stage copies them before it calls Rust again.
pub fn table_callback(key: &KeyLayout) -> Callback {
    match key.words {
        1 => best_apply::<1>(key.search),
        2 => best_apply::<2>(key.search),
        3 => best_apply::<3>(key.search),
        _ => best_apply::<0>(key.search),
    }
}

fn best_apply<const WORDS: usize>(search: Search) -> Callback {
    if search == Search::Exact {
        return apply_exact::<WORDS>;
    }
    // The trie counts bits at each level, for which baseline x86-64 has no instruction.
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("bmi2") {
        #[target_feature(enable = "popcnt,bmi2")]
        unsafe extern "C" fn fast<const WORDS: usize>(
            context: &mut Context,
            frame: *mut u64,
            table: usize,
            key: usize,
        ) -> *const u64 {
            // SAFETY: it is called as `apply` is.
            unsafe { apply::<WORDS>(context, frame, table, key) }
        }
        return fast::<WORDS>;
    }
    apply::<WORDS>
}

unsafe extern "C" fn apply_exact<const WORDS: usize>(
    context: &mut Context,
    frame: *mut u64,
    table: usize,
    key: usize,
) -> *const u64 {
    // This is a function of its own, so that the common case saves no registers.
    #[inline(never)]
    unsafe extern "C" fn slow_path<const WORDS: usize>(
        context: &mut Context,
        frame: *mut u64,
        table: usize,
        key: usize,
    ) -> *const u64 {
        // SAFETY: it is called as `apply` is.
        unsafe { apply::<WORDS>(context, frame, table, key) }
    }
    // SAFETY: `run` checked this size, and the stage that holds the pointer is waiting.
    let words = unsafe { slice::from_raw_parts_mut(frame, context.model.frame.words) };
    match (context.state).apply_cached::<WORDS>(words, TableId::new(table), key) {
        Some(row) => row.as_ptr(),
        // SAFETY: it is called as `apply` is.
        None => unsafe { slow_path::<WORDS>(context, frame, table, key) },
    }
}

#[inline(always)]
unsafe extern "C" fn apply<const WORDS: usize>(
    context: &mut Context,
    frame: *mut u64,
    table: usize,
    key: usize,
) -> *const u64 {
    // SAFETY: `run` checked this size, and the stage that holds the pointer is waiting.
    let frame = unsafe { slice::from_raw_parts_mut(frame, context.model.frame.words) };
    context
        .state
        .apply::<WORDS>(context.model, frame, TableId::new(table), key)
        .as_ptr()
}
