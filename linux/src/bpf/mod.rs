//! The little of eBPF that the [classifier](crate::InstalledClassifier) needs.

pub mod assembler;
mod syscall;

pub use syscall::{KeySet, Program};
