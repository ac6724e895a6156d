//! Network namespaces, held by descriptor. Nothing is mounted, so a namespace ends with its last
//! user and a crash cannot leave one behind.

use std::fs::{self, File};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{io, panic, process, thread};

use nix::sched::{CloneFlags, setns, unshare};
use serde::{Deserialize, Serialize};

use crate::syscalls::namespace_cookie;
use crate::user_namespace::cookie_from_outside;

/// A handle to a network namespace, which keeps that namespace alive.
#[derive(Clone, Debug)]
pub struct Namespace(Arc<File>);

/// What tells a namespace from every other of this boot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamespaceId {
    /// The inode of the namespace's file, which is quick to find but is reused.
    pub inode: u64,
    /// The kernel's number for the namespace, which is never reused.
    pub cookie: u64,
}

impl Namespace {
    /// Makes a new namespace, which needs root or a user namespace.
    pub fn create() -> io::Result<Self> {
        on_own_thread(|| {
            unshare(CloneFlags::CLONE_NEWNET)?;
            Self::current()
        })
    }

    /// Opens the namespace that the calling thread is in.
    pub fn current() -> io::Result<Self> {
        Self::open(Path::new("/proc/thread-self/ns/net"))
    }

    /// Opens the namespace behind a file such as `/proc/PID/ns/net`.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(Arc::new(File::open(path)?)))
    }

    /// Returns a path at which other processes can open the namespace, as long as this handle exists.
    pub fn path(&self) -> PathBuf {
        format!("/proc/{}/fd/{}", process::id(), self.0.as_raw_fd()).into()
    }

    /// Identifies the namespace, which needs Linux 5.14.
    pub fn identity(&self) -> io::Result<NamespaceId> {
        let cookie = match self.run(namespace_cookie) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                cookie_from_outside(self)?
            }
            entered => entered??,
        };
        Ok(NamespaceId {
            inode: self.0.metadata()?.ino(),
            cookie,
        })
    }

    /// Whether the calling thread is in this namespace.
    pub fn is_current(&self) -> io::Result<bool> {
        Ok(self.0.metadata()?.ino() == Self::current()?.0.metadata()?.ino())
    }

    /// Runs `work` on a thread inside the namespace. Sockets that it opens stay there.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> io::Result<T> {
        on_own_thread(|| {
            setns(self, CloneFlags::CLONE_NEWNET)?;
            Ok(work())
        })
    }

    /// Writes settings under `/proc/sys/net`. One that this kernel lacks, or has only for the
    /// whole host, does not appear in a namespace and is skipped.
    pub fn configure(&self, settings: &[(&str, &str)]) -> io::Result<()> {
        self.run(|| {
            settings.iter().try_for_each(|(name, value)| {
                let path = Path::new("/proc/sys/net").join(name);
                if !fs::metadata(&path).is_ok_and(|file| !file.permissions().readonly()) {
                    return Ok(());
                }
                fs::write(path, value)
                    .map_err(|error| io::Error::new(error.kind(), format!("net/{name}: {error}")))
            })
        })?
    }
}

impl AsFd for Namespace {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn on_own_thread<T: Send>(work: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, work)?;
        worker
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause))
    })
}
