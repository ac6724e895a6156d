//! Writes eBPF programs at run time, so that no compiler has to be installed. It does no I/O.
//!
//! A function is written with ordinary Rust operators on [`Value`]s, and this crate assigns the registers:
//!
//! ```
//! use supernode_bpf::{Linked, Size};
//!
//! let program = Linked::alone("count_words", &[], |f, packet| {
//!     let length = packet.load_sized(Size::Four);
//!     f.leave_if(length.is_below(14), 0);
//!     f.leave((length + 7) >> 3);
//! });
//! assert_eq!(program.instructions.len(), 8);
//! ```
//!
//! Jumps go only forwards, and loops are [`Function::repeat`]. The kernel's verifier therefore visits each
//! instruction only a few times, and a variable lives from its first statement to its last.
//!
//! This crate is internal, and its names may change.

mod btf;
mod encode;
mod function;
mod inline;
mod pointer;
mod program;
mod registers;
mod simplify;
mod statement;
mod value;

pub use function::Function;
pub use pointer::Pointer;
pub use program::{Builder, Library, Linked};
pub use statement::{Argument, FunctionId, Helper, Label, Operand, Operation, Size, Symbol};
pub use value::{Condition, Mutable, Value};

/// Why a function cannot be expressed in eBPF.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("a jump or an offset in `{0}` does not fit in 16 bits")]
    TooFar(String),
    #[error("`{0}` needs too many values at once")]
    TooManyValues(String),
}
