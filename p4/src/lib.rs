//! The P4 programs: their sources and p4c's output, both built into the executable, so that running
//! needs no compiler.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod compile;
mod library;
pub mod manifest;
mod pipeline;
mod rebuild;
mod tofino;

use std::io;
use std::path::PathBuf;

pub use compile::{Compiled, Source};
pub use library::{BASE_FOLDER, Folder, Library};
pub use pipeline::{Format, Pipeline};
pub use tofino::{Chip, Fit};

/// Why there is no pipeline.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("no program `{0}` is built in")]
    NotBuiltIn(String),
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("cannot run {compiler}, which must be on PATH: {cause}")]
    NoCompiler {
        compiler: &'static str,
        cause: io::Error,
    },
    #[error("{} does not compile:\n{messages}", program.display())]
    Rejected { program: PathBuf, messages: String },
    #[error(
        "this p4c-barefoot drops the keys of the parser's selects, so its binary would misread every packet; use a p4c with pull request 5753"
    )]
    FaultyCompiler,
}

impl Error {
    fn file(path: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self::File {
            path: path.into(),
            cause: cause.to_string(),
        }
    }
}
