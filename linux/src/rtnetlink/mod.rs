//! What `ip` and `tc` would be asked to do: links, addresses, neighbours, routes and redirection.

mod addresses;
mod events;
mod links;
mod neighbors;
mod next_hops;
mod redirect;
mod routes;
mod stations;

use std::io;
use std::net::IpAddr;

use netlink_sys::protocols::NETLINK_ROUTE;

use crate::netlink::Connection;
pub use events::{INTERFACE_GROUPS, interface_event};
pub use links::{Interface, LOOPBACK, PortFacts, VethEnd, admin_change};
pub(crate) use redirect::OWN_PRIORITY;
pub use routes::{ChosenHop, ListedRoute, NewRoute, RouteAnswer, RouteQuery, dump_raw_routes};

/// The flags of a request that makes something, or replaces it if it exists.
const REPLACE: libc::c_int = libc::NLM_F_CREATE | libc::NLM_F_REPLACE;
/// The flags of a request that makes something, and fails if it exists.
const CREATE: libc::c_int = libc::NLM_F_CREATE | libc::NLM_F_EXCL;

/// An rtnetlink connection to one namespace, for one request at a time.
///
/// The calls block. An asynchronous socket would gain nothing, because the kernel carries out a request
/// during the system call that sends it.
pub struct Rtnetlink(Connection);

impl Rtnetlink {
    /// Connects to the calling thread's namespace.
    pub fn open() -> io::Result<Self> {
        Connection::open(NETLINK_ROUTE).map(Self)
    }
}

/// Returns the `AF_` number of an address's family.
fn family_number(address: IpAddr) -> u8 {
    match address {
        IpAddr::V4(_) => libc::AF_INET as u8,
        IpAddr::V6(_) => libc::AF_INET6 as u8,
    }
}

/// An interface can be deleted before the news of that arrives.
pub(crate) fn unless_gone(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENODEV | libc::ENOENT)) => Ok(()),
        other => other,
    }
}
