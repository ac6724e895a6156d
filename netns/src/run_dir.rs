//! The folder of all running labs, and the one way in which a lab is removed.

use std::fs::{self, DirBuilder, File};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use linux::user_namespace::ordinary_user;
use nix::sys::signal::{Signal, kill};

use nix::unistd::geteuid;

use crate::control;
use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder};
use crate::namespaces::Namespaces;

const DEFAULT: &str = "/run/supernode";
const TIME_TO_STOP: Duration = Duration::from_secs(8);

/// The folder that holds a folder for each running lab.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunDir(PathBuf);

/// A lock on the run folder. While it is held, no other process starts or clears a lab.
pub(crate) struct RunDirLock<'a> {
    run_dir: &'a RunDir,
    _lock: File,
}

impl RunDir {
    /// The run folder that `SUPERNODE_RUN_DIR` names, or else `/run/supernode` for root and `/tmp/supernode-UID`
    /// for any other user.
    pub fn from_env() -> Self {
        let given = env::var_os("SUPERNODE_RUN_DIR").filter(|path| !path.is_empty());
        Self::at(given.map_or_else(usual_folder, PathBuf::from))
    }

    /// Uses this folder as the run folder. It is made when the first lab starts.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self(std::path::absolute(&path).unwrap_or(path))
    }

    /// The run folder's path.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The names of the labs in order, crashed ones included.
    pub fn labs(&self) -> Result<Vec<String>> {
        self.check_owner()?;
        let entries = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.cannot(format_args!("list {}", self.0.display()))?,
        };
        let mut names: Vec<_> = entries
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
            .filter(|name| self.folder(name).exists() && is_own(&self.folder(name)))
            .collect();
        names.sort();
        Ok(names)
    }

    /// Whether the lab's supervisor is alive.
    pub fn is_running(&self, lab: &str) -> bool {
        self.folder(lab).is_supervised()
    }

    /// Whether the name is not a lab's, but that of a router which `attach` has taken.
    #[doc(hidden)]
    pub fn is_attached(&self, name: &str) -> bool {
        self.folder(name).is_attachment()
    }

    /// Whether the lab's supervisor is alive, but neither answers nor works.
    #[doc(hidden)]
    pub fn is_stalled(&self, lab: &str) -> bool {
        control::supervisor(&self.folder(lab))
            .require_answer()
            .is_err()
    }

    /// Copies each configuration that `write memory` has changed and `save` has not taken to `to/NODE/frr.conf`,
    /// and returns the routers' names.
    #[doc(hidden)]
    pub fn rescue_configs(
        &self,
        lab: &str,
        of: &dyn Fn(&str) -> bool,
        to: &Path,
    ) -> Result<Vec<String>> {
        crate::lab::rescue_configs(&self.find(lab)?, of, to)
    }

    /// Removes a lab with all its processes, namespaces and files, also after a crash.
    pub fn down(&self, lab: &str) -> Result<()> {
        let folder = self.find(lab)?;
        stop_supervisor(&folder)?;
        let lock = self.lock()?;
        if folder.exists() && !folder.is_supervised() {
            clear(&folder)?;
        }
        lock.clear_crashed()
    }

    /// Removes every lab. Attached routers stay so.
    pub fn down_all(&self) -> Result<()> {
        self.labs()?
            .iter()
            .filter(|name| !self.is_attached(name))
            .try_for_each(|lab| stop_supervisor(&self.folder(lab)))?;
        self.clear_crashed()
    }

    /// Copies the logs, events and configurations of a lab, which may have crashed.
    pub fn copy_logs(&self, lab: &str, to: &Path) -> Result<()> {
        self.find(lab)?.copy_logs(to)
    }

    /// Removes what is left of labs whose supervisor has died.
    pub fn clear_crashed(&self) -> Result<()> {
        if self.0.exists() {
            self.lock()?.clear_crashed()
        } else {
            Ok(())
        }
    }

    pub(crate) fn folder(&self, lab: &str) -> LabFolder {
        LabFolder(self.0.join(lab))
    }

    pub(crate) fn find(&self, lab: &str) -> Result<LabFolder> {
        let labs = self.labs()?;
        if labs.iter().any(|name| name == lab) {
            return Ok(self.folder(lab));
        }
        let hint = labfile::did_you_mean(lab, labs.iter().map(String::as_str));
        Err(Error::Unknown(format!("no lab `{lab}` is up{hint}")))
    }

    /// Anybody may make a folder in `/tmp`, and would then control the labs in it.
    fn check_owner(&self) -> Result<()> {
        let is_private = |it: fs::Metadata| {
            it.is_dir() && it.uid() == geteuid().as_raw() && it.mode() & 0o077 == 0
        };
        if ordinary_user().is_none()
            || self.0 != usual_folder()
            || self.0.symlink_metadata().map_or(true, is_private)
        {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "{} is not a folder of yours alone; remove it, or name another in SUPERNODE_RUN_DIR",
            self.0.display()
        )))
    }

    pub(crate) fn lock(&self) -> Result<RunDirLock<'_>> {
        let lock = || loop {
            DirBuilder::new()
                .recursive(true)
                .mode(0o700)
                .create(&self.0)?;
            let lock = match File::open(&self.0) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                opened => opened?,
            };
            lock.lock()?;
            // The previous holder may have removed the folder.
            if lock.metadata()?.nlink() > 0 {
                return Ok::<_, io::Error>(lock);
            }
        };
        Ok(RunDirLock {
            run_dir: self,
            _lock: lock().cannot(format_args!("lock {}", self.0.display()))?,
        })
    }
}

