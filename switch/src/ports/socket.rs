//! Packet sockets: the system calls that no safe crate offers.
//!
//! Every call here passes the kernel pointers to live values of ours, with their true sizes, and
//! the kernel keeps none of them after it returns.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::{io, mem, ptr};

use nix::errno::Errno;
use nix::sys::socket::{self, AddressFamily, MsgFlags, SockFlag, SockType, sockopt};

/// The most frames that one system call sends.
const SEND_BATCH: usize = 64;
/// Room for frames that wait outside a ring. It is taken only while they do.
const RECEIVE_BUFFER: usize = 2 << 20;

/// An `AF_PACKET` socket that never blocks, and hears nothing until it is bound.
pub struct PacketSocket(OwnedFd);

/// What the kernel says of an interface.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub index: c_int,
    /// Up, and with a carrier.
    pub running: bool,
}

impl PacketSocket {
    pub fn new() -> io::Result<Self> {
        let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
        let socket = Self(socket::socket(
            AddressFamily::Packet,
            SockType::Raw,
            flags,
            None,
        )?);
        socket.set_option(libc::PACKET_IGNORE_OUTGOING, &1)?;
        socket::setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
            .or_else(|_| socket::setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER))?;
        Ok(socket)
    }

    /// Sets an option of the packet level.
    pub fn set_option<T>(&self, name: c_int, value: &T) -> io::Result<()> {
        set_option(self.as_fd(), libc::SOL_PACKET, name, value)
    }

    /// Hears every frame that arrives on this interface, and no longer those of any other.
    pub fn bind(&self, index: c_int) -> io::Result<()> {
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: index,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let (pointer, size) = (ptr::from_ref(&address).cast(), size_of_val(&address) as _);
        // SAFETY: see the module's comment.
        Errno::result(unsafe { libc::bind(self.0.as_raw_fd(), pointer, size) })?;
        let promiscuous = libc::packet_mreq {
            mr_ifindex: index,
            mr_type: libc::PACKET_MR_PROMISC as u16,
            mr_alen: 0,
            mr_address: [0; 8],
        };
        self.set_option(libc::PACKET_ADD_MEMBERSHIP, &promiscuous)
    }

    /// Looks up an interface of the socket's namespace.
    pub fn link(&self, name: &str) -> Option<Link> {
        // SAFETY: all zeros is a valid `ifreq`.
        let mut request: libc::ifreq = unsafe { mem::zeroed() };
        for (slot, byte) in request.ifr_name.iter_mut().zip(name.bytes()) {
            *slot = byte as _;
        }
        let mut ask = |question| {
            // SAFETY: see the module's comment.
            let status = unsafe { libc::ioctl(self.0.as_raw_fd(), question as _, &mut request) };
            (status == 0).then_some(request.ifr_ifru)
        };
        let (index, flags) = (ask(libc::SIOCGIFINDEX)?, ask(libc::SIOCGIFFLAGS)?);
        // SAFETY: these are the members that the two questions fill in.
        let (index, flags) = unsafe { (index.ifru_ifindex, flags.ifru_flags) };
        let running = c_int::from(flags) & libc::IFF_RUNNING != 0;
        Some(Link { index, running })
    }

    /// The next frame that waits outside a ring. One that does not fit `buffer` is skipped.
    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
        loop {
            match socket::recv(self.0.as_raw_fd(), buffer, MsgFlags::MSG_TRUNC) {
                Ok(length) if length <= buffer.len() => return Some(&buffer[..length]),
                // The interface's going down is reported once, ahead of the frames that wait.
                Ok(_) | Err(Errno::ENETDOWN) => {}
                Err(_) => return None,
            }
        }
    }

    /// Sends frames in order. As on a wire, those that the interface does not take are lost.
    pub fn send<'a>(&self, mut frames: impl Iterator<Item = &'a [u8]>) {
        let mut parts = [const { mem::MaybeUninit::<libc::iovec>::uninit() }; SEND_BATCH];
        let mut messages = [const { mem::MaybeUninit::<libc::mmsghdr>::uninit() }; SEND_BATCH];
        loop {
            let mut count = 0;
            for ((part, message), frame) in parts.iter_mut().zip(&mut messages).zip(&mut frames) {
                // SAFETY: all zeros is a valid `mmsghdr`.
                let header = &mut message.write(unsafe { mem::zeroed() }).msg_hdr;
                header.msg_iovlen = 1;
                header.msg_iov = part.write(libc::iovec {
                    iov_base: frame.as_ptr().cast_mut().cast(),
                    iov_len: frame.len(),
                });
                count += 1;
            }
            let mut done = 0;
            while done < count {
                let (rest, length) = (messages[done..].as_mut_ptr().cast(), (count - done) as _);
                // SAFETY: the first `count` messages are written, and their frames are borrowed.
                let sent = unsafe { libc::sendmmsg(self.0.as_raw_fd(), rest, length, 0) };
                // The call stops at the first frame that fails, which is then passed over.
                done += sent.max(0) as usize + 1;
            }
            if count < SEND_BATCH {
                return;
            }
        }
    }

    /// The frames that found no room since this was last asked.
    pub fn take_drops(&self) -> u32 {
        let mut counts = libc::tpacket_stats {
            tp_packets: 0,
            tp_drops: 0,
        };
        let (socket, mut size) = (self.0.as_raw_fd(), size_of_val(&counts) as _);
        let (name, value) = (libc::PACKET_STATISTICS, ptr::from_mut(&mut counts).cast());
        // SAFETY: see the module's comment.
        unsafe { libc::getsockopt(socket, libc::SOL_PACKET, name, value, &mut size) };
        counts.tp_drops
    }

    /// Takes the error that an interface leaves when it goes down, which would wake epoll for ever.
    pub fn clear_error(&self) {
        socket::getsockopt(self, sockopt::SocketError).ok();
    }
}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Lets into any kind of socket only what a classic BPF program accepts.
pub fn set_filter(socket: &impl AsFd, program: &[libc::sock_filter]) -> io::Result<()> {
    let program = libc::sock_fprog {
        len: program.len() as u16,
        filter: program.as_ptr().cast_mut(),
    };
    set_option(
        socket.as_fd(),
        libc::SOL_SOCKET,
        libc::SO_ATTACH_FILTER,
        &program,
    )
}

fn set_option<T>(socket: BorrowedFd, level: c_int, name: c_int, value: &T) -> io::Result<()> {
    let (value, size) = (ptr::from_ref(value).cast(), size_of::<T>() as _);
    // SAFETY: see the module's comment.
    Errno::result(unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, value, size) })?;
    Ok(())
}
