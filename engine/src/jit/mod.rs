//! Machine code from the [`ir`](crate::ir), by Cranelift.
//!
//! No program can make that code leave its memory, whatever the loader lets through: `memory` makes
//! every load and store and bounds each one, and `code` hands over buffers of the sizes it assumed.

mod arithmetic;
mod code;
mod error;
mod expression;
mod function;
mod memory;

pub use code::{Code, Machine};
use error::Cause;

/// The result of compiling a part of a stage.
type Result<T> = std::result::Result<T, Cause>;
