//! The library.

mod cli;

pub use addons::registry as built_in;
pub use cli::main;
