//! The P4 that is built into an executable: the base's files, and those of its add-ons.

use std::path::Path;

use crate::{Error, Pipeline};

/// The base's files, by their paths under `p4/`.
const BASE_FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// The name of the folder that holds the base.
pub const BASE_FOLDER: &str = "base";

/// P4 sources, and what p4c made of the programs among them. By default it holds the base alone.
#[derive(Clone, Debug)]
pub struct Library {
    folders: Vec<Folder>,
}

/// The files of the base, or those of one add-on.
#[derive(Clone, Debug)]
pub struct Folder {
    /// The add-on's name, or [`BASE_FOLDER`].
    pub name: &'static str,
    /// The files, sorted by the paths that `#include` knows them by.
    files: Vec<(String, &'static [u8])>,
}

impl Default for Library {
    fn default() -> Self {
        Self::new([])
    }
}

impl Library {
    /// Makes a library of the base and these further folders, each with its name and its files.
    pub fn new(
        others: impl IntoIterator<Item = (&'static str, Vec<(String, &'static [u8])>)>,
    ) -> Self {
        let base = (BASE_FILES.iter()).map(|&(path, contents)| (path.into(), contents));
        let all = [(BASE_FOLDER, base.collect())].into_iter().chain(others);
        let folder = |(name, mut files): (_, Vec<_>)| {
            files.sort();
            Folder { name, files }
        };
        Self {
            folders: all.map(folder).collect(),
        }
    }

    /// The same files in one folder, which [`Self::rebuild`] builds into one `build/`.
    pub fn merged(&self) -> Self {
        let mut files = Vec::from_iter(self.folders.iter().flat_map(|it| it.files.clone()));
        files.sort();
        let name = BASE_FOLDER;
        Self {
            folders: vec![Folder { name, files }],
        }
    }

    /// The base's folder, and then the others.
    pub fn folders(&self) -> &[Folder] {
        &self.folders
    }

    /// The P4 sources, by the paths that `#include` knows them by.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &'static [u8])> {
        self.folders.iter().flat_map(Folder::sources)
    }

    /// The names of the whole programs.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        self.folders.iter().flat_map(Folder::programs)
    }

    /// One of the compiler's outputs, such as `base.json`.
    pub fn built(&self, name: &str) -> Option<&'static [u8]> {
        self.folders.iter().find_map(|folder| folder.built(name))
    }

    /// The v1model build of one of the [`Self::programs`].
    pub fn pipeline(&self, program: &str) -> Result<Pipeline, Error> {
        let file = |kind| {
            (self.built(&format!("{program}.{kind}")))
                .ok_or_else(|| Error::NotBuiltIn(program.into()))
        };
        let (p4info, json) = (file("p4info.txtpb")?, file("json")?);
        Pipeline::new(Path::new(program), p4info, json.to_vec())
    }
}

impl Folder {
    /// The folder's P4 sources, by the paths that `#include` knows them by.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &'static [u8])> {
        let files = self.files.iter();
        (files.map(|(path, contents)| (path.as_str(), *contents)))
            .filter(|(path, _)| path.ends_with(".p4"))
    }

    /// The names of the programs in the folder's `programs/`.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        (self.sources()).filter_map(|(path, _)| path.strip_prefix("programs/")?.strip_suffix(".p4"))
    }

    /// A file of the folder's `build/`.
    pub fn built(&self, name: &str) -> Option<&'static [u8]> {
        let is_it = |(path, _): &&(String, _)| path.strip_prefix("build/") == Some(name);
        self.files.iter().find(is_it).map(|(_, contents)| *contents)
    }
}
