//! Raw Ethernet frames, for the shaper and for capture. The `unsafe` blocks hand the kernel local
//! buffers with their true sizes, and read back only what it says that it wrote.
#![allow(unsafe_code)]

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::{Duration, SystemTime};
use std::{io, mem};

use nix::errno::Errno;
use nix::sys::socket::{AddressFamily, SockFlag, SockType, setsockopt, socket, sockopt};

use super::syscalls::enable_packet_option;

/// Room for the longest frame that a veth carries, with a VLAN tag.
pub const MAX_FRAME: usize = 65_535 + 14 + VLAN_TAG;
const VLAN_TAG: usize = 4;
const MAC_ADDRESSES: usize = 12;
const SOCKET_BUFFER: usize = 8 << 20;

/// A non-blocking packet socket in the namespace of the thread that opened it.
#[derive(Debug)]
pub struct PacketSocket(OwnedFd);

impl PacketSocket {
    /// It receives nothing until it is bound.
    pub fn open() -> io::Result<Self> {
        let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
        let socket = socket(AddressFamily::Packet, SockType::Raw, flags, None)?;
        setsockopt(&socket, sockopt::RcvBufForce, &SOCKET_BUFFER)?;
        setsockopt(&socket, sockopt::SndBufForce, &SOCKET_BUFFER)?;
        enable_packet_option(&socket, libc::PACKET_AUXDATA)?;
        Ok(Self(socket))
    }

    pub fn ignore_outgoing(&self) -> io::Result<()> {
        enable_packet_option(self, libc::PACKET_IGNORE_OUTGOING)
    }

    pub fn stamp_frames(&self) -> io::Result<()> {
        Ok(setsockopt(self, sockopt::ReceiveTimestampns, &true)?)
    }

    pub fn bind(&self, interface: u32) -> io::Result<()> {
        let address = link_address(interface, libc::ETH_P_ALL as u16);
        let size = size_of_val(&address) as libc::socklen_t;
        // SAFETY: `address` is a `sockaddr_ll` of `size` bytes.
        Errno::result(unsafe {
            libc::bind(self.0.as_raw_fd(), (&raw const address).cast(), size)
        })?;
        Ok(())
    }

    pub fn send(&self, interface: u32, frame: &[u8]) -> io::Result<()> {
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

    /// The next frame as it was on the wire: the kernel takes a VLAN tag off, and this puts it back.
    /// It has a time after [`Self::stamp_frames`].
    pub fn receive<'a>(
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
