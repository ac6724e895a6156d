//! `build/manifest.json`: what a folder's committed programs were built from, and by what.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Fit, Folder};

/// The manifest's name in each `build/`.
pub const FILE: &str = "manifest.json";

/// What one folder's programs were built from. Hashes are SHA-256, in hexadecimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    /// The hash of each of the folder's sources, by the path that `#include` knows it by.
    pub sources: BTreeMap<String, String>,
    /// Each build by its program's name, or for a TNA build by `PROGRAM.tofino`.
    pub builds: BTreeMap<String, Build>,
}

/// The build of one program for one architecture.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Build {
    /// The compiler's name and version.
    pub compiler: String,
    /// The hash of the preprocessed program.
    pub code: String,
    /// What a TNA build takes of its chip. Its binary is not kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fit: Option<Fit>,
    /// The hash of each output, by its name in `build/`.
    pub outputs: BTreeMap<String, String>,
}

/// A file's hash, as the manifest has it.
pub fn hash(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}

/// The hashes of a folder's sources.
pub fn source_hashes(folder: &Folder) -> BTreeMap<String, String> {
    folder
        .sources()
        .map(|(path, source)| (path.into(), hash(source)))
        .collect()
}
