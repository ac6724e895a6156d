//! Writing a set of files without overwriting any.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that is yet to be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewFile {
    /// The path, relative to the folder that the set of files is written to.
    pub path: PathBuf,
    /// The file's whole contents.
    pub contents: Vec<u8>,
}

/// Why a set of files was not written.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// A file of this name exists already.
    #[error("{} exists already, so nothing was written", .0.display())]
    Exists(PathBuf),
    /// The operating system refused to write a file.
    #[error("cannot write {}: {cause}", path.display())]
    Io {
        /// The file that could not be written.
        path: PathBuf,
        /// The operating system's error.
        cause: io::Error,
    },
}

impl NewFile {
    pub(crate) fn new(path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        Self {
            path: path.into(),
            contents: contents.into(),
        }
    }
}

/// Writes all of the files or none, into a folder that is made if need be.
pub fn write_new(folder: &Path, files: &[NewFile]) -> Result<(), WriteError> {
    let paths = || files.iter().map(|file| folder.join(&file.path));
    if let Some(taken) = paths().find(|path| path.symlink_metadata().is_ok()) {
        return Err(WriteError::Exists(taken));
    }
    let mut made = 0;
    for (path, file) in paths().zip(files) {
        let mut write = || {
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            let mut created = File::create_new(&path)?;
            made += 1;
            created.write_all(&file.contents)
        };
        if let Err(cause) = write() {
            paths().take(made).for_each(|it| drop(fs::remove_file(it)));
            return Err(WriteError::Io { path, cause });
        }
    }
    Ok(())
}
