//! The reasons for which a command of a test cannot be carried out.

use thiserror::Error;

/// What is wrong with a command. Its message follows the line's number in a
/// [`ScriptError`](super::ScriptError).
#[derive(Debug, Error)]
pub enum Cause {
    #[error("`{command}` with {arguments} arguments is not a supported command")]
    UnsupportedCommand { command: String, arguments: usize },
    #[error("expected a table, a key and `action(…)`")]
    MalformedEntry,
    #[error("expected `parameter:value`")]
    MalformedArgument,
    #[error("a default entry has no key")]
    DefaultWithKey,
    #[error("no such multicast group")]
    NoSuchGroup,
    #[error("no such multicast node")]
    NoSuchNode,
    #[error("`{0}` has no value")]
    MissingArgument(String),
    #[error("`{0}` is not a number")]
    NotANumber(String),
    #[error("{0} is too large")]
    TooLarge(String),
    #[error("`{0}` is not a hexadecimal digit or `*`")]
    MalformedPattern(char),
    #[error("the packet is not hexadecimal: {0}")]
    MalformedPacket(hex::FromHexError),
    #[error("there is no {kind} `{name}`")]
    Unknown { kind: &'static str, name: String },
    #[error("the {kind} `{name}` could be `{first}` or `{second}`")]
    Ambiguous {
        kind: &'static str,
        name: String,
        first: String,
        second: String,
    },
    /// The switch refused what the command writes.
    #[error(transparent)]
    Write(#[from] crate::Error),
}
