//! Why a bridge stops, and why it refuses a request on its control socket.

use std::io;

use addon_api::ExchangeError;
use agent::ConfigError;
use agent::addons::BadEntry;
use p4runtime::SchemaError;

/// Why a bridge cannot start or go on. Losing zebra or the switch is no such reason.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Pipeline(#[from] pipelines::Error),
    #[error("the P4 program does not suit the bridge: {0}")]
    Unsuitable(SchemaError),
    #[error(transparent)]
    Entry(#[from] BadEntry),
    #[error("cannot {doing}: {cause}")]
    Io { doing: String, cause: io::Error },
}

impl From<addon_api::Error> for Error {
    fn from(error: addon_api::Error) -> Self {
        ConfigError::Invalid(format!("addons: {error}")).into()
    }
}

impl Error {
    pub(super) fn io(doing: impl Into<String>, cause: io::Error) -> Self {
        Self::Io {
            doing: doing.into(),
            cause,
        }
    }

    pub(super) fn kernel(cause: io::Error) -> Self {
        Self::io("watch the kernel", cause)
    }
}

/// Why a running bridge cannot answer a request. The client gets the message.
#[derive(Debug, thiserror::Error)]
pub(super) enum RequestError {
    #[error("not a request: {0}")]
    Malformed(serde_json::Error),
    #[error("the bridge is stopping")]
    Stopping,
    #[error("the bridge has no switch: {}", .0.as_deref().unwrap_or("it is connecting"))]
    NoSwitch(Option<String>),
    #[error("cannot ask the classifier: {0}")]
    Classifier(io::Error),
    #[error("the switch does not answer")]
    Timeout,
    #[error("the program has no register {} with a cell {}", .0.register, .0.index)]
    NoCell(addon_api::registers::Access),
    #[error(transparent)]
    Switch(#[from] p4runtime_grpc::Error),
    #[error(transparent)]
    Schema(#[from] SchemaError),
    #[error(transparent)]
    Addon(#[from] ExchangeError),
    #[error(transparent)]
    Reload(#[from] Error),
    #[error(transparent)]
    Task(#[from] tokio::task::JoinError),
}
