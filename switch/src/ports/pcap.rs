//! Captures of a port, in the files that BMv2's `--pcap` writes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::SystemTime;

const MAGIC: u32 = 0xa1b2_c3d4;
const VERSION: u32 = 4 << 16 | 2;
const SNAP_LENGTH: u32 = 262_144;
const ETHERNET: u32 = 1;

/// A capture file, or nothing. It ends at its first error, since a full disk must not stop packets.
#[derive(Default)]
pub struct Capture(Option<BufWriter<File>>);

impl Capture {
    pub fn create(path: &Path) -> io::Result<Self> {
        let named = |error| io::Error::other(format!("{}: {error}", path.display()));
        let mut file = BufWriter::new(File::create(path).map_err(named)?);
        write_words(&mut file, &[MAGIC, VERSION, 0, 0, SNAP_LENGTH, ETHERNET])?;
        file.flush()?;
        Ok(Self(Some(file)))
    }

    pub fn record(&mut self, frame: &[u8]) {
        self.attempt(|file| {
            let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let (seconds, length) = (time.as_secs() as u32, frame.len() as u32);
            write_words(file, &[seconds, time.subsec_micros(), length, length])?;
            file.write_all(frame)
        });
    }

    pub fn flush(&mut self) {
        self.attempt(Write::flush);
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(error)) = self.0.as_mut().map(write) {
            tracing::warn!("a capture has stopped: {error}");
            self.0 = None;
        }
    }
}

fn write_words(file: &mut impl Write, words: &[u32]) -> io::Result<()> {
    (words.iter()).try_for_each(|word| file.write_all(&word.to_le_bytes()))
}
