//! Finding the lab that a verb was given, with the exit status that each failure deserves.

use std::path::Path;

use netns::{Lab, RunDir};

use super::Failure;
use crate::Registry;

/// Reads a lab file, and shows its warnings on standard error.
pub fn load_lab(file: &Path, registry: &Registry) -> Result<labfile::Lab, Failure> {
    load_and_warn(file, registry).map_err(Failure::usage)
}

/// Does what [`load_lab`] does, and keeps the error's type.
pub fn load_and_warn(file: &Path, registry: &Registry) -> Result<labfile::Lab, labfile::Error> {
    let lab = labfile::load(file, registry)?;
    lab.warnings.iter().for_each(super::output::warn);
    Ok(lab)
}

/// Opens the running lab with this name.
pub fn open_lab(name: &str, registry: &Registry) -> Result<Lab, Failure> {
    Lab::open(&RunDir::from_env(), name, registry).map_err(classify)
}

/// Blames an unknown name or an invalid argument on the usage, and any other error on the run.
pub fn classify(error: netns::Error) -> Failure {
    match error {
        netns::Error::Unknown(_) | netns::Error::Invalid(_) => Failure::usage(error),
        _ => error.into(),
    }
}
