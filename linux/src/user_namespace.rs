//! User namespaces, in which an ordinary user has root's rights over the network namespaces that it makes.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;

use nix::errno::Errno;
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::wait::waitpid;
use nix::unistd::{ForkResult, Pid, fork, getegid, geteuid, write};

use crate::Namespace;
use crate::syscalls::namespace_cookie;

/// Returns the id of the user that this process runs for, unless that is root. The answer is the same
/// before and after [`create`].
pub fn ordinary_user() -> Option<u32> {
    if !geteuid().is_root() {
        return Some(geteuid().as_raw());
    }
    let map = fs::read_to_string("/proc/self/uid_map").ok()?;
    match map.split_whitespace().collect::<Vec<_>>()[..] {
        ["0", outside, "1"] => outside.parse().ok().filter(|&id| id != 0),
        _ => None,
    }
}

/// Makes this process the root of a new user namespace. It must have only one thread.
pub fn create() -> io::Result<()> {
    let (user, group) = (geteuid(), getegid());
    unshare(CloneFlags::CLONE_NEWUSER)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("0 {user} 1"))?;
    fs::write("/proc/self/gid_map", format!("0 {group} 1"))
}

/// Moves this process into the user namespace of another. It must have only one thread.
pub fn join(process: Pid) -> io::Result<()> {
    let namespace = File::open(format!("/proc/{process}/ns/user"))?;
    Ok(setns(namespace, CloneFlags::CLONE_NEWUSER)?)
}

/// Returns a number that tells this process's user namespace from the others that exist now.
pub fn current() -> io::Result<u64> {
    Ok(fs::metadata("/proc/self/ns/user")?.ino())
}

/// Reads the cookie of a network namespace that belongs to one of this user's user namespaces. A child does
/// that, since there is no way back out of a user namespace.
pub(crate) fn cookie_from_outside(network: &Namespace) -> io::Result<u64> {
    // SAFETY: the call takes no pointer, and returns a new descriptor that nothing else owns.
    let owner = unsafe {
        let network = network.as_fd().as_raw_fd();
        OwnedFd::from_raw_fd(Errno::result(libc::ioctl(
            network,
            libc::NS_GET_USERNS as _,
        ))?)
    };
    let (mut answer, answering) = io::pipe()?;
    // SAFETY: the child makes system calls only, allocates nothing, and ends without running destructors.
    let ForkResult::Parent { child } = (unsafe { fork() })? else {
        let entered = setns(&owner, CloneFlags::CLONE_NEWUSER)
            .and_then(|()| setns(network, CloneFlags::CLONE_NEWNET));
        if let Ok(Ok(cookie)) = entered.map(|()| namespace_cookie()) {
            _ = write(&answering, &cookie.to_ne_bytes());
        }
        // SAFETY: the call has no precondition.
        unsafe { libc::_exit(0) }
    };
    drop(answering);
    waitpid(child, None)?;
    let mut cookie = [0; 8];
    answer.read_exact(&mut cookie)?;
    Ok(u64::from_ne_bytes(cookie))
}
