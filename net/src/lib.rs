//! Plain values that the other crates share. This crate is internal: its names may change.

mod family;
mod mac;

pub use family::Family;
pub use mac::Mac;
