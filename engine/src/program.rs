//! Loading a program: from p4c's JSON to machine code.

use std::sync::Arc;
use std::thread;

use crate::jit::Code;
use crate::model::Model;
use crate::{LoadError, LogLevel, Schema, load};

/// The loader's stack size, which is enough for the deepest expression that the limits allow. Only
/// the part that is used takes memory.
const LOADER_STACK: usize = 256 << 20;

/// A compiled program, which any number of [`Engine`](crate::Engine)s can share.
pub struct Program {
    code: Code,
}

impl Program {
    /// Checks and compiles p4c's JSON.
    pub fn load(json: &[u8]) -> Result<Arc<Self>, LoadError> {
        Self::load_with_log(json, LogLevel::Info)
    }

    /// Like [`Self::load`], with code that logs each packet's steps down to this level.
    #[doc(hidden)]
    pub fn load_with_log(json: &[u8], level: LogLevel) -> Result<Arc<Self>, LoadError> {
        let compile = || {
            let (model, stages) = load::load(json, level)?;
            Ok(Arc::new(Self {
                code: Code::compile(model, &stages)?,
            }))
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

    #[inline]
    pub(crate) fn model(&self) -> &Model {
        self.code.model()
    }

    #[inline]
    pub(crate) fn code(&self) -> &Code {
        &self.code
    }
}
