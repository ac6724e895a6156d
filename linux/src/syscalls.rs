//! The system calls that no safe crate offers.
//!
//! All are sound for the same reason: the kernel gets pointers to values that outlive the call, with
//! their true sizes, and keeps none of them.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixDatagram;
use std::ptr;

use nix::errno::Errno;
use nix::sys::socket::{setsockopt, sockopt};

/// Calls `getsockopt` with a buffer that holds the question before the call, and the answer after it.
pub fn ask_socket(socket: impl AsFd, level: i32, option: i32, buffer: &mut [u8]) -> io::Result<()> {
    let mut length = libc::socklen_t::try_from(buffer.len()).map_err(io::Error::other)?;
    let (socket, start) = (socket.as_fd().as_raw_fd(), buffer.as_mut_ptr().cast());
    // SAFETY: `start` points to `length` bytes that we may write.
    Errno::result(unsafe { libc::getsockopt(socket, level, option, start, &mut length) })?;
    Ok(())
}

/// Counts the eBPF programs at an interface's tcx hook. A kernel before 6.6 has no such hook.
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

/// Calls `setsockopt` with a value of the type that the option documents.
pub fn set_option<T>(socket: impl AsFd, level: i32, option: i32, value: &T) -> io::Result<()> {
    let (value, size) = (ptr::from_ref(value).cast(), size_of::<T>() as _);
    let socket = socket.as_fd().as_raw_fd();
    // SAFETY: the kernel reads at most `size` bytes of `value`.
    Errno::result(unsafe { libc::setsockopt(socket, level, option, value, size) })?;
    Ok(())
}

/// Sets the size of a socket's receive buffer. Only a privileged process may exceed `rmem_max`.
pub fn reserve_receive_buffer(socket: &impl AsFd, bytes: usize) -> io::Result<()> {
    Ok(setsockopt(socket, sockopt::RcvBufForce, &bytes)
        .or_else(|_| setsockopt(socket, sockopt::RcvBuf, &bytes))?)
}

/// Returns the number of this thread's network namespace, which no other gets until the next boot.
pub fn namespace_cookie() -> io::Result<u64> {
    let (socket, mut cookie) = (UnixDatagram::unbound()?, [0; 8]);
    ask_socket(socket, libc::SOL_SOCKET, libc::SO_NETNS_COOKIE, &mut cookie)?;
    Ok(u64::from_ne_bytes(cookie))
}

/// Returns the index of an interface in the namespace of any socket, or `None` if there is no such interface.
pub fn interface_index(socket: impl AsFd, name: &str) -> Option<u32> {
    let mut request = interface_request(name);
    // SAFETY: the kernel writes only within `request`, and this is the member that it fills in.
    unsafe {
        let status = libc::ioctl(
            socket.as_fd().as_raw_fd(),
            libc::SIOCGIFINDEX as _,
            &mut request,
        );
        (status == 0).then_some(request.ifr_ifru.ifru_ifindex as u32)
    }
}

/// Asks whether an interface in the namespace of any socket is up and has carrier. The answer is `None` if
/// there is no such interface. Unlike a netlink request, this waits for none of the kernel's locks.
pub fn is_running(socket: impl AsFd, name: &str) -> Option<bool> {
    let mut request = interface_request(name);
    // SAFETY: the kernel writes only within `request`, and this is the member that it fills in.
    let (status, flags) = unsafe {
        let status = libc::ioctl(
            socket.as_fd().as_raw_fd(),
            libc::SIOCGIFFLAGS as _,
            &mut request,
        );
        (status, request.ifr_ifru.ifru_flags)
    };
    (status == 0).then_some(i32::from(flags) & libc::IFF_RUNNING != 0)
}

/// Makes the kernel finish checksums on an interface of this thread's namespace. That also ends
/// segmentation offload, which depends on it; a switch could forward neither kind of frame.
pub fn disable_offloads(interface: &str) -> io::Result<()> {
    const SET_TX_CHECKSUM: u32 = 0x17;
    let socket = UnixDatagram::unbound()?;
    let mut command_and_value = [SET_TX_CHECKSUM, 0];
    let mut request = interface_request(interface);
    request.ifr_ifru.ifru_data = command_and_value.as_mut_ptr().cast();
    // SAFETY: `request` is a terminated name and a pointer to a live `struct ethtool_value`.
    Errno::result(unsafe {
        libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &mut request)
    })?;
    Ok(())
}

/// Raises this thread's priority, where that is allowed. It is raised only a little: on a busy machine a lab
/// gets one share of the CPUs, and a heavy thread takes that from all the others.
pub fn raise_thread_priority() {
    // SAFETY: the call takes no pointer. On Linux it affects the calling thread alone.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, -5) };
}

/// The major and the minor number of the running kernel's version.
pub fn kernel_version() -> (u32, u32) {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let mut numbers = release
        .split(|it: char| !it.is_ascii_digit())
        .map(|it| it.parse().unwrap_or(0));
    (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0))
}

/// Makes an `ifreq` that holds only a terminated name.
fn interface_request(name: &str) -> libc::ifreq {
    // SAFETY: all zeros is a valid `ifreq`.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    for (slot, byte) in request.ifr_name[..libc::IFNAMSIZ - 1]
        .iter_mut()
        .zip(name.bytes())
    {
        *slot = byte as libc::c_char;
    }
    request
}
