//! The files of one running lab.
//!
//! ```text
//! supervisor.lock   locked while the supervisor lives; holds its process id
//! supervisor.sock   its control socket
//! supervisor.log, events.jsonl, plan.json, namespaces.json, hosts
//! nodes/NAME/       PROCESS.log, bridge.json, etc/frr.conf, program/, log/
//! services/NAME/    what a lab-wide process keeps
//! run/N/            sockets; by the node's number, as a socket's path is limited to 107 bytes
//! run/N.json        the node's namespace
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use labfile::{NodeId, Plan};
use nix::unistd::Pid;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Context, Result};

const TAIL_LINES: usize = 15;
const TAIL_BYTES: u64 = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabFolder(pub PathBuf);

#[derive(Clone, Debug)]
pub struct NodeFolder {
    pub files: PathBuf,
    pub run: PathBuf,
}

impl LabFolder {
    pub fn lock(&self) -> PathBuf {
        self.0.join("supervisor.lock")
    }

    pub fn socket(&self) -> PathBuf {
        self.0.join("supervisor.sock")
    }

    pub fn log(&self) -> PathBuf {
        self.0.join("supervisor.log")
    }

    pub fn events(&self) -> PathBuf {
        self.0.join("events.jsonl")
    }

    pub fn plan(&self) -> PathBuf {
        self.0.join("plan.json")
    }

    /// The record that an attached router has in place of a plan.
    pub fn attachment(&self) -> PathBuf {
        self.0.join("attachment.json")
    }

    pub fn is_attachment(&self) -> bool {
        self.attachment().exists()
    }

    /// The plan that is being applied, while one is.
    pub fn next_plan(&self) -> PathBuf {
        self.0.join("next-plan.json")
    }

    pub fn service(&self, name: &str) -> PathBuf {
        self.0.join("services").join(name)
    }

    /// The folder of all nodes' sockets and namespace records.
    pub fn run(&self) -> PathBuf {
        self.0.join("run")
    }

    pub fn namespaces(&self) -> PathBuf {
        self.0.join("namespaces.json")
    }

    pub fn hosts(&self) -> PathBuf {
        self.0.join("hosts")
    }

    pub fn node(&self, plan: &Plan, node: NodeId) -> NodeFolder {
        NodeFolder {
            files: self.0.join("nodes").join(&plan.nodes[node].name),
            run: self.run().join(plan.number(node).to_string()),
        }
    }

    /// Whether this is a lab's folder, and so ours to delete.
    pub fn exists(&self) -> bool {
        self.lock().is_file()
    }

    pub fn is_supervised(&self) -> bool {
        File::open(self.lock())
            .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// The supervisor's process id, if it is alive.
    pub fn supervisor(&self) -> Option<Pid> {
        let pid = fs::read_to_string(self.lock()).ok()?.trim().parse().ok()?;
        (pid > 0 && self.is_supervised()).then(|| Pid::from_raw(pid))
    }

    /// Copies the logs, the events and the configurations.
    pub fn copy_logs(&self, to: &Path) -> Result<()> {
        copy_logs(&self.0, to).cannot(format_args!("copy the logs to {}", to.display()))
    }
}

impl NodeFolder {
    pub fn log(&self, process: &str) -> PathBuf {
        self.files.join(format!("{process}.log"))
    }

    /// The folder that FRR sees as `/etc/frr`.
    pub fn frr_etc(&self) -> PathBuf {
        self.files.join("etc")
    }

    pub fn frr_conf(&self) -> PathBuf {
        self.frr_etc().join("frr.conf")
    }

    /// The configuration that `save` last took.
    pub fn saved_conf(&self) -> PathBuf {
        self.files.join("saved.conf")
    }

    /// What `write memory` had written, when `apply` had to replace it.
    pub fn replaced_conf(&self) -> PathBuf {
        self.frr_etc().join("replaced.conf")
    }

    /// The folder that FRR sees as `/var/log/frr`.
    pub fn frr_logs(&self) -> PathBuf {
        self.files.join("log")
    }

