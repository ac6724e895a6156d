//! The specification's error codes.

use p4runtime_grpc::{Code, Refusal};

pub type Result<T> = std::result::Result<T, Refusal>;

pub fn refuse(code: Code, message: impl ToString) -> Refusal {
    let message = message.to_string();
    Refusal { code, message }
}

pub fn invalid(message: impl ToString) -> Refusal {
    refuse(Code::InvalidArgument, message)
}

pub fn from_engine(error: engine::Error) -> Refusal {
    use engine::Error::*;
    let code = match error {
        Exists(_) => Code::AlreadyExists,
        NotFound(_) => Code::NotFound,
        Full(_) => Code::ResourceExhausted,
        InUse(_) => Code::FailedPrecondition,
        Constant(_) => Code::PermissionDenied,
        Index { .. } | TooWide { .. } => Code::OutOfRange,
        Invalid(_) => Code::InvalidArgument,
    };
    refuse(code, error)
}

/// What an update does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Insert,
    Modify,
    Delete,
}

impl Change {
    /// An insert needs its subject absent; the others need it there.
    pub fn check_presence(self, present: bool, subject: &'static str) -> Result<()> {
        match (self, present) {
            (Self::Insert, true) => Err(from_engine(engine::Error::Exists(subject))),
            (Self::Modify | Self::Delete, false) => Err(not_found(subject)),
            _ => Ok(()),
        }
    }

    /// For what the program declares, which always exists.
    pub fn only_modify(self, subject: &str) -> Result<()> {
        match self {
            Self::Modify => Ok(()),
            _ => Err(invalid(format!("{subject} can only be modified"))),
        }
    }
}

pub fn not_found(subject: &'static str) -> Refusal {
    from_engine(engine::Error::NotFound(subject))
}
