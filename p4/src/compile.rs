//! Runs p4c on a program, with our sources on its include path.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::pipeline::read;
use crate::{Error, Library, Pipeline};

pub(crate) const BMV2_COMPILER: &str = "p4c-bm2-ss";
pub(crate) const JSON_FILE: &str = "bmv2.json";
pub(crate) const P4INFO_FILE: &str = "p4info.txtpb";

/// A program to compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source<'a> {
    /// One of the [`Library::programs`].
    BuiltIn(&'a str),
    /// A user's file.
    File(&'a Path),
}

impl Source<'_> {
    /// The path by which `#include` finds the program.
    fn include(self, library: &Library) -> Result<String, Error> {
        match self {
            Self::BuiltIn(name) if library.programs().any(|known| known == name) => {
                Ok(format!("programs/{name}.p4"))
            }
            Self::BuiltIn(name) => Err(Error::NotBuiltIn(name.into())),
            Self::File(file) => {
                let path = fs::canonicalize(file).map_err(|cause| Error::file(file, cause))?;
                let quotable = path.to_str().filter(|path| !path.contains(['"', '\n']));
                quotable
                    .map(Into::into)
                    .ok_or_else(|| Error::file(file, "P4's #include cannot name this path"))
            }
        }
    }

    pub(crate) fn path(self) -> PathBuf {
        match self {
            Self::BuiltIn(name) => format!("{name}.p4").into(),
            Self::File(file) => file.into(),
        }
    }
}

/// What p4c made of a v1model program.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// BMv2's JSON.
    pub json: Vec<u8>,
    /// The P4Info, as text.
    pub p4info: Vec<u8>,
    /// The warnings that p4c printed.
    pub warnings: String,
}

impl Compiled {
    /// Writes the outputs into a folder, for [`Pipeline::from_folder`].
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(folder.join(JSON_FILE), &self.json))
            .and_then(|()| fs::write(folder.join(P4INFO_FILE), &self.p4info))
            .map_err(|cause| Error::file(folder, cause))
    }

    /// Parses the outputs into a pipeline that is ready to load.
    pub fn pipeline(&self) -> Result<Pipeline, Error> {
        Pipeline::new(Path::new(BMV2_COMPILER), &self.p4info, self.json.clone())
    }
}

impl Library {
    /// Compiles with the `p4c-bm2-ss` on `PATH`. The JSON has no path in it.
    pub fn compile_v1model(&self, program: Source) -> Result<Compiled, Error> {
        let mut compiled = self.compile_with_source_lines(program)?;
        let mut parsed: Value = serde_json::from_slice(&compiled.json)
            .map_err(|cause| Error::file(JSON_FILE, cause))?;
        remove_paths(&mut parsed);
        parsed["program"] = program
            .path()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        compiled.json = format!("{parsed}\n").into_bytes();
        Ok(compiled)
    }

    /// Compiles in the same way, and leaves the JSON as p4c wrote it, with the file and the line of each statement.
    pub fn compile_with_source_lines(&self, program: Source) -> Result<Compiled, Error> {
        let folder = BuildFolder::new(self)?;
        let (json, p4info) = (folder.path(JSON_FILE), folder.path(P4INFO_FILE));
        let warnings = folder.compile(BMV2_COMPILER, "v1model", program, |p4c| {
            p4c.arg("-o")
                .arg(&json)
                .arg("--p4runtime-files")
                .arg(&p4info);
        })?;
        Ok(Compiled {
            json: read(&json)?,
            p4info: read(&p4info)?,
            warnings,
        })
    }
}

fn remove_paths(json: &mut Value) {
    match json {
        Value::Object(fields) => {
            fields.shift_remove("source_info");
            fields.values_mut().for_each(remove_paths);
        }
        Value::Array(items) => items.iter_mut().for_each(remove_paths),
        _ => {}
    }
}

/// A temporary folder with the built-in sources, and room for a compiler's output.
pub(crate) struct BuildFolder<'a> {
    root: TempDir,
    library: &'a Library,
}

impl<'a> BuildFolder<'a> {
    pub fn new(library: &'a Library) -> Result<Self, Error> {
        let root = TempDir::new().map_err(|cause| Error::file(std::env::temp_dir(), cause))?;
        let folder = Self { root, library };
        for (path, source) in library.sources() {
            let path = folder.path(path);
            (path.parent().map_or(Ok(()), fs::create_dir_all))
                .and_then(|()| fs::write(&path, source))
                .map_err(|cause| Error::file(path, cause))?;
        }
        Ok(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// Compiles a program, and returns the warnings. `architecture` names the folder that supplies
    /// `switch.p4`.
    pub fn compile(
        &self,
        compiler: &'static str,
        architecture: &str,
        program: Source,
        flags: impl FnOnce(&mut Command),
    ) -> Result<String, Error> {
        // p4c puts its input's path in a shell command, so it gets one of ours that includes the user's.
        let path = program.include(self.library)?;
        let main = self.path("main.p4");
        fs::write(&main, format!("#include \"{path}\"\n"))
            .map_err(|cause| Error::file(&main, cause))?;

        let mut command = Command::new(compiler);
        command
            .current_dir(self.root.path())
            .args(["-I", architecture, "-I", "base", "-I", "."]);
        flags(&mut command);
        run(
            compiler,
            command.args(["--Wdisable=removed", "main.p4"]),
            &program.path(),
        )
    }
}

/// Runs a tool, and returns what it printed.
pub(crate) fn run(
    compiler: &'static str,
    command: &mut Command,
    program: &Path,
) -> Result<String, Error> {
    let output = command
        .output()
        .map_err(|cause| Error::NoCompiler { compiler, cause })?;
    let messages = String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
        .trim()
        .to_owned();
    if output.status.success() {
        Ok(messages)
    } else {
        Err(Error::Rejected {
            program: program.into(),
            messages,
        })
    }
}
