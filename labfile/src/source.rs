//! The one place that reads files, and the errors that point into them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use net::text::{self, NotText};

use crate::place::{Mistake, Place};

const LARGEST_FILE: u64 = 16 << 20;
const WIDEST_EXCERPT: usize = 160;

/// Why a file does not describe a lab.
#[derive(Debug, thiserror::Error)]
pub struct Error {
    /// The file with the mistake.
    pub path: PathBuf,
    /// Where in that file the mistake is.
    pub place: Place,
    /// What is wrong.
    pub message: String,
    excerpt: Option<String>,
}

/// A file's text, as UTF-8 with plain line ends.
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn new(path: &Path, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        Self {
            path: path.into(),
            text: text::with_unix_line_ends(text),
        }
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let fail = |mistake| Self::new(path, "").error(mistake);
        let whole = Place::default();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
            .map_err(|error| fail(whole.mistake(error)))?;
        if bytes.len() as u64 > LARGEST_FILE {
            let limit = LARGEST_FILE >> 20;
            return Err(fail(
                whole.mistake(format!("the file is larger than {limit} MiB")),
            ));
        }
        let text = text::decode(&with_utf16_mark(bytes)).map_err(|NotText { line }| {
            fail(Place { line, ..whole }.mistake("this is not UTF-8; save the file as UTF-8"))
        })?;
        Ok(Self::new(path, &text))
    }

    /// A path that this file names, which is relative to its folder.
    pub fn beside(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// Reads a file that this one names at `place`.
    pub fn read_beside(&self, path: impl AsRef<Path>, place: Place) -> Result<Self, Mistake> {
        Self::read(&self.beside(path))
            .map_err(|error| place.mistake(format!("cannot read {error}")))
    }

    pub fn error(&self, Mistake { place, message }: Mistake) -> Error {
        let line = place
            .line
            .checked_sub(1)
            .and_then(|n| self.text.lines().nth(n));
        let excerpt = line
            .filter(|line| line.len() <= WIDEST_EXCERPT)
            .map(printable);
        Error {
            path: self.path.clone(),
            place,
            message: printable(&message),
            excerpt,
        }
    }
}

impl Error {
    /// An error about a file as a whole.
    #[doc(hidden)]
    pub fn about(path: &Path, message: &str) -> Self {
        Source::new(path, "").error(Place::default().mistake(message))
    }

    /// The error without its excerpt, to be quoted in another.
    pub(crate) fn summary(self) -> String {
        Self {
            excerpt: None,
            ..self
        }
        .to_string()
    }
}

/// Keeps a file's control characters away from the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The first release read UTF-16 that has no byte-order mark, and stored files must go on opening.
fn with_utf16_mark(bytes: Vec<u8>) -> Vec<u8> {
    match bytes[..] {
        [1..=255, 0, ..] => [&[0xff, 0xfe], &bytes[..]].concat(),
        [0, 1..=255, ..] => [&[0xfe, 0xff], &bytes[..]].concat(),
        _ => bytes,
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Place { line, column, .. } = self.place;
        write!(out, "{}", self.path.display())?;
        for number in [line, column].into_iter().take_while(|&number| number > 0) {
            write!(out, ":{number}")?;
        }
        write!(out, ": {}", self.message)?;
        if let Some(excerpt) = &self.excerpt {
            write!(out, "\n  line {line} | {excerpt}")?;
            if (1..=WIDEST_EXCERPT).contains(&column) {
                let margin = format!("  line {line}").len();
                write!(out, "\n{:margin$} | {:>column$}", "", "^")?;
            }
        }
        Ok(())
    }
}
