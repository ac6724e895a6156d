//! Plain values that the other crates share. This crate is internal: its names may change.

mod datapath;
mod family;
mod mac;
pub mod netlink;
mod suggest;
pub mod text;
pub mod units;

pub use datapath::Datapath;
pub use family::Family;
pub use mac::Mac;
pub use suggest::{did_you_mean, nearest_name};
