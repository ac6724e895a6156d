//! Captures of a port, in the files that BMv2's `--pcap` writes.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;
use std::time::SystemTime;

use linux::packet::{Frame, PcapWriter};

type Writer = PcapWriter<BufWriter<File>>;

/// A capture file, or nothing. It ends at its first error, since a full disk must not stop packets.
#[derive(Default)]
pub struct Capture(Option<Writer>);

impl Capture {
    pub fn create(path: &Path) -> io::Result<Self> {
        let named = |error| io::Error::other(format!("{}: {error}", path.display()));
        let file = BufWriter::new(File::create(path).map_err(named)?);
        Ok(Self(Some(PcapWriter::like_bmv2(file)?)))
    }

    pub fn record(&mut self, bytes: &[u8]) {
        self.attempt(|file| {
            let time = SystemTime::now();
            file.append(&Frame { time, bytes })
        });
    }

    pub fn flush(&mut self) {
        self.attempt(Writer::flush);
    }

    fn attempt(&mut self, write: impl FnOnce(&mut Writer) -> io::Result<()>) {
        if let Some(Err(error)) = self.0.as_mut().map(write) {
            tracing::warn!("a capture has stopped: {error}");
            self.0 = None;
        }
    }
}
