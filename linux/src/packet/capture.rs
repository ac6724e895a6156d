//! Captures an interface's frames.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, SystemTime};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::{Frame, MAX_FRAME, PacketSocket};
use crate::Namespace;
use crate::bpf::Program;

/// A running capture of one interface, in both directions.
pub struct Capture {
    sources: Vec<Source>,
    buffer: Box<[u8; MAX_FRAME]>,
}

struct Source {
    socket: PacketSocket,
    interface: u32,
    /// The time of the frame that has been received and not yet returned.
    waiting: Option<SystemTime>,
    frame: Vec<u8>,
}

impl Capture {
    /// Starts to capture on the interface with this index.
    pub fn start(namespace: &Namespace, interface: u32) -> io::Result<Self> {
        Self::of(&[(namespace, interface)], true)
    }

    /// Starts to capture what arrives at either end of a veth pair. That includes the frames which eBPF has put there
    /// without sending them from the other end.
    #[doc(hidden)]
    pub fn of_pair(ends: [(&Namespace, u32); 2]) -> io::Result<Self> {
        Self::of(&ends, false)
    }

    /// Leaves out the second arrival of each frame that a switch has handed back to the kernel.
    #[doc(hidden)]
    pub fn without_repeats(self) -> io::Result<Self> {
        let code = crate::redirect::not_handed_back();
        (self.sources.iter()).try_for_each(|it| Program::filter(&it.socket, &code))?;
        Ok(self)
    }

    fn of(interfaces: &[(&Namespace, u32)], with_outgoing: bool) -> io::Result<Self> {
        let open = |&(namespace, interface): &(&Namespace, u32)| {
            let socket = namespace.run(PacketSocket::open_buffered)??;
            socket.stamp_frames()?;
            if !with_outgoing {
                socket.ignore_outgoing()?;
            }
            socket.bind(interface)?;
            Ok(Source {
                socket,
                interface,
                waiting: None,
                frame: Vec::new(),
            })
        };
        Ok(Self {
            sources: interfaces.iter().map(open).collect::<io::Result<_>>()?,
            buffer: Box::new([0; MAX_FRAME]),
        })
    }

    /// Returns the next frame, if one comes within `timeout`.
    pub fn next_frame(&mut self, timeout: Duration) -> io::Result<Option<Frame<'_>>> {
        if self.sources.iter().all(|source| source.waiting.is_none()) {
            let sockets = self
                .sources
                .iter()
                .map(|it| PollFd::new(it.socket.as_fd(), PollFlags::POLLIN));
            let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
            match poll(&mut Vec::from_iter(sockets), timeout) {
                Ok(_) | Err(Errno::EINTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
        // An answer can arrive at one source after its question has missed another, so a second look follows.
        for _ in 0..self.sources.len() {
            let mut empty = self.sources.iter_mut().filter(|it| it.waiting.is_none());
            empty.try_for_each(|source| source.receive(&mut self.buffer))?;
        }
        let waiting = self.sources.iter_mut().filter(|it| it.waiting.is_some());
        Ok(waiting.min_by_key(|it| it.waiting).and_then(|source| {
            Some(Frame {
                time: source.waiting.take()?,
                bytes: &source.frame,
            })
        }))
    }
}

impl Source {
    fn receive(&mut self, buffer: &mut [u8; MAX_FRAME]) -> io::Result<()> {
        match self.socket.receive_tagged(buffer) {
            Ok((bytes, time)) => {
                bytes.clone_into(&mut self.frame);
                self.waiting = Some(time.unwrap_or_else(SystemTime::now));
            }
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::WouldBlock | io::ErrorKind::NetworkDown
                ) =>
            {
                // The interface may have been deleted, and made again with the same index.
                _ = self.socket.bind(self.interface);
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
