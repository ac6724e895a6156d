//! What can go wrong with a lab.

use std::io;

/// The result of anything done to a lab.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What can go wrong with a lab.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The caller named a lab, node, link or process that is not there.
    #[error("{0}")]
    Unknown(String),
    /// What the caller gave cannot be used: a name, a P4 program or its entries.
    #[error("{0}")]
    Invalid(String),
    /// The lab was not started, because the machine cannot hold it or lacks something.
    #[error("{0}")]
    Refused(String),
    /// Something in the lab failed. The text names it and quotes its log.
    #[error("{0}")]
    Failed(String),
    /// A process of the lab exists, but neither answers nor works. The text names it.
    #[error("{0}")]
    Stalled(String),
    /// A system call failed.
    #[error("cannot {action}: {cause}")]
    Io {
        /// What supernode tried to do.
        action: String,
        /// The operating system's error.
        cause: io::Error,
    },
}

/// Adds what was tried to an error of the operating system.
pub(crate) trait Context<T> {
    fn cannot(self, action: impl std::fmt::Display) -> Result<T>;
}

impl<T, E: Into<io::Error>> Context<T> for Result<T, E> {
    fn cannot(self, action: impl std::fmt::Display) -> Result<T> {
        self.map_err(|cause| Error::Io {
            action: action.to_string(),
            cause: cause.into(),
        })
    }
}
