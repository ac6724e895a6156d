//! What FPM does not carry: the router's links, addresses and neighbours.

mod publisher;
mod tap;
mod watcher;

pub use publisher::withdraw_published;
pub(crate) use publisher::{Publisher, is_published};
pub use tap::Tap;
pub(crate) use watcher::Watcher;
