//! Netlink sockets, for any of its protocols. The wire format is in [`net::netlink`].

mod request;
mod subscription;

pub(crate) use request::{Connection, Request, or_absent};
pub use subscription::Subscription;

/// The kernel sizes a dump's datagrams by the buffer that it is offered, up to half of this.
const LARGEST_DATAGRAM: usize = 64 << 10;
