//! Machine code from the [`ir`](crate::ir), by Cranelift.
//!
//! No program can make that code leave its memory, whatever the loader lets through: `memory` makes
//! every load and store and bounds each one, and `code` hands over buffers of the sizes it assumed.

mod back_end;
mod cells;
mod code;
mod function;
mod memory;

pub use cells::Cells;
pub use code::{Code, Machine};
