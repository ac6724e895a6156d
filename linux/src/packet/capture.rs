//! Captures an interface's frames.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, SystemTime};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::{Frame, MAX_FRAME, PacketSocket};
use crate::Namespace;

/// A running capture of one interface, in both directions.
pub struct Capture {
    socket: PacketSocket,
    interface: u32,
    buffer: Box<[u8; MAX_FRAME]>,
}

impl Capture {
    /// Starts to capture on the interface with this index.
    pub fn start(namespace: &Namespace, interface: u32) -> io::Result<Self> {
        let socket = namespace.run(PacketSocket::open_buffered)??;
        socket.stamp_frames()?;
        socket.bind(interface)?;
        Ok(Self {
            socket,
            interface,
            buffer: Box::new([0; MAX_FRAME]),
        })
    }

    /// Returns the next frame, if one comes within `timeout`.
    pub fn next_frame(&mut self, timeout: Duration) -> io::Result<Option<Frame<'_>>> {
        let mut socket = [PollFd::new(self.socket.as_fd(), PollFlags::POLLIN)];
        match poll(
            &mut socket,
            PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX),
        ) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
        match self.socket.receive_tagged(&mut self.buffer) {
            Ok((bytes, time)) => Ok(Some(Frame {
                time: time.unwrap_or_else(SystemTime::now),
                bytes,
            })),
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::WouldBlock | io::ErrorKind::NetworkDown
                ) =>
            {
                // The interface may have been deleted, and made again with the same index.
                _ = self.socket.bind(self.interface);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}
