//! The small settings that Linux changes without a word: sysctls, neighbour proxies, SRv6's source and IPVS.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::net::{IpAddr, Ipv6Addr};
use std::sync::OnceLock;

use fib::namespace::sysctls::Sysctls;
use net::netlink::{Body, Message, field, number};
use netlink_sys::protocols::{NETLINK_GENERIC, NETLINK_ROUTE};
use nix::fcntl::{OFlag, openat};
use nix::sys::stat::Mode;

use crate::netlink::Request;

pub fn sysctls<'a>(interfaces: impl Iterator<Item = &'a str>) -> io::Result<Sysctls> {
    let (mut sysctls, mut folders) = (Sysctls::default(), BTreeMap::new());
    for path in Sysctls::paths(interfaces) {
        // Each namespace has a folder of this name, and Linux compares them all to find ours. So it is found once.
        let (name, rest) = path.split_once('/').unwrap_or((".", &path));
        if !folders.contains_key(name) {
            folders.insert(
                name.to_owned(),
                unless_missing(File::open(format!("/proc/sys/net/{name}")))?,
            );
        }
        let Some(folder) = &folders[name] else {
            continue;
        };
        // One read gives the whole number, and these are read more than once a second.
        let mut digits = [0; 32];
        let file = openat(
            folder,
            rest,
            OFlag::O_RDONLY | OFlag::O_CLOEXEC,
            Mode::empty(),
        );
        let read = file
            .map_err(io::Error::from)
            .and_then(|it| File::from(it).read(&mut digits));
        if let Some(length) = unless_missing(read)? {
            let value = String::from_utf8_lossy(&digits[..length]).trim().parse();
            sysctls.0.insert(path, value.map_err(io::Error::other)?);
        }
    }
    Ok(sysctls)
}

/// IPv4's proxies need no watching, since they act only on ARP, which the kernel gets anyway.
pub fn proxies(sysctls: &Sysctls) -> io::Result<Vec<(u32, IpAddr)>> {
    if sysctls.global("ipv6/conf/all/proxy_ndp") == 0 {
        return Ok(Vec::new());
    }
    let mut header = [0; 12];
    (header[0], header[10]) = (libc::AF_INET6 as u8, libc::NTF_PROXY);
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind: libc::RTM_GETNEIGH,
        body: &header,
    };
    request.dump(|message| {
        let address = message.attributes(header.len()).address(libc::NDA_DST);
        number(message.body, 4).zip(address)
    })
}

/// The address that `ip sr tunsrc` has set.
pub fn tunnel_source() -> io::Result<Option<Ipv6Addr>> {
    const GENERIC_HEADER: usize = 4;
    const SEG6_CMD_GET_TUNSRC: u8 = 4;
    const SEG6_ATTR_DST: u16 = 1;
    static FAMILY: OnceLock<Option<u16>> = OnceLock::new();
    let ask = |kind, body: &[u8], attribute| {
        let request = Request {
            protocol: NETLINK_GENERIC,
            kind,
            body,
        };
        request.ask(|message: Message| {
            message
                .attributes(GENERIC_HEADER)
                .get(attribute)
                .map(Vec::from)
        })
    };
    let find_family = || {
        let body = Body::new(&[libc::CTRL_CMD_GETFAMILY as u8, 1, 0, 0])
            .text(libc::CTRL_ATTR_FAMILY_NAME as u16, "SEG6");
        let id = ask(
            libc::GENL_ID_CTRL as u16,
            &body,
            libc::CTRL_ATTR_FAMILY_ID as u16,
        )
        .ok()??;
        field(&id, 0).map(u16::from_ne_bytes)
    };
    let Some(family) = *FAMILY.get_or_init(find_family) else {
        return Ok(None);
    };
    let source = match ask(family, &[SEG6_CMD_GET_TUNSRC, 1, 0, 0], SEG6_ATTR_DST) {
        // Only the machine's own root may ask, and nobody else can have set it in a namespace of theirs.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => None,
        answer => answer?,
    };
    Ok((source
        .and_then(|it| field::<16>(&it, 0))
        .map(Ipv6Addr::from))
    .filter(|it| !it.is_unspecified()))
}

pub fn has_virtual_servers() -> io::Result<bool> {
    const HEADING_LINES: usize = 3;
    Ok(listing("ip_vs")?.lines().count() > HEADING_LINES)
}

/// A file of the namespace's `/proc/net`, which is empty if the kernel lacks its feature.
pub fn listing(name: &str) -> io::Result<String> {
    let read = std::fs::read_to_string(format!("/proc/thread-self/net/{name}"));
    Ok(unless_missing(read)?.unwrap_or_default())
}

fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
