//! The `bpf` system call.
//!
//! The kernel follows the pointers among a call's attributes. So each caller promises that they point to memory that
//! outlives the call, with the size that the kernel is told or that the map was made with.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};

use aya_obj::generated::{bpf_attr, bpf_cmd};
use nix::errno::Errno;

/// Attributes of which none is set. The kernel demands zeros wherever a command has no use for a field.
pub fn attributes() -> bpf_attr {
    // SAFETY: the union holds only integers.
    unsafe { std::mem::zeroed() }
}

pub fn address<T>(slice: &[T]) -> u64 {
    slice.as_ptr().expose_provenance() as u64
}

/// A name as tools list it, which the kernel limits to 15 characters.
pub fn name(name: &str) -> [libc::c_char; 16] {
    let mut bytes = name.bytes().take(15);
    std::array::from_fn(|_| bytes.next().unwrap_or(0) as libc::c_char)
}

/// # Safety
/// See the module's comment.
pub unsafe fn call(command: bpf_cmd, attributes: &mut bpf_attr) -> io::Result<RawFd> {
    let (size, attributes) = (size_of::<bpf_attr>(), std::ptr::from_mut(attributes));
    // SAFETY: the attributes are as long as we say, and the caller vouches for their pointers.
    let result = unsafe { libc::syscall(libc::SYS_bpf, command as libc::c_int, attributes, size) };
    Ok(Errno::result(result)? as RawFd)
}

/// # Safety
/// As for [`call`]. The command must be one that returns a new descriptor.
pub unsafe fn open(command: bpf_cmd, attributes: &mut bpf_attr) -> io::Result<OwnedFd> {
    // SAFETY: the caller vouches for both.
    unsafe { call(command, attributes).map(|descriptor| OwnedFd::from_raw_fd(descriptor)) }
}
