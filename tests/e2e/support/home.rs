//! A test's own folder, with a run folder that no other test sees.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use netns::RunDir;
use serde_json::Value;
use tempfile::TempDir;

pub const SUPERNODE: &str = env!("CARGO_BIN_EXE_supernode");

/// Dropping it removes its labs and its files.
pub struct Home(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct CommandOutput {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Home {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("supernode-").unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn run_dir(&self) -> RunDir {
        RunDir::at(self.path().join("run"))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        fs::write(&path, contents).unwrap();
        path
    }

    /// `supernode ARGS…`, with this folder as its working folder.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(SUPERNODE);
        command.args(args);
        command
    }

    /// Another program in the same surroundings, which finds the executable in `$SUPERNODE`.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.path())
            .env("SUPERNODE_RUN_DIR", self.run_dir().path())
            .env("SUPERNODE", SUPERNODE);
        command
    }

    pub fn run(&self, args: &[&str]) -> CommandOutput {
        self.command(args).output().unwrap().into()
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        // Without root there can be no lab, and listing them fails.
        let _ = self.run_dir().down_all();
    }
}

impl CommandOutput {
    /// The standard output of a success, or all that a failure said.
    pub fn result(self) -> Result<String, String> {
        match self.status {
            Some(0) => Ok(self.stdout),
            status => Err(format!("status {status:?}\n{}{}", self.stdout, self.stderr)),
        }
    }

    #[track_caller]
    pub fn text(self) -> String {
        match self.result() {
            Ok(text) => text,
            Err(said) => panic!("the command failed with {said}"),
        }
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, saying: &str) {
        assert!(
            self.status == Some(status) && self.stderr.contains(saying),
            "expected status {status} and `{saying}`, found {:?} and:\n{}",
            self.status,
            self.stderr
        );
    }
}

impl From<Output> for CommandOutput {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}
