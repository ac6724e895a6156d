//! Other processes' sockets, as `/proc/net` lists them.

use std::fs;
use std::net::{IpAddr, SocketAddr};

/// The state of an open connection, in the kernel's numbering.
const ESTABLISHED: &str = "01";

/// Finds the user who owns the TCP connection that has this local address.
pub fn tcp_socket_owner(local: SocketAddr) -> Option<u32> {
    let IpAddr::V4(address) = local.ip().to_canonical() else {
        return None;
    };
    // A client may have reached an IPv4 address through an IPv6 socket.
    let tables = [
        ("tcp", address.octets().to_vec()),
        ("tcp6", address.to_ipv6_mapped().octets().to_vec()),
    ];
    tables.into_iter().find_map(|(table, octets)| {
        let words = octets
            .as_chunks()
            .0
            .iter()
            .map(|word| format!("{:08X}", u32::from_ne_bytes(*word)));
        let wanted = format!("{}:{:04X}", words.collect::<String>(), local.port());
        let sockets = fs::read_to_string(format!("/proc/net/{table}")).ok()?;
        let mut rows = sockets
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        rows.find(|row| row.get(1) == Some(&&*wanted) && row.get(3) == Some(&ESTABLISHED))?
            .get(7)?
            .parse()
            .ok()
    })
}
