//! `p4/build/manifest.json`: what the committed programs were built from, and by what.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::compile::{BMV2_COMPILER, run};
use crate::{Error, Source, compile_v1model, programs, sources};

/// The manifest's name in `p4/build/`.
pub const FILE: &str = "manifest.json";

/// Hashes are SHA-256, in hexadecimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    /// Each compiler's version.
    pub compilers: BTreeMap<String, String>,
    /// The hash of each source, by its path under `p4/`.
    pub sources: BTreeMap<String, String>,
    /// The hash of each output, by its name in `p4/build/`.
    pub outputs: BTreeMap<String, String>,
}

/// A file's hash, as the manifest has it.
pub fn hash(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}

/// The hashes of the sources that are built in.
pub fn source_hashes() -> BTreeMap<String, String> {
    sources()
        .map(|(path, source)| (path.into(), hash(source)))
        .collect()
}

/// Compiles every program into `p4/build/`, given the folder `p4/`. `progress` hears each one's
/// name and warnings.
pub fn rebuild(p4: &Path, mut progress: impl FnMut(&str, &str)) -> Result<(), Error> {
    let mut manifest = Manifest {
        sources: source_hashes(),
        ..Manifest::default()
    };
    manifest
        .compilers
        .insert(BMV2_COMPILER.into(), version(BMV2_COMPILER)?);
    let mut outputs = Vec::new();
    for program in programs() {
        let compiled = compile_v1model(Source::BuiltIn(program))?;
        progress(program, &compiled.warnings);
        outputs.push((format!("{program}.json"), compiled.json));
        outputs.push((format!("{program}.p4info.txtpb"), compiled.p4info));
    }
    manifest.outputs = outputs
        .iter()
        .map(|(name, contents)| (name.clone(), hash(contents)))
        .collect();
    let text = serde_json::to_string_pretty(&manifest).map_err(|cause| Error::file(FILE, cause))?;
    outputs.push((FILE.into(), format!("{text}\n").into_bytes()));
    let build = p4.join("build");
    std::fs::create_dir_all(&build).map_err(|cause| Error::file(&build, cause))?;
    outputs.into_iter().try_for_each(|(name, contents)| {
        let path = build.join(name);
        std::fs::write(&path, contents).map_err(|cause| Error::file(path, cause))
    })
}

fn version(compiler: &'static str) -> Result<String, Error> {
    let printed = run(
        compiler,
        Command::new(compiler).arg("--version"),
        Path::new(compiler),
    )?;
    Ok(printed.lines().last().unwrap_or_default().into())
}
