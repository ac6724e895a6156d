//! The few system calls that nix does not wrap. Each passes the kernel a local value of the type
//! and size that the call documents, and keeps no pointer past the call.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixDatagram;

use nix::errno::Errno;

/// Makes the kernel finish checksums on an interface of this thread's namespace. That also ends
/// segmentation offload, which depends on it; a switch could forward neither kind of frame.
pub fn disable_offloads(interface: &str) -> io::Result<()> {
    const SET_TX_CHECKSUM: u32 = 0x17;
    let socket = UnixDatagram::unbound()?;
    let mut command_and_value = [SET_TX_CHECKSUM, 0];
    let mut request = libc::ifreq {
        ifr_name: [0; libc::IFNAMSIZ],
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_data: command_and_value.as_mut_ptr().cast(),
        },
    };
    for (slot, byte) in request.ifr_name[..libc::IFNAMSIZ - 1]
        .iter_mut()
        .zip(interface.bytes())
    {
        *slot = byte as libc::c_char;
    }
    // SAFETY: `request` is a terminated name and a pointer to a live `struct ethtool_value`.
    Errno::result(unsafe {
        libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &mut request)
    })?;
    Ok(())
}

/// The number of this thread's network namespace, which no other gets until the next boot.
pub fn namespace_cookie() -> io::Result<u64> {
    let socket = UnixDatagram::unbound()?;
    let mut cookie = 0u64;
    let mut size = size_of_val(&cookie) as libc::socklen_t;
    // SAFETY: the kernel writes at most `size` bytes to `cookie`.
    Errno::result(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_NETNS_COOKIE,
            (&raw mut cookie).cast(),
            &mut size,
        )
    })?;
    Ok(cookie)
}

/// Turns on an option of a packet socket.
pub fn enable_packet_option(socket: impl AsFd, option: libc::c_int) -> io::Result<()> {
    let on: libc::c_int = 1;
    // SAFETY: the kernel reads one `int`.
    Errno::result(unsafe {
        libc::setsockopt(
            socket.as_fd().as_raw_fd(),
            libc::SOL_PACKET,
            option,
            (&raw const on).cast(),
            size_of_val(&on) as libc::socklen_t,
        )
    })?;
    Ok(())
}

/// Puts this thread ahead of the lab's daemons, where that is allowed. Only a little: on a busy
/// machine the lab gets one share of the CPUs, and a heavy thread takes it from all the others.
pub fn favour_this_thread() {
    // SAFETY: the call takes no pointer. On Linux it affects the calling thread alone.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, -5) };
}
