//! Writes the files that a verb has made.

use std::path::Path;

use addon_lab::cli::{Failure, Outcome, output};
use labfile::{NewFile, WriteError};
use serde_json::json;

/// Writes new files, and lists them.
pub fn files(folder: &Path, files: &[NewFile], json: bool) -> Outcome {
    labfile::write_new(folder, files).map_err(|error| match error {
        WriteError::Exists(_) => Failure::usage(error),
        WriteError::Io { .. } => error.into(),
    })?;
    let paths: Vec<_> = (files.iter())
        .map(|file| folder.join(&file.path).display().to_string())
        .collect();
    if json {
        output::json(&json!({ "files": paths }))
    } else {
        output::text(&(paths.join("\n") + "\n"))
    }
}
