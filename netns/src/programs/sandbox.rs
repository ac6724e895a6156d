//! Starts a program as if on a machine of its own: a node's network, its name, and a few folders
//! replaced. The mounts are private to the program and end with it.
//!
//! The hooks run between `fork` and `exec`, where only system calls are safe. Everything that
//! they use is therefore allocated beforehand.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use linux::Namespace;
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::prctl;
use nix::sys::signal::Signal;
use nix::unistd::{chdir, chroot, getpid, getppid, sethostname};

const MAX_HOSTNAME: usize = 64;
const NONE: Option<&CStr> = None;

pub struct Sandbox {
    pub network: Namespace,
    pub hostname: String,
    /// The program's root folder, if not the host's.
    pub root: Option<PathBuf>,
    /// Host paths, each with the path under the root where it is to appear, mounted in this order.
    pub binds: Vec<(PathBuf, &'static str)>,
}

impl Sandbox {
    pub fn enclose(self, command: &mut Command) -> io::Result<()> {
        let Self {
            network,
            mut hostname,
            root,
            binds,
        } = self;
        hostname.truncate(hostname.floor_char_boundary(MAX_HOSTNAME));
        let base = root.as_deref().unwrap_or(Path::new("/"));
        let inside = |path: &str| c_path(&base.join(path.trim_start_matches('/')));
        let sys = inside("/sys")?;
        let binds: Vec<_> = binds
            .iter()
            .map(|(source, target)| Ok((c_path(source)?, inside(target)?)))
            .collect::<io::Result<_>>()?;
        let root = root.as_deref().map(c_path).transpose()?;

        let enter = move || {
            setns(&network, CloneFlags::CLONE_NEWNET)?;
            unshare(CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWUTS)?;
            sethostname(&hostname)?;
            // From here on no mount can reach the host.
            mount(NONE, c"/", NONE, MsFlags::MS_SLAVE | MsFlags::MS_REC, NONE)?;
            // sysfs lists the interfaces of the namespace that mounted it.
            match mount(
                Some(c"sysfs"),
                &*sys,
                Some(c"sysfs"),
                MsFlags::empty(),
                NONE,
            ) {
                // In a container, this namespace's sysfs is there already.
                Ok(()) | Err(Errno::EBUSY) => {}
                Err(error) => return Err(error.into()),
            }
            for (source, target) in &binds {
                mount(
                    Some(&**source),
                    &**target,
                    NONE,
                    MsFlags::MS_BIND | MsFlags::MS_REC,
                    NONE,
                )?;
            }
            if let Some(root) = &root {
                chroot(&**root)?;
                chdir(c"/")?;
            }
            Ok(())
        };
        // SAFETY: `enter` makes system calls only; see the module's comment.
        unsafe { command.pre_exec(enter) };
        Ok(())
    }
}

/// Gives a program that is already enclosed an empty tmpfs at `folder`, a path under its own root.
pub fn mount_tmpfs(command: &mut Command, folder: &'static CStr) {
    let tmpfs = Some(c"tmpfs");
    let mount_it = move || Ok(mount(tmpfs, folder, tmpfs, MsFlags::empty(), NONE)?);
    // SAFETY: `mount_it` makes system calls only.
    unsafe { command.pre_exec(mount_it) };
}

/// Starts the program in another network namespace, and changes nothing else.
pub fn join_network(command: &mut Command, network: Namespace) {
    let join = move || Ok(setns(&network, CloneFlags::CLONE_NEWNET)?);
    // SAFETY: `join` makes system calls only.
    unsafe { command.pre_exec(join) };
}

/// Has the kernel kill the program when the thread that starts it ends.
pub fn die_with_this_thread(command: &mut Command) {
    let parent = getpid();
    let set_death_signal = move || {
        prctl::set_pdeathsig(Signal::SIGKILL)?;
        if getppid() == parent {
            Ok(())
        } else {
            Err(io::ErrorKind::BrokenPipe.into())
        }
    };
    // SAFETY: `set_death_signal` makes system calls only.
    unsafe { command.pre_exec(set_death_signal) };
}

/// Gives the program `files` as its descriptors from 3 up.
pub fn pass_files(command: &mut Command, files: &[impl AsFd]) -> io::Result<()> {
    const FIRST: RawFd = 3;
    // The descriptors are copied above the range first, so that placing one cannot close another.
    let above = FIRST + files.len() as RawFd;
    let copy = |file| {
        let copy = fcntl(file, FcntlArg::F_DUPFD_CLOEXEC(above))?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(unsafe { OwnedFd::from_raw_fd(copy) })
    };
    let copies: Vec<_> = files.iter().map(copy).collect::<io::Result<_>>()?;
    let place = move || {
        for (target, copy) in (FIRST..).zip(&copies) {
            // SAFETY: the child is about to `exec`, and uses none of the descriptors that this replaces.
            Errno::result(unsafe { libc::dup2(copy.as_raw_fd(), target) })?;
        }
        Ok(())
    };
    // SAFETY: `place` makes system calls only.
    unsafe { command.pre_exec(place) };
    Ok(())
}

fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}
