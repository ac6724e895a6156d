//! Loading a program: from p4c's JSON to machine code.

use std::sync::Arc;
use std::thread;

use crate::jit::Code;
use crate::model::Model;
use crate::{LoadError, LogLevel, Schema, ebpf, load};

/// The loader's stack size, which is enough for the deepest expression that the limits allow. Only
/// the part that is used takes memory.
const LOADER_STACK: usize = 256 << 20;

/// A compiled program, which any number of [`Engine`](crate::Engine)s can share.
pub struct Program {
    code: Code,
    ebpf: Result<ebpf::Code, String>,
}

/// What a program is compiled with.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    /// How much of each packet's way is logged.
    pub log_level: LogLevel,
    /// If given, the program is compiled to eBPF too, for a machine with this many processors.
    pub ebpf_processors: Option<usize>,
}

impl Program {
    /// Checks and compiles p4c's JSON.
    pub fn load(json: &[u8]) -> Result<Arc<Self>, LoadError> {
        Self::load_with(json, LoadOptions::default())
    }

    /// Like [`Self::load`], with more choices.
    #[doc(hidden)]
    pub fn load_with(json: &[u8], options: LoadOptions) -> Result<Arc<Self>, LoadError> {
        let compile = || {
            let (model, stages) = load::load(json, options.log_level)?;
            // This comes first, since it checks the program's sizes for both back ends.
            let code = Code::compile(model, &stages)?;
            let ebpf = match options.ebpf_processors {
                Some(processors) => ebpf::Code::compile(code.model(), &stages, processors),
                None => Err("it was not compiled to eBPF".into()),
            };
            Ok(Arc::new(Self { code, ebpf }))
        };
        // Expressions are walked recursively, and the caller's stack may be small.
        thread::scope(|scope| {
            let loader = thread::Builder::new()
                .name("loader".into())
                .stack_size(LOADER_STACK);
            let loader = loader.spawn_scoped(scope, compile);
            let loader = loader.map_err(|error| LoadError::Compile(error.to_string()))?;
            loader
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// What the program offers to the control plane.
    pub fn schema(&self) -> &Schema {
        &self.model().schema
    }

    /// The program as eBPF, or why it does not fit.
    #[doc(hidden)]
    pub fn ebpf(&self) -> Result<&ebpf::Code, String> {
        self.ebpf.as_ref().map_err(String::clone)
    }

    #[inline]
    pub(crate) fn model(&self) -> &Model {
        self.code.model()
    }

    #[inline]
    pub(crate) fn code(&self) -> &Code {
        &self.code
    }
}