impl RunDirLock<'_> {
    pub fn clear_crashed(&self) -> Result<()> {
        let labs = self.run_dir.labs()?;
        let folders = labs.iter().map(|name| self.run_dir.folder(name));
        folders
            .filter(|folder| {
                !folder.is_supervised() && namespaces(folder).is_none_or(|it| it.are_visible())
            })
            .try_for_each(|folder| clear(&folder))
    }
}

impl Drop for RunDirLock<'_> {
    fn drop(&mut self) {
        if self.run_dir.0 == usual_folder() {
            // This succeeds only once the last lab is gone.
            let _ = fs::remove_dir(&self.run_dir.0);
        }
    }
}

/// Sends SIGTERM first, so that the supervisor reaps its children. They die with it either way.
pub(crate) fn stop_supervisor(folder: &LabFolder) -> Result<()> {
    let Some(supervisor) = folder.supervisor() else {
        return Ok(());
    };
    for signal in [Signal::SIGTERM, Signal::SIGKILL] {
        // The supervisor may have ended by itself.
        let _ = kill(supervisor, signal).and_then(|()| kill(supervisor, Signal::SIGCONT));
        let deadline = Instant::now() + TIME_TO_STOP;
        while Instant::now() < deadline {
            if folder.supervisor() != Some(supervisor) {
                return Ok(());
            }
            thread::sleep(Duration::from_millis(5));
        }
    }
    Err(Error::Failed(format!(
        "the supervisor, process {supervisor}, survives SIGKILL"
    )))
}

fn usual_folder() -> PathBuf {
    // Unlike `XDG_RUNTIME_DIR`, this is the same in every session, and outlasts a logout as a lab does.
    ordinary_user().map_or(DEFAULT.into(), |user| {
        format!("/tmp/supernode-{user}").into()
    })
}

/// In a run folder that users share, each sees only their own labs, and root sees all.
fn is_own(folder: &LabFolder) -> bool {
    ordinary_user().is_none()
        || folder
            .0
            .metadata()
            .is_ok_and(|it| it.uid() == geteuid().as_raw())
}

fn namespaces(folder: &LabFolder) -> Option<Namespaces> {
    folder::read_json(&folder.namespaces()).ok()
}

fn clear(folder: &LabFolder) -> Result<()> {
    // The record is complete before anything is started, so without it nothing runs.
    if let Some(namespaces) = namespaces(folder) {
        namespaces.kill_processes(folder)?;
    }
    fs::remove_dir_all(&folder.0).cannot(format_args!("remove {}", folder.0.display()))
}
