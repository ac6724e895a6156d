//! What Tofino and its two P4Runtime servers, `bf_switchd` and Stratum, need beyond the specification.
//!
//! The rest of the agent writes and reads standard entries. The daemon converts them with these parts.

mod halves;
mod padding;
mod ports;
mod short_prefixes;

pub use halves::{Halves, Translation};
pub use padding::{pad_packet, pad_update};
pub use ports::check_ports;
pub use short_prefixes::ExpectedHalves;
