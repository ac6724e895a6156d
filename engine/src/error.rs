//! Why a program or a write is refused.

use thiserror::Error;

/// Why a program cannot be loaded.
#[derive(Debug, Error)]
pub enum LoadError {
    /// The text is not JSON, or does not have the structure of a BMv2 program.
    #[error("not a BMv2 program: {0}")]
    Syntax(serde_json::Error),
    /// A part of the program is wrong, unsupported or beyond a limit.
    #[error("{place}: {cause}")]
    Refused {
        /// The object at fault, such as "action `Ingress.drop`".
        place: String,
        /// What is wrong with that object.
        cause: String,
    },
    /// Machine code could not be made for this processor.
    #[error("cannot compile the program: {0}")]
    Compile(String),
}

/// Why a control-plane operation is refused. A refused write changes nothing.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum Error {
    /// The thing to insert is there already.
    #[error("the {0} exists already")]
    Exists(&'static str),
    /// The thing to read, change or refer to is not there.
    #[error("no such {0}")]
    NotFound(&'static str),
    /// The table, profile or value set has no room.
    #[error("the {0} is full")]
    Full(&'static str),
    /// An entry or a group still refers to the member or group that was to be deleted.
    #[error("the {0} is in use")]
    InUse(&'static str),
    /// The program declares the table's entries or its default action `const`.
    #[error("the {0} cannot be changed")]
    Constant(&'static str),
    /// An index is beyond its array.
    #[error("index {index} is beyond the size {size}")]
    #[allow(missing_docs)]
    Index { index: u32, size: u32 },
    /// A value is wider than its field.
    #[error("the value of `{name}` does not fit in {width} bits")]
    #[allow(missing_docs)]
    TooWide { name: String, width: u32 },
    /// The request makes no sense for this object.
    #[error("{0}")]
    Invalid(String),
}
