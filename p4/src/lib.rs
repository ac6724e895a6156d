//! The P4 programs: their sources and p4c's output, both built into the executable, so that running
//! needs no compiler.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod compile;
pub mod manifest;
mod pipeline;
mod rebuild;
mod tofino;

use std::io;
use std::path::PathBuf;

pub use compile::{Compiled, Source, compile_v1model};
pub use pipeline::{Format, Pipeline};
pub use rebuild::rebuild;
pub use tofino::{Chip, Fit, compile_tofino};

/// Each file's path under `p4/`, and its contents.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// The P4 sources, by their path under `p4/`.
pub fn sources() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    FILES
        .iter()
        .copied()
        .filter(|(path, _)| path.ends_with(".p4"))
}

/// The names of the programs in `p4/programs/`.
pub fn programs() -> impl Iterator<Item = &'static str> {
    sources().filter_map(|(path, _)| path.strip_prefix("programs/")?.strip_suffix(".p4"))
}

/// A file of `p4/build/`.
pub fn built(name: &str) -> Option<&'static [u8]> {
    let found = FILES
        .iter()
        .find(|(path, _)| path.strip_prefix("build/") == Some(name));
    found.map(|(_, contents)| *contents)
}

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
