//! The errors of talking to FRR's daemons.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

/// A failure to talk to a daemon, or to understand it.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message explains its variant")]
pub enum Error {
    #[error("nothing listens on {}", socket.display())]
    NotRunning { socket: PathBuf },
    #[error("{}: {cause}", socket.display())]
    Io { socket: PathBuf, cause: io::Error },
    #[error("{} did not answer within {limit:?}", socket.display())]
    Timeout { socket: PathBuf, limit: Duration },
    #[error("{command:?} is not one line of at most {limit} bytes")]
    BadCommand { command: String, limit: usize },
    #[error("FRR refused `{command}` with status {status}: {text}")]
    Refused {
        command: String,
        status: u8,
        text: String,
    },
    #[error("the answer to `{command}` is not understood: {cause}")]
    Malformed { command: String, cause: String },
}

impl Error {
    pub(crate) fn malformed(command: &str, cause: impl ToString) -> Self {
        Self::Malformed {
            command: command.into(),
            cause: cause.to_string(),
        }
    }
}