    pub fn namespace(&self) -> PathBuf {
        self.run.with_extension("json")
    }

    /// The addresses that the node's `startup` commands have added or removed.
    pub fn startup_addresses(&self) -> PathBuf {
        self.run.join("addresses.json")
    }

    /// The folder that FRR sees as `/run/frr`.
    pub fn frr_run(&self) -> PathBuf {
        self.run.join("frr")
    }

    pub fn vty_socket(&self, daemon: &str) -> PathBuf {
        self.frr_run().join(format!("{daemon}.vty"))
    }

    pub fn bridge_config(&self) -> PathBuf {
        self.files.join("bridge.json")
    }

    /// The folder with what p4c made of the user's own program.
    pub fn program(&self) -> PathBuf {
        self.files.join("program")
    }

    pub fn mapping(&self) -> PathBuf {
        self.files.join("mapping.yaml")
    }

    /// The entries of a switch with the user's own program.
    pub fn entries(&self) -> PathBuf {
        self.program().join("entries.json")
    }

    pub fn bridge_socket(&self) -> PathBuf {
        self.run.join("bridge.sock")
    }

    pub fn service_socket(&self, name: &str) -> PathBuf {
        self.run.join(format!("{name}.sock"))
    }

    pub fn p4runtime_socket(&self) -> PathBuf {
        self.run.join("p4runtime.sock")
    }
}

pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    fs::write(path, contents).cannot(format_args!("write {}", path.display()))
}

/// Writes over a file in place. It is cut to its new length last, so that a reader never finds it empty.
pub fn overwrite(path: &Path, contents: &[u8]) -> Result<()> {
    let mut options = File::options();
    let file = options.write(true).create(true).truncate(false).open(path);
    let written = file.and_then(|mut file| {
        std::io::Write::write_all(&mut file, contents)?;
        file.set_len(contents.len() as u64)
    });
    written.cannot(format_args!("write {}", path.display()))
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).cannot(format_args!("create {}", path.display()))
}

pub fn append_to(path: &Path) -> Result<File> {
    File::options()
        .create(true)
        .append(true)
        .open(path)
        .cannot(format_args!("open {}", path.display()))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    replace(
        path,
        serde_json::to_vec(value).cannot(format_args!("encode {}", path.display()))?,
    )
}

/// Writes a file so that no reader sees part of it, and so that a full disk leaves the old one whole.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let draft = path.with_added_extension("new");
    let written = fs::write(&draft, contents).and_then(|()| fs::rename(&draft, path));
    written
        .inspect_err(|_| drop(fs::remove_file(&draft)))
        .cannot(format_args!("write {}", path.display()))
}

/// Removes a folder, unless there is none.
pub fn remove_folder(path: &Path) -> Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.cannot(format_args!("remove {}", path.display())),
    }
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let read = || Ok::<_, io::Error>(serde_json::from_slice(&fs::read(path)?)?);
    read().cannot(format_args!("read {}", path.display()))
}

/// The last lines of a log, worded to follow an error message.
pub fn end_of_log(path: &Path) -> String {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|mut log| {
        log.seek(SeekFrom::Start(
            log.metadata()?.len().saturating_sub(TAIL_BYTES),
        ))?;
        log.read_to_end(&mut bytes)
    });
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<_> = text.lines().collect();
    if read.is_err() || lines.is_empty() {
        return "; its log is empty".into();
    }
    let tail = &lines[lines.len().saturating_sub(TAIL_LINES)..];
    format!("; its log ends:\n    {}", tail.join("\n    "))
}

fn copy_logs(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (path, copy) = (entry.path(), to.join(entry.file_name()));
        let extension = path.extension().and_then(|extension| extension.to_str());
        if entry.file_type()?.is_dir() {
            copy_logs(&path, &copy)?;
        } else if matches!(extension, Some("log" | "jsonl" | "json" | "conf")) {
            fs::create_dir_all(to)?;
            fs::copy(path, copy)?;
        }
    }
    Ok(())
}
