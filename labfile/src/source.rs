//! The one place that reads files, and the errors that point into them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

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
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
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
        Ok(Self::new(path, &decode(bytes).map_err(fail)?))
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

fn decode(bytes: Vec<u8>) -> Result<String, Mistake> {
    // Every format starts with ASCII, so a zero byte gives away UTF-16 that has no mark.
    let unit = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Place::default().refuse("the file is UTF-32; save it as UTF-8");
        }
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => {
            return String::from_utf8(bytes).map_err(|error| {
                let good = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                let line = 1 + good.iter().filter(|&&byte| byte == b'\n').count();
                Place {
                    line,
                    ..Place::default()
                }
                .mistake("this is not UTF-8; save the file as UTF-8")
            });
        }
    };
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    let text = text.ok().filter(|_| odd.is_empty());
    text.ok_or_else(|| Place::default().mistake("the file starts as UTF-16 but is damaged"))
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
