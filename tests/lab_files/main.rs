//! Lab files as users keep them, read with every built-in add-on.

mod robustness;
mod stored;

use std::path::{Path, PathBuf};

fn topologies() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies")
}
