//! Why a step, a trace or a verification did not succeed.

use std::fmt::Display;

pub type Result<T = ()> = std::result::Result<T, Error>;

/// A check that did not hold, or what kept it from being made.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("expected: {expected}\n   found: {}", found.trim_end().replace('\n', "\n          "))]
    Unmet { expected: String, found: String },
    #[error("cannot read the switch of {node}: {cause}")]
    Switch { node: String, cause: String },
    #[error("no answer from {0}")]
    Silent(&'static str),
    #[error(transparent)]
    Addon(crate::StepError),
    #[error(transparent)]
    Name(#[from] labfile::NotFound),
    #[error(transparent)]
    Lab(#[from] netns::Error),
    #[error(transparent)]
    Bridge(#[from] fpm_bridge::control::Error),
    #[error(transparent)]
    Frr(#[from] frr::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    /// Whether a process that was needed is stalled.
    pub(crate) fn is_stall(&self) -> bool {
        matches!(self, Self::Lab(netns::Error::Stalled(_)))
    }
}

pub fn unmet<T>(expected: impl Display, found: impl Display) -> Result<T> {
    Err(Error::Unmet {
        expected: expected.to_string(),
        found: found.to_string(),
    })
}

/// Checks a measurement against its optional bounds.
pub fn bounded<T: PartialOrd + Display>(
    what: &str,
    found: T,
    least: Option<T>,
    most: Option<T>,
) -> Result {
    match (least, most) {
        (Some(least), _) if found < least => {
            unmet(format_args!("{what} of at least {least}"), found)
        }
        (_, Some(most)) if found > most => unmet(format_args!("{what} of at most {most}"), found),
        _ => Ok(()),
    }
}
