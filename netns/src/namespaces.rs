//! The record of a lab's namespaces, by which other processes enter them and find what runs there.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use linux::{Namespace, NamespaceId, user_namespace};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, geteuid, getpid};
use serde::{Deserialize, Serialize};

use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder};
use crate::wiring::Wiring;

const TIME_TO_DIE: Duration = Duration::from_secs(20);

/// The record of what lasts as long as the lab. Each node has a record of its own, since it gets a new
/// namespace whenever it is stopped.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Namespaces {
    boot: String,
    pub fabric: Entry,
    /// A lab of an earlier release has its wires in the fabric.
    #[serde(default)]
    wires: Option<Entry>,
    /// The supervisor's user namespace.
    #[serde(default)]
    user: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    path: PathBuf,
    identity: NamespaceId,
    /// Whether the lab was started in this namespace. Its other processes are then not the lab's to kill.
    #[serde(default)]
    borrowed: bool,
}

impl Namespaces {
    pub fn record(wiring: &Wiring) -> Result<Self> {
        Ok(Self {
            boot: boot_id(),
            fabric: Entry::record(&wiring.fabric.namespace)?,
            wires: Some(Entry::record(&wiring.wires.namespace)?),
            user: user_namespace::current().cannot("identify this user namespace")?,
        })
    }

    pub fn wires(&self) -> &Entry {
        self.wires.as_ref().unwrap_or(&self.fabric)
    }

    /// Whether this process can see the lab's. One lab's user namespace hides those of the user's other labs.
    pub fn are_visible(&self) -> bool {
        let is_confined = geteuid().is_root() && user_namespace::ordinary_user().is_some();
        !is_confined || user_namespace::current().is_ok_and(|own| own == self.user)
    }

    /// Kills every process in the lab, whoever started it.
    pub fn kill_processes(&self, lab: &LabFolder) -> Result<()> {
        if self.boot != boot_id() {
            return Ok(());
        }
        let files = fs::read_dir(lab.run()).into_iter().flatten().flatten();
        let nodes: Vec<_> = files
            .filter_map(|file| folder::read_json(&file.path()).ok())
            .collect();
        kill_processes(nodes.iter().chain([&self.fabric]))
    }
}

impl Entry {
    pub fn record(namespace: &Namespace) -> Result<Self> {
        Ok(Self {
            path: namespace.path(),
            identity: namespace
                .identity()
                .cannot("identify a namespace (this needs Linux 5.14)")?,
            borrowed: namespace
                .is_current()
                .cannot("open this network namespace")?,
        })
    }

    /// Fails rather than open another namespace, should the supervisor's process id have been reused.
    pub fn open(&self) -> Result<Namespace> {
        self.open_at(&self.path)
            .ok_or_else(|| Error::Failed("the lab is no longer running".into()))
    }

    pub fn kill_processes(&self) -> Result<()> {
        kill_processes([self])
    }

    fn open_at(&self, path: &Path) -> Option<Namespace> {
        Namespace::open(path)
            .ok()
            .filter(|found| found.identity().is_ok_and(|id| id == self.identity))
    }
}

/// Repeats until a pass finds nobody, since a process may fork while the others are being killed.
fn kill_processes<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Result<()> {
    let by_inode: HashMap<_, _> = entries
        .into_iter()
        .filter(|entry| !entry.borrowed)
        .map(|entry| (entry.identity.inode, entry))
        .collect();
    let is_occupant = |pid: &Pid| {
        let path = PathBuf::from(format!("/proc/{pid}/ns/net"));
        let entry = fs::metadata(&path)
            .ok()
            .and_then(|file| by_inode.get(&file.ino()));
        *pid != getpid() && entry.is_some_and(|entry| entry.open_at(&path).is_some())
    };
    let deadline = Instant::now() + TIME_TO_DIE;
    loop {
        let processes = fs::read_dir("/proc").cannot("list processes")?;
        let mut last_killed = None;
        for pid in processes
            .filter_map(|entry| {
                entry
                    .ok()?
                    .file_name()
                    .to_str()?
                    .parse()
                    .ok()
                    .map(Pid::from_raw)
            })
            .filter(is_occupant)
        {
            // The process may have ended by itself.
            let _ = kill(pid, Signal::SIGKILL);
            last_killed = Some(pid);
        }
        match last_killed {
            None => return Ok(()),
            Some(pid) if Instant::now() > deadline => {
                return Err(Error::Failed(format!("process {pid} survives SIGKILL")));
            }
            Some(_) => std::thread::sleep(Duration::from_millis(10)),
        }
    }
}

fn boot_id() -> String {
    fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default()
}
