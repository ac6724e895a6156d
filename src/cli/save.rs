//! `supernode save`

use std::fs;
use std::path::{Path, PathBuf};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, open_lab, output};
use anyhow::{Context, anyhow};
use labfile::export::{self, LAB_FILE};
use labfile::{NewFile, WriteError};
use serde_json::json;

use super::lab::warn;

/// Write a lab file and FRR configurations that bring a running lab back as it is now
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// Where to write lab.yaml, and NODE/frr.conf for each router
    folder: PathBuf,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let mut lab = open_lab(&self.lab, registry)?;
        let snapshot = lab.snapshot().map_err(classify)?;
        warn(lab.warnings());
        let files = export::lab(&snapshot, registry)?;
        match labfile::write_new(&self.folder, &files) {
            Err(WriteError::Exists(_)) if self.force => replace(&self.folder, &files)?,
            Err(error @ WriteError::Exists(_)) => {
                return Err(Failure::usage(anyhow!(
                    "{error}; give --force to replace it"
                )));
            }
            written => written?,
        }
        // Failing to note this costs only a needless warning from `down`.
        _ = lab.note_saved(&snapshot);
        let file = self.folder.join(LAB_FILE);
        labfile::load(&file, registry)
            .context("the lab is saved, but must be mended before it can come up")?;
        if self.json {
            let paths: Vec<_> = files.iter().map(|it| self.folder.join(&it.path)).collect();
            return output::json(&json!({ "file": file, "files": paths }));
        }
        output::text(&format!("{} is saved as {}\n", self.lab, file.display()))
    }
}

/// Writes all files aside first, so that a full disk leaves the old ones whole.
fn replace(folder: &Path, files: &[NewFile]) -> anyhow::Result<()> {
    let cannot_write = |path: &Path| format!("cannot write {}", path.display());
    let aside = tempfile::tempdir_in(folder).with_context(|| cannot_write(folder))?;
    labfile::write_new(aside.path(), files)?;
    files.iter().try_for_each(|file| {
        let path = folder.join(&file.path);
        let made = fs::create_dir_all(path.parent().unwrap_or(folder));
        made.and_then(|()| fs::rename(aside.path().join(&file.path), &path))
            .with_context(|| cannot_write(&path))
    })
}
