//! The trait that makes a type an add-on.

use include_dir::{Dir, DirEntry};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Controller;

/// An extension of the data plane: some P4, its settings, and a controller for each switch.
pub trait Addon: 'static {
    /// The name that lab files, bridge settings and `show` know the add-on by.
    const NAME: &'static str;

    /// One line on what `show LAB NODE NAME` lists. An add-on without one only serves others, which
    /// name it in [`Self::REQUIRES`], and users cannot turn it on themselves.
    const SUMMARY: Option<&'static str>;

    /// The columns of that list, in their order. A field that is not among them is shown after them, as it is.
    const COLUMNS: &'static [crate::Column] = &[];

    /// The add-ons whose controllers must run wherever this one's does.
    const REQUIRES: &'static [&'static str] = &[];

    /// What users may write under `addon_settings.NAME`. An add-on without settings has `()`.
    type Settings: Default + Serialize + DeserializeOwned + JsonSchema;

    /// The add-on's P4. If it holds `programs/NAME.p4`, a switch with this add-on runs that program.
    fn p4() -> Option<P4Folder> {
        None
    }

    /// Makes the controller for one switch.
    fn controller(settings: Self::Settings) -> Box<dyn Controller>;
}

/// A folder of P4 that is built into the executable, so that running it needs no compiler.
///
/// Whole programs are in its `programs/`, and what p4c made of them is in its `build/`.
#[derive(Clone, Debug)]
pub struct P4Folder {
    include_path: &'static str,
    contents: Dir<'static>,
}

impl P4Folder {
    /// Takes the contents from `include_dir!`. Programs include its other files as `INCLUDE_PATH/FILE`.
    pub fn new(include_path: &'static str, contents: Dir<'static>) -> Self {
        Self {
            include_path,
            contents,
        }
    }

    /// Each file's contents, by the path that it has beside the base's files.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<(String, &'static [u8])> {
        let (mut files, mut entries) = (Vec::new(), Vec::from_iter(self.contents.entries()));
        while let Some(entry) = entries.pop() {
            match entry {
                DirEntry::Dir(folder) => entries.extend(folder.entries()),
                DirEntry::File(file) => {
                    let path = file.path().to_string_lossy();
                    let path = match path.split_once('/') {
                        Some(("programs" | "build", _)) => path.into_owned(),
                        _ => format!("{}/{path}", self.include_path),
                    };
                    files.push((path, file.contents()));
                }
            }
        }
        files
    }

    pub(crate) fn has_program(&self, name: &str) -> bool {
        self.contents.contains(format!("programs/{name}.p4"))
    }
}
