//! Lab files, and real labs in network namespaces.
//!
//! ```no_run
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let registry = supernode::built_in();
//!     let plan = supernode::lab::load("lab.yaml".as_ref(), &registry)?;
//!     let lab = supernode::lab::up(&plan, &registry, "/usr/bin/supernode".as_ref())?;
//!     lab.set_link(0, false)?;
//!     lab.find_node("h1")?.command("ping")?.args(["-c1", "h2"]).status()?;
//!     Ok(lab.down()?)
//! }
//! ```

use std::path::Path;

use netns::{RunDir, UpOptions};

#[doc(inline)]
pub use {
    labfile::{
        End, Error as FileError, Family, Interface, Link, LinkId, Mac, Node, NodeId, NotFound, Plan,
    },
    netns::{Error, Lab, Node as RunningNode},
};

use crate::Registry;

/// Reads a lab file in any format, and resolves it into a plan. Its warnings go to standard error.
pub fn load(file: &Path, registry: &Registry) -> Result<Plan, FileError> {
    Ok(addon_lab::cli::load_and_warn(file, registry)?.plan)
}

/// Builds a lab, and returns once it has converged. It needs root. Dropping the lab ends it.
///
/// The lab's switches and bridges are run by `executable`, whose `main` must call [`crate::main`] with the
/// same add-ons.
pub fn up(plan: &Plan, registry: &Registry, executable: &Path) -> Result<Lab, Error> {
    let options = UpOptions {
        supernode: Some(executable.into()),
        ..UpOptions::default()
    };
    Lab::up(&RunDir::from_env(), plan, registry, &options, &mut |_| {})
}

/// Opens the running lab with this name. Dropping the handle leaves the lab running.
pub fn open(name: &str, registry: &Registry) -> Result<Lab, Error> {
    Lab::open(&RunDir::from_env(), name, registry)
}
