//! Runs p4c on a program, with our sources on its include path.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::pipeline::read;
use crate::{Error, Pipeline, sources};

pub(crate) const BMV2_COMPILER: &str = "p4c-bm2-ss";

/// What p4c made of a v1model program.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// BMv2's JSON, with no path in it.
    pub json: Vec<u8>,
    /// The P4Info, as text.
    pub p4info: Vec<u8>,
    /// What p4c had to say, though it succeeded.
    pub warnings: String,
}

impl Compiled {
    /// Ready to load.
    pub fn pipeline(&self) -> Result<Pipeline, Error> {
        Pipeline::new(Path::new(BMV2_COMPILER), &self.p4info, self.json.clone())
    }
}

/// Compiles with the `p4c-bm2-ss` on `PATH`.
pub fn compile_v1model(program: &Path) -> Result<Compiled, Error> {
    let workshop = Workshop::new()?;
    let (json, p4info) = (workshop.path("out.json"), workshop.path("out.p4info.txtpb"));
    let warnings = workshop.compile(BMV2_COMPILER, "v1model", program, |p4c| {
        p4c.arg("-o")
            .arg(&json)
            .arg("--p4runtime-files")
            .arg(&p4info);
    })?;
    let mut parsed: Value =
        serde_json::from_slice(&read(&json)?).map_err(|cause| Error::file(&json, cause))?;
    remove_paths(&mut parsed);
    parsed["program"] = program
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    Ok(Compiled {
        json: format!("{parsed}\n").into_bytes(),
        p4info: read(&p4info)?,
        warnings,
    })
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
pub(crate) struct Workshop(TempDir);

impl Workshop {
    pub fn new() -> Result<Self, Error> {
        let workshop =
            Self(TempDir::new().map_err(|cause| Error::file(std::env::temp_dir(), cause))?);
        for (path, source) in sources() {
            let path = workshop.path(path);
            (path.parent().map_or(Ok(()), fs::create_dir_all))
                .and_then(|()| fs::write(&path, source))
                .map_err(|cause| Error::file(path, cause))?;
        }
        Ok(workshop)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Returns the warnings. `architecture` names the folder that supplies `switch.p4`.
    pub fn compile(
        &self,
        compiler: &'static str,
        architecture: &str,
        program: &Path,
        flags: impl FnOnce(&mut Command),
    ) -> Result<String, Error> {
        // p4c puts its input's path in a shell command, so it gets one of ours that includes the user's.
        let program = fs::canonicalize(program).map_err(|cause| Error::file(program, cause))?;
        let quotable = program.to_str().filter(|path| !path.contains(['"', '\n']));
        let path =
            quotable.ok_or_else(|| Error::file(&program, "P4's #include cannot name this path"))?;
        let main = self.path("main.p4");
        fs::write(&main, format!("#include \"{path}\"\n"))
            .map_err(|cause| Error::file(&main, cause))?;

        let mut command = Command::new(compiler);
        command
            .current_dir(self.0.path())
            .args(["-I", architecture, "-I", "base", "-I", "."]);
        flags(&mut command);
        run(compiler, command.arg("main.p4"), &program)
    }
}

/// Returns what the tool printed.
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
