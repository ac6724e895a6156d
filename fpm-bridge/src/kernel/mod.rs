//! What FPM does not carry: the router's links, addresses and neighbours.

mod carrier;
mod decode;
mod publisher;
pub(crate) mod readiness;
mod request;
mod socket;
mod solicit;
mod tap;

pub use decode::{route_address, route_prefix};
pub(crate) use publisher::{Publisher, is_published};
pub use request::dump_routes;
pub(crate) use socket::Watcher;
pub use tap::Tap;
