//! Lab files: reading, importing, checking and planning.

mod names;
mod plan;
pub mod units;

pub use names::{BadName, check_name, did_you_mean};
pub use plan::*;
