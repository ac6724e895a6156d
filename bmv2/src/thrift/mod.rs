//! The services `standard`, `simple_pre_lag` and `simple_switch`, for both clients and servers.

mod codes;
mod services;
mod stream;
mod types;
mod value;

pub use codes::*;
pub use services::*;
pub use stream::{Connection, serve};
pub use types::*;
pub use value::{Binary, Fields, Value};

/// The result of a call.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The switch threw the exception that the method declares.
    #[error("the switch refused: {reason}")]
    Refused {
        /// The exception's code, whose meaning depends on the method.
        code: i32,
        /// What the code means, in words.
        reason: String,
    },
    /// The server does not have the method, or cannot use its arguments.
    #[error("{0}")]
    Failed(String),
    /// The connection broke, or carried something other than Thrift.
    #[error("the connection to the switch failed: {0}")]
    Connection(String),
}

/// Carries a call to a server, and returns its result.
pub trait Transport {
    /// Calls a method with its arguments. The result is `None` if the method returns nothing.
    fn call(&mut self, service: &str, method: &str, arguments: Fields) -> Result<Option<Value>>;
}
