//! Recording a link's frames in the pcap format.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::{Duration, SystemTime};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::kernel::namespace::Namespace;
use crate::kernel::packet::{MAX_FRAME, PacketSocket};

const NANOSECOND_MAGIC: u32 = 0xa1b2_3c4d;
const LINKTYPE_ETHERNET: u32 = 1;

/// The frames of one interface, in both directions, from the moment when this was made.
pub struct Capture {
    socket: PacketSocket,
    buffer: Box<[u8; MAX_FRAME]>,
}

/// A captured frame.
pub struct Frame<'a> {
    /// When the kernel saw it.
    pub time: SystemTime,
    /// All of it, from the destination MAC on.
    pub bytes: &'a [u8],
}

impl Capture {
    pub(crate) fn start(namespace: &Namespace, interface: u32) -> io::Result<Self> {
        let socket = namespace.run(PacketSocket::open)??;
        socket.stamp_frames()?;
        socket.bind(interface)?;
        Ok(Self {
            socket,
            buffer: Box::new([0; MAX_FRAME]),
        })
    }

    /// The next frame, if one comes within `patience`.
    pub fn next_frame(&mut self, patience: Duration) -> io::Result<Option<Frame<'_>>> {
        let mut socket = [PollFd::new(self.socket.as_fd(), PollFlags::POLLIN)];
        match poll(
            &mut socket,
            PollTimeout::try_from(patience).unwrap_or(PollTimeout::MAX),
        ) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
        match self.socket.receive(&mut self.buffer) {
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
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}

/// Writes a pcap file. It is complete after every frame, so a reader can follow it live.
pub struct PcapWriter<W>(W);

impl<W: Write> PcapWriter<W> {
    /// Writes the file's header.
    pub fn new(output: W) -> io::Result<Self> {
        let version_2_4 = 2 | 4 << 16;
        let mut writer = Self(output);
        writer.put(
            &[
                NANOSECOND_MAGIC,
                version_2_4,
                0,
                0,
                MAX_FRAME as u32,
                LINKTYPE_ETHERNET,
            ],
            &[],
        )?;
        Ok(writer)
    }

    /// Appends a frame.
    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        let time = frame
            .time
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        let length = frame.bytes.len() as u32;
        self.put(
            &[time.as_secs() as u32, time.subsec_nanos(), length, length],
            frame.bytes,
        )
    }

    fn put(&mut self, header: &[u32], data: &[u8]) -> io::Result<()> {
        let header = header.iter().flat_map(|word| word.to_le_bytes());
        self.0
            .write_all(&header.chain(data.iter().copied()).collect::<Vec<_>>())?;
        self.0.flush()
    }
}
