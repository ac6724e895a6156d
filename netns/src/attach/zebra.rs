//! Finds the zebra of this network namespace, and checks that the bridge can hear it.

use std::fs;
use std::net::TcpListener;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use frr::{FpmClient, Vty};
use linux::Namespace;
use nix::sys::socket::{getsockopt, sockopt};

use crate::error::{Context, Error, Result};

const SOCKET: &str = "zebra.vty";
const TIME_TO_ANSWER: Duration = Duration::from_secs(5);

/// The folder of FRR's vty sockets. Linux lists the Unix sockets of each network namespace apart.
pub fn find_vty() -> Result<PathBuf> {
    let list = fs::read("/proc/thread-self/net/unix").cannot("list this namespace's sockets")?;
    let list = String::from_utf8_lossy(&list);
    let paths = list
        .lines()
        .filter_map(|line| Some(Path::new(&line[line.find(" /")? + 1..])));
    let sockets: Vec<_> = paths.filter(|it| it.ends_with(SOCKET)).collect();
    let reachable = sockets
        .iter()
        .find(|it| leads_here(it))
        .and_then(|it| it.parent());
    reachable.map(Into::into).ok_or_else(|| {
        Error::Refused(match sockets.first() {
            None => "no zebra runs in this network namespace; start FRR first".into(),
            Some(socket) => format!(
                "zebra listens on {}, but sees other files than this process; name that socket's folder with --frr-vty",
                socket.display()
            ),
        })
    })
}

/// In a container's network, the same path can lead to the host's own zebra.
fn leads_here(socket: &Path) -> bool {
    UnixStream::connect(socket).is_ok_and(|stream| {
        let peer = getsockopt(&stream, sockopt::PeerCredentials).map_or(0, |it| it.pid());
        let namespace = Namespace::open(format!("/proc/{peer}/ns/net").as_ref());
        // A zebra that has forked since it opened the socket cannot be placed.
        namespace.and_then(|it| it.is_current()).unwrap_or(true)
    })
}

/// Fails with the cure, unless zebra sends whole routes to an address on which the bridge can listen.
pub async fn check(vty: &Path) -> Result<FpmClient> {
    let asked = Vty::new(vty)
        .with_timeout(TIME_TO_ANSWER)
        .fpm_client()
        .await;
    let client = asked.map_err(|error| Error::Refused(format!("cannot ask zebra: {error}")))?;
    let client = client.map_err(|fault| Error::Refused(fault.to_string()))?;
    let address = client.address;
    TcpListener::bind(address).map(|_| client).map_err(|error| {
        Error::Refused(format!(
            "zebra sends its routes to {address}, where the bridge cannot listen: {error}. End the program that has \
             that port, or give zebra an `fpm address` of this namespace with a free one"
        ))
    })
}
