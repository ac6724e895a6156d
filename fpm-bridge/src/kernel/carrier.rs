//! Asks for a link's state instead of waiting to be told. Linux announces a carrier loss only after
//! it has removed that link's routes, which takes half a second for the Internet's table.
#![allow(unsafe_code)]

use std::os::fd::{AsFd, AsRawFd};

/// Any socket of the link's namespace will do. This request takes none of the kernel's locks.
pub(super) fn is_down(socket: impl AsFd, link: &str) -> bool {
    let mut request = libc::ifreq {
        ifr_name: [0; libc::IFNAMSIZ],
        ifr_ifru: libc::__c_anonymous_ifr_ifru { ifru_flags: 0 },
    };
    for (slot, byte) in request.ifr_name[..libc::IFNAMSIZ - 1]
        .iter_mut()
        .zip(link.bytes())
    {
        *slot = byte as libc::c_char;
    }
    // SAFETY: the kernel reads the terminated name and writes only within `request`, and the flags
    // are the field of the union that both we and the kernel set.
    let (status, flags) = unsafe {
        let status = libc::ioctl(
            socket.as_fd().as_raw_fd(),
            libc::SIOCGIFFLAGS as _,
            &mut request,
        );
        (status, request.ifr_ifru.ifru_flags)
    };
    status == 0 && i32::from(flags) & libc::IFF_RUNNING == 0
}
