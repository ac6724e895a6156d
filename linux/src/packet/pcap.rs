//! The pcap file format.

use std::io::{self, Write};
use std::time::SystemTime;

use super::MAX_FRAME;

const NANOSECOND_MAGIC: u32 = 0xa1b2_3c4d;
const MICROSECOND_MAGIC: u32 = 0xa1b2_c3d4;
const VERSION_2_4: u32 = 2 | 4 << 16;
const BMV2_SNAP_LENGTH: u32 = 262_144;
const LINKTYPE_ETHERNET: u32 = 1;

/// A captured frame.
pub struct Frame<'a> {
    /// The time at which the frame was seen.
    pub time: SystemTime,
    /// The whole frame, from the destination MAC on.
    pub bytes: &'a [u8],
}

/// Writes Ethernet frames to a pcap file.
pub struct PcapWriter<W> {
    output: W,
    /// The nanoseconds in one unit of the file's timestamps.
    resolution: u32,
    /// Each record is put together here, so that it reaches the output in one piece.
    record: Vec<u8>,
}

impl<W: Write> PcapWriter<W> {
    /// Starts a file whose times are in nanoseconds.
    pub fn new(output: W) -> io::Result<Self> {
        Self::start(output, NANOSECOND_MAGIC, 1, MAX_FRAME as u32)
    }

    /// Starts a file like those of BMv2's `--pcap`, whose times are in microseconds.
    pub fn like_bmv2(output: W) -> io::Result<Self> {
        Self::start(output, MICROSECOND_MAGIC, 1000, BMV2_SNAP_LENGTH)
    }

    /// Appends a frame and flushes the output, so that a reader can follow the file live.
    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        self.append(frame)?;
        self.flush()
    }

    /// Appends a frame without flushing the output.
    pub fn append(&mut self, frame: &Frame) -> io::Result<()> {
        let time = frame
            .time
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        let (seconds, fraction) = (time.as_secs() as u32, time.subsec_nanos() / self.resolution);
        let length = frame.bytes.len() as u32;
        self.put(&[seconds, fraction, length, length], frame.bytes)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn start(output: W, magic: u32, resolution: u32, snap_length: u32) -> io::Result<Self> {
        let mut writer = Self {
            output,
            resolution,
            record: Vec::new(),
        };
        writer.put(
            &[magic, VERSION_2_4, 0, 0, snap_length, LINKTYPE_ETHERNET],
            &[],
        )?;
        writer.flush()?;
        Ok(writer)
    }

    fn put(&mut self, header: &[u32], data: &[u8]) -> io::Result<()> {
        self.record.clear();
        self.record
            .extend(header.iter().flat_map(|word| word.to_le_bytes()));
        self.record.extend(data);
        self.output.write_all(&self.record)
    }
}
