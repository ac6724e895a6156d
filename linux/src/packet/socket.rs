//! Packet sockets.
//!
//! Every `unsafe` call here passes the kernel pointers to live values of ours, with their true sizes, and
//! the kernel keeps none of them after it returns.
#![allow(unsafe_code)]

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::{Duration, SystemTime};
use std::{io, mem};

use net::netlink::number;
use nix::errno::Errno;
use nix::sys::socket::{self, AddressFamily, MsgFlags, SockFlag, SockType, setsockopt, sockopt};
use socket2::{SockFilter, SockRef};

use crate::syscalls::{ask_socket, reserve_receive_buffer, set_option};

/// The length of the longest frame that a veth carries, with a VLAN tag.
pub const MAX_FRAME: usize = 65_535 + 14 + VLAN_TAG;
const VLAN_TAG: usize = 4;
const MAC_ADDRESSES: usize = 12;
/// The size of each buffer of a socket that has no ring.
const LARGE_BUFFER: usize = 8 << 20;
/// The most frames that one system call sends.
const SEND_BATCH: usize = 64;

/// An `AF_PACKET` socket in the namespace of the thread that opened it. It never blocks, and receives
/// nothing until it is bound.
#[derive(Debug)]
pub struct PacketSocket(OwnedFd);

/// What became of the frames that a socket was to send.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sent {
    /// How many frames are dealt with. As on a wire, those that the interface refused are lost.
    pub taken: usize,
    /// How many of those were dropped for want of room.
    pub dropped: usize,
}

impl PacketSocket {
    /// Opens a socket with room for this many bytes of waiting frames. The room is taken only while they wait.
    pub fn open(receive_buffer: usize) -> io::Result<Self> {
        let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
        let socket = socket::socket(AddressFamily::Packet, SockType::Raw, flags, None)?;
        reserve_receive_buffer(&socket, receive_buffer)?;
        Ok(Self(socket))
    }

    /// Opens a socket for [`Self::receive_tagged`], whose buffers hold long bursts both ways. Only root
    /// may exceed the machine's `rmem_max` and `wmem_max`.
    pub fn open_buffered() -> io::Result<Self> {
        let socket = Self::open(LARGE_BUFFER)?;
        setsockopt(&socket, sockopt::SndBufForce, &LARGE_BUFFER)
            .or_else(|_| setsockopt(&socket, sockopt::SndBuf, &LARGE_BUFFER))?;
        socket.set_option(libc::PACKET_AUXDATA, &1)?;
        Ok(socket)
    }

    /// Leaves out the frames that the interface sends.
    pub fn ignore_outgoing(&self) -> io::Result<()> {
        self.set_option(libc::PACKET_IGNORE_OUTGOING, &1)
    }

    /// Admits only the frames that a classic BPF program accepts.
    pub fn set_filter(&self, program: &[SockFilter]) -> io::Result<()> {
        SockRef::from(self).attach_filter(program)
    }

    pub(super) fn stamp_frames(&self) -> io::Result<()> {
        Ok(setsockopt(self, sockopt::ReceiveTimestampns, &true)?)
    }

    pub(super) fn set_option<T>(&self, name: libc::c_int, value: &T) -> io::Result<()> {
        set_option(self, libc::SOL_PACKET, name, value)
    }

    /// Receives the frames of this interface from here on, and no longer those of any other.
    pub fn bind(&self, interface: u32) -> io::Result<()> {
        self.bind_to(link_address(interface, libc::ETH_P_ALL as u16))
    }

    /// Sends out of this interface from here on. The socket must never have received, and then costs arriving frames
    /// nothing.
    pub fn bind_for_sending(&self, interface: u32) -> io::Result<()> {
        self.bind_to(link_address(interface, 0))
    }

    fn bind_to(&self, address: libc::sockaddr_ll) -> io::Result<()> {
        let size = size_of_val(&address) as libc::socklen_t;
        // SAFETY: `address` is a `sockaddr_ll` of `size` bytes.
        Errno::result(unsafe {
            libc::bind(self.0.as_raw_fd(), (&raw const address).cast(), size)
        })?;
        Ok(())
    }

    /// Keeps an interface in promiscuous mode for as long as the socket is open.
    pub fn set_promiscuous(&self, interface: u32) -> io::Result<()> {
        let membership = libc::packet_mreq {
            mr_ifindex: interface as i32,
            mr_type: libc::PACKET_MR_PROMISC as u16,
            mr_alen: 0,
            mr_address: [0; 8],
        };
        self.set_option(libc::PACKET_ADD_MEMBERSHIP, &membership)
    }

    /// Sends one frame out of any interface.
    pub fn send_to(&self, interface: u32, frame: &[u8]) -> io::Result<()> {
        let address = link_address(interface, 0);
        // SAFETY: the kernel reads `frame` and `address` within the given sizes.
        Errno::result(unsafe {
            libc::sendto(
                self.0.as_raw_fd(),
                frame.as_ptr().cast(),
                frame.len(),
                0,
                (&raw const address).cast(),
                size_of_val(&address) as libc::socklen_t,
            )
        })?;
        Ok(())
    }

