//! Why a program or a write is refused.

use thiserror::Error;

/// Why a program cannot be loaded.
#[derive(Debug, Error)]
pub enum LoadError {
    /// It is not JSON, or not in BMv2's shape.
    #[error("not a BMv2 program: {0}")]
    Syntax(serde_json::Error),
    /// A part of it is wrong, unsupported or beyond a limit.
    #[error("{place}: {cause}")]
    Refused {
        /// The object at fault, such as "action `Ingress.drop`".
        place: String,
        /// What is wrong with it.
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
    /// The member or group is still referred to.
    #[error("the {0} is in use")]
    InUse(&'static str),
    /// The program declares it `const`.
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
