//! Sockets that receive the kernel's announcements.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use net::netlink::{Message, messages};
use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_ROUTE;
use socket2::{SockFilter, SockRef};

use super::LARGEST_DATAGRAM;
use crate::syscalls::reserve_receive_buffer;

/// A socket that is a member of some multicast groups. It is readable while announcements wait.
pub struct Subscription {
    socket: Socket,
    datagram: Vec<u8>,
}

impl Subscription {
    /// Joins these `RTNLGRP_` groups of rtnetlink in the calling thread's namespace.
    pub fn to_rtnetlink(groups: &[u32]) -> io::Result<Self> {
        Self::open(NETLINK_ROUTE, groups)
    }

    pub(crate) fn open(protocol: isize, groups: &[u32]) -> io::Result<Self> {
        let mut socket = Socket::new(protocol)?;
        socket.bind_auto()?;
        for &group in groups {
            match socket.add_membership(group) {
                // The kernel is older than this group, and than what it announces.
                Err(error) if error.raw_os_error() == Some(libc::EINVAL) => {}
                other => other?,
            }
        }
        Ok(Self {
            socket,
            datagram: Vec::new(),
        })
    }

    /// Makes room for this many bytes of announcements. Those that find no room are lost.
    pub fn with_buffer(self, bytes: usize) -> io::Result<Self> {
        reserve_receive_buffer(&self, bytes)?;
        Ok(self)
    }

    /// Admits only the announcements that a classic BPF program accepts.
    pub fn set_filter(&self, program: &[SockFilter]) -> io::Result<()> {
        SockRef::from(self).attach_filter(program)
    }

    /// Passes every waiting announcement to `handle`, and returns false if some were lost.
    pub fn drain(&mut self, mut handle: impl FnMut(Message)) -> io::Result<bool> {
        let mut is_complete = true;
        loop {
            self.datagram.clear();
            self.datagram.reserve(LARGEST_DATAGRAM);
            match self.socket.recv(&mut self.datagram, libc::MSG_DONTWAIT) {
                Ok(_) => messages(&self.datagram).flatten().for_each(&mut handle),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(is_complete),
                Err(error) if is_overflow(&error) => is_complete = false,
                Err(error) => return Err(error),
            }
        }
    }

    /// Discards the waiting announcements, and returns whether any had come or been lost.
    pub fn discard(&self) -> io::Result<bool> {
        let mut had_any = false;
        loop {
            match self.socket.recv(&mut &mut [0][..], libc::MSG_DONTWAIT) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(had_any),
                Err(error) if !is_overflow(&error) => return Err(error),
                _ => had_any = true,
            }
        }
    }

    /// Blocks until an announcement comes or is lost, and then discards all that wait.
    pub fn wait(&self) -> io::Result<()> {
        match self.socket.recv(&mut &mut [0][..], 0) {
            Err(error) if !is_overflow(&error) && error.kind() != io::ErrorKind::Interrupted => {
                Err(error)
            }
            _ => self.discard().map(drop),
        }
    }
}

impl AsFd for Subscription {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

fn is_overflow(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ENOBUFS)
}
