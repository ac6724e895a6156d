//! The `pipelines` crate of the first release, which held the P4 of the add-ons beside the base's.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

use std::path::Path;
use std::sync::LazyLock;

use compat_mirror::mirror;
use supernode_pipelines::{self as current, Library};
pub use supernode_pipelines::{Chip, Error, Fit, Format, Source};

static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| Library::new(supernode_addons::registry().p4()));

pub mod manifest {
    pub use supernode_pipelines::manifest::{Build, FILE, Manifest, hash};

    pub fn source_hashes() -> std::collections::BTreeMap<String, String> {
        let folders = crate::LIBRARY.folders().iter();
        folders
            .flat_map(supernode_pipelines::manifest::source_hashes)
            .collect()
    }
}

mirror! {
    #[derive(Clone, Debug, PartialEq)]
    struct Pipeline = current::Pipeline { p4info: p4runtime::config::P4Info, device_config: Vec<u8> }

    #[derive(Clone, Debug)]
    struct Compiled = current::Compiled { json: Vec<u8>, p4info: Vec<u8>, warnings: String }
}

impl Pipeline {
    pub fn built_in(program: &str) -> Result<Self, Error> {
        LIBRARY.pipeline(program).map(Self::from)
    }

    pub fn read(p4info: &Path, device_config: &Path) -> Result<Self, Error> {
        current::Pipeline::read(p4info, device_config).map(Self::from)
    }

    pub fn from_folder(folder: &Path, format: Format) -> Result<Self, Error> {
        current::Pipeline::from_folder(folder, format).map(Self::from)
    }

    pub fn schema(&self) -> p4runtime::Schema {
        current::Pipeline::from(self.clone()).schema()
    }

    pub fn cookie(&self) -> u64 {
        current::Pipeline::from(self.clone()).cookie()
    }

    pub fn resize(&mut self, size_of: impl Fn(&str) -> Option<u32>) {
        let mut resized = current::Pipeline::from(self.clone());
        resized.resize(size_of);
        *self = resized.into();
    }
}

impl Compiled {
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        current::Compiled::from(self.clone()).save(folder)
    }

    pub fn pipeline(&self) -> Result<Pipeline, Error> {
        current::Compiled::from(self.clone())
            .pipeline()
            .map(Pipeline::from)
    }
}

pub fn sources() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    let mut sources = Vec::from_iter(LIBRARY.sources());
    sources.sort_by_key(|&(path, _)| Path::new(path));
    sources.into_iter()
}

pub fn programs() -> impl Iterator<Item = &'static str> {
    std::collections::BTreeSet::from_iter(LIBRARY.programs()).into_iter()
}

pub fn built(name: &str) -> Option<&'static [u8]> {
    if name == manifest::FILE {
        Some(&MANIFEST)
    } else {
        LIBRARY.built(name)
    }
}

/// The release had one manifest, where each folder of P4 has its own.
static MANIFEST: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut whole = manifest::Manifest::default();
    for json in LIBRARY
        .folders()
        .iter()
        .filter_map(|it| it.built(manifest::FILE))
    {
        let part: manifest::Manifest = serde_json::from_slice(json).unwrap_or_default();
        whole.sources.extend(part.sources);
        whole.builds.extend(part.builds);
    }
    format!("{:#}\n", serde_json::json!(whole)).into_bytes()
});

pub fn compile_v1model(program: Source) -> Result<Compiled, Error> {
    LIBRARY.compile_v1model(program).map(Compiled::from)
}

pub fn compile_tofino(program: Source, chip: Chip, out: &Path) -> Result<(Fit, String), Error> {
    LIBRARY.compile_tofino(program, chip, out)
}

/// Builds every program into the one folder `p4/build/`.
pub fn rebuild(p4: &Path, progress: impl Fn(&str, &str) + Sync) -> Result<(), Error> {
    LIBRARY.merged().rebuild(|_| Some(p4.into()), progress)
}
