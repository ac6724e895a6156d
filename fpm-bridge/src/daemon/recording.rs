//! The file that the FPM stream is appended to. It holds only whole frames, whatever happens to the disk.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use agent::fpm::{self, Replay};

pub(super) struct Recording {
    file: File,
    /// The bytes that end with the last whole frame.
    length: u64,
    /// A connection with a gap would replay wrongly, so after a failure the rest of it is left out.
    has_failed: bool,
}

impl Recording {
    /// Cuts off the last frame if a crash or a full disk has left only part of it.
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().create(true).append(true).open(path)?;
        let mut length = file.metadata()?.len();
        if length > 0
            && let Some(whole) = fpm::start_of_cut_frame(File::open(path)?)?
        {
            tracing::warn!(
                offset = whole,
                "removed an incomplete frame from the end of the recording"
            );
            file.set_len(whole)?;
            length = whole;
        }
        Ok(Self {
            file,
            length,
            has_failed: false,
        })
    }

    pub fn begin_connection(&mut self) {
        self.has_failed = false;
        if self.length > 0 {
            self.append(&Replay::RECONNECTION);
        }
    }

    /// A full disk interrupts the recording, and not the routing.
    pub fn append(&mut self, frames: &[u8]) {
        if self.has_failed {
            return;
        }
        match self.file.write_all(frames) {
            Ok(()) => self.length += frames.len() as u64,
            Err(error) => {
                tracing::error!(%error, "stopped recording until zebra connects again");
                self.has_failed = true;
                // This fails for a pipe, which cannot take anything back.
                _ = self.file.set_len(self.length);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_frame_is_removed_before_more_is_appended() {
        let frame = [1, 1, 0, 8, 7, 7, 7, 7];
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [&frame, &frame[..5]].concat()).unwrap();
        let mut recording = Recording::open(file.path()).unwrap();
        recording.begin_connection();
        recording.append(&frame);
        assert_eq!(
            std::fs::read(file).unwrap(),
            [&frame[..], &Replay::RECONNECTION, &frame].concat()
        );
    }
}
