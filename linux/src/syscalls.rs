//! The two questions that the kernel answers neither over netlink nor in `/proc`.
//!
//! Both are sound for the same reason: the kernel gets a pointer to a buffer that outlives the call,
//! with its length, and writes only within it.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use nix::errno::Errno;

/// A `getsockopt` whose buffer holds the question before the call, and the answer after it.
pub fn ask_socket(socket: impl AsFd, level: i32, option: i32, buffer: &mut [u8]) -> io::Result<()> {
    let mut length = libc::socklen_t::try_from(buffer.len()).map_err(io::Error::other)?;
    let (socket, start) = (socket.as_fd().as_raw_fd(), buffer.as_mut_ptr().cast());
    // SAFETY: `start` points to `length` bytes that we may write.
    Errno::result(unsafe { libc::getsockopt(socket, level, option, start, &mut length) })?;
    Ok(())
}

/// How many eBPF programs an interface's tcx hook has. A kernel before 6.6 has no such hook.
pub fn count_tcx_programs(ifindex: u32, is_ingress: bool) -> io::Result<u32> {
    const BPF_PROG_QUERY: libc::c_long = 16;
    const BPF_TCX_INGRESS: u32 = 46;
    const BPF_TCX_EGRESS: u32 = 47;
    const COUNT: usize = 6;
    #[repr(align(8))]
    struct Query([u32; 16]);

    let mut query = Query([0; 16]);
    query.0[0] = ifindex;
    query.0[1] = if is_ingress {
        BPF_TCX_INGRESS
    } else {
        BPF_TCX_EGRESS
    };
    // SAFETY: the query is as long as we say, and its pointers are null, so nothing else is written.
    let status = unsafe {
        libc::syscall(
            libc::SYS_bpf,
            BPF_PROG_QUERY,
            &raw mut query,
            size_of::<Query>(),
        )
    };
    match Errno::result(status) {
        Ok(_) => Ok(query.0[COUNT]),
        // A process that is refused this call shares its limits with whoever sets the router up.
        Err(Errno::EINVAL | Errno::ENOSYS | Errno::ENODEV | Errno::EPERM) => Ok(0),
        Err(error) => Err(error.into()),
    }
}
