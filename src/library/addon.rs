//! What an add-on implements.
//!
//! [`Addon`] names its P4, its settings and its [`Controller`], which runs in each bridge and in the
//! simulator. [`LabAddon`] adds test steps, verbs, experiments, a lab-wide process and a convergence rule.

use std::path::Path;

use pipelines::Library;

#[doc(inline)]
pub use {
    addon_api::registers,
    addon_api::{
        Addon, AddonRoute, Address, Column, Command, Controller, Event, ExchangeError,
        FIRST_ADDON_GROUP, LOCAL_PORT, Member, Message, P4Folder, Port, PortState, Publication,
        RateLimit, Unit,
    },
    addon_lab::{LabAddon, Service, ServiceError},
    labfile::step::StepKind,
    labfile::{Checked, ConvergenceRule, Mistake, Place},
    net::units::serde_duration,
    netns::ServiceContext,
    p4runtime::{Entry, Match, Value},
    scenario::{AddonStep, StepError},
};

/// The crate whose `include_dir!` makes the contents of a [`P4Folder`].
pub use addon_api::include_dir;

use crate::Registry;

/// Why p4c did not build an add-on's programs.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct BuildError(pipelines::Error);

/// Compiles the programs of the add-on `A` into the `build/` of its P4 folder, which is at `folder` on disk.
///
/// It needs `p4c-bm2-ss`, and compiles the sources that are built into this executable. The next build of
/// the executable takes in the results. `progress` hears each program's name and the compiler's warnings.
pub fn rebuild_p4<A: Addon>(
    registry: &Registry,
    folder: &Path,
    progress: impl Fn(&str, &str) + Sync,
) -> Result<(), BuildError> {
    let locate = |name: &str| (name == A::NAME).then(|| folder.into());
    (Library::new(registry.p4()).rebuild(locate, progress)).map_err(BuildError)
}