    /// Sends frames in order out of the bound interface, until the socket's buffer is full. That happens
    /// when the interface's qdisc holds frames back.
    pub fn send<'a>(&self, mut frames: impl Iterator<Item = &'a [u8]>) -> Sent {
        let mut parts = [const { mem::MaybeUninit::<libc::iovec>::uninit() }; SEND_BATCH];
        let mut messages = [const { mem::MaybeUninit::<libc::mmsghdr>::uninit() }; SEND_BATCH];
        let mut outcome = Sent::default();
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
                // A call stops at the first frame that fails, and only the next call says why.
                match Errno::result(sent) {
                    Ok(sent) => done += sent.max(1) as usize,
                    Err(Errno::EAGAIN) => {
                        outcome.taken += done;
                        return outcome;
                    }
                    Err(error) => {
                        outcome.dropped += usize::from(error == Errno::ENOBUFS);
                        done += 1;
                    }
                }
            }
            outcome.taken += count;
            if count < SEND_BATCH {
                return outcome;
            }
        }
    }

    /// Takes the next frame that waits outside a ring, without its VLAN tag. One that does not fit `buffer` is skipped.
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

    /// Takes the next frame as it was on the wire: the kernel takes a VLAN tag off, and this puts it back.
    /// On the socket of a capture, the frame comes with its time of arrival.
    pub fn receive_tagged<'a>(
        &self,
        buffer: &'a mut [u8; MAX_FRAME],
    ) -> io::Result<(&'a [u8], Option<SystemTime>)> {
        let mut control = [0u64; 16];
        let room = &mut buffer[VLAN_TAG..];
        let mut data = libc::iovec {
            iov_base: room.as_mut_ptr().cast(),
            iov_len: room.len(),
        };
        // SAFETY: it is a plain C structure, for which all zeroes is a valid value.
        let mut message: libc::msghdr = unsafe { mem::zeroed() };
        message.msg_iov = &mut data;
        message.msg_iovlen = 1;
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = size_of_val(&control) as _;
        // SAFETY: `message` points at `room` and `control`, which outlive the call.
        let length = Errno::result(unsafe { libc::recvmsg(self.0.as_raw_fd(), &mut message, 0) })?;

        // SAFETY: the kernel has just filled `message`, and these are the types that it sends.
        let (time, auxiliary) = unsafe {
            (
                ancillary::<libc::timespec>(&message, libc::SOL_SOCKET, libc::SCM_TIMESTAMPNS),
                ancillary::<libc::tpacket_auxdata>(
                    &message,
                    libc::SOL_PACKET,
                    libc::PACKET_AUXDATA,
                ),
            )
        };
        let time = time.map(|time| {
            SystemTime::UNIX_EPOCH + Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        });
        let end = VLAN_TAG + length as usize;
        let Some(tagged) =
            auxiliary.filter(|data| data.tp_status & libc::TP_STATUS_VLAN_VALID != 0)
        else {
            return Ok((&buffer[VLAN_TAG..end], time));
        };
        buffer.copy_within(VLAN_TAG..VLAN_TAG + MAC_ADDRESSES, 0);
        let tag = u32::from(tagged.tp_vlan_tpid) << 16 | u32::from(tagged.tp_vlan_tci);
        buffer[MAC_ADDRESSES..][..VLAN_TAG].copy_from_slice(&tag.to_be_bytes());
        Ok((&buffer[..end], time))
    }

    /// Counts the frames that have found no room since this was last asked.
    pub fn take_drops(&self) -> u32 {
        // This is a `tpacket_stats`, which counts the packets and then the drops.
        let mut counts = [0; 8];
        _ = ask_socket(self, libc::SOL_PACKET, libc::PACKET_STATISTICS, &mut counts);
        number(&counts, 4).unwrap_or(0)
    }

    /// Takes the error that an interface leaves when it goes down, which would wake epoll for ever.
    pub fn clear_error(&self) {
        socket::getsockopt(self, sockopt::SocketError).ok();
    }
}

/// # Safety
/// `recvmsg` must have filled `message`, and `T` must be the data of that kind of control message.
unsafe fn ancillary<T>(message: &libc::msghdr, level: libc::c_int, kind: libc::c_int) -> Option<T> {
    // SAFETY: libc's macros stay within the control buffer, which has room for every message.
    unsafe {
        let mut header = libc::CMSG_FIRSTHDR(message);
        while let Some(found) = header.as_ref() {
            if (found.cmsg_level, found.cmsg_type) == (level, kind) {
                return Some(libc::CMSG_DATA(header).cast::<T>().read_unaligned());
            }
            header = libc::CMSG_NXTHDR(message, header);
        }
    }
    None
}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn link_address(interface: u32, protocol: u16) -> libc::sockaddr_ll {
    libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: protocol.to_be(),
        sll_ifindex: interface as i32,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    }
}
