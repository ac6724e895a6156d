//! The tables and chains of nftables.

use std::collections::BTreeMap;
use std::io;

use fib::namespace::firewall::{Chain, Hook, Interface, Table};
use net::Family;
use net::netlink::{Attributes, Message, field, text};
use netlink_sys::protocols::NETLINK_NETFILTER;

use super::expressions;
use super::sets::Sets;
use crate::netlink::{Request, or_absent};

/// The length of `nfgenmsg`, whose first byte is the family.
pub const HEADER: usize = 4;
/// A commit between two dumps makes them disagree, and they are then repeated.
const ATTEMPTS: usize = 16;

// From linux/netfilter/nf_tables.h.
const NFT_MSG_GETTABLE: u16 = 1;
const NFT_MSG_GETCHAIN: u16 = 4;
const NFT_MSG_GETRULE: u16 = 7;
const NFT_MSG_GETGEN: u16 = 16;
const NFTA_GEN_ID: u16 = 1;
/// Tables, chains, rules and sets all name their table in this attribute.
pub const NFTA_TABLE: u16 = 1;
const NFTA_TABLE_FLAGS: u16 = 2;
const NFT_TABLE_F_DORMANT: u32 = 1;
const NFTA_CHAIN_NAME: u16 = 3;
const NFTA_CHAIN_HOOK: u16 = 4;
const NFTA_CHAIN_POLICY: u16 = 5;
const NFTA_CHAIN_TYPE: u16 = 7;
const NFTA_HOOK_HOOKNUM: u16 = 1;
const NFTA_HOOK_PRIORITY: u16 = 2;
const NFTA_HOOK_DEV: u16 = 3;
const NFTA_HOOK_DEVS: u16 = 4;
const NFTA_DEVICE_NAME: u16 = 1;
const NFTA_RULE_CHAIN: u16 = 2;
const NFTA_RULE_HANDLE: u16 = 3;
const NFTA_RULE_EXPRESSIONS: u16 = 4;

/// A table's netfilter family and its name.
pub type TableId = (u8, String);

pub fn read() -> io::Result<Vec<Table>> {
    let generation = || {
        let id = |message: Message| message.attributes(HEADER).big_endian(NFTA_GEN_ID);
        request(NFT_MSG_GETGEN, &[0; HEADER]).ask(id)
    };
    for _ in 0..ATTEMPTS {
        let before = match generation() {
            // This is netfilter's answer for a subsystem that the kernel lacks.
            Err(error) if error.raw_os_error() == Some(libc::EINVAL) => None,
            other => or_absent(other)?,
        };
        if before.is_none() {
            return Ok(Vec::new());
        }
        let tables = tables();
        if generation()? == before {
            return tables;
        }
    }
    Err(io::Error::other("they keep changing"))
}

pub fn request(kind: u16, body: &[u8]) -> Request<'_> {
    Request {
        protocol: NETLINK_NETFILTER,
        kind: (libc::NFNL_SUBSYS_NFTABLES as u16) << 8 | kind,
        body,
    }
}

/// What `decode` makes of every object of one kind, each with its table.
pub fn dump<T>(
    kind: u16,
    decode: impl Fn(u8, Attributes) -> Option<T>,
) -> io::Result<Vec<(TableId, T)>> {
    request(kind, &[0; HEADER]).dump(|message| {
        let (family, attributes) = (*message.body.first()?, message.attributes(HEADER));
        Some((
            (family, attributes.text(NFTA_TABLE)?),
            decode(family, attributes)?,
        ))
    })
}

fn tables() -> io::Result<Vec<Table>> {
    let mut tables: BTreeMap<_, _> = dump(NFT_MSG_GETTABLE, table)?.into_iter().collect();
    if tables.is_empty() {
        return Ok(Vec::new());
    }
    for (id, (name, chain)) in dump(NFT_MSG_GETCHAIN, chain)? {
        (tables.entry(id)).and_modify(|table| _ = table.chains.insert(name, chain));
    }
    let rules = dump(NFT_MSG_GETRULE, |_, rule| {
        let expressions = rule.nested(NFTA_RULE_EXPRESSIONS).0.to_vec();
        let handle = u64::from_be_bytes(field(rule.get(NFTA_RULE_HANDLE)?, 0)?);
        Some((rule.text(NFTA_RULE_CHAIN)?, handle, expressions))
    })?;
    let mut sets = Sets::list()?;
    for (id, (.., expressions)) in &rules {
        expressions::filled_sets(Attributes(expressions)).for_each(|set| sets.distrust(id, set));
    }
    for (id, (name, handle, expressions)) in rules {
        if let Some(table) = tables.get_mut(&id)
            && let Some(chain) = table.chains.get_mut(&name)
        {
            let members = |set: String| sets.members(&id, set);
            chain.handles.push(handle);
            (chain.rules).push(expressions::rule(
                Attributes(&expressions),
                table.family,
                members,
            ));
        }
    }
    Ok(tables.into_values().collect())
}

/// None for a table that sees no IP packet.
fn table(number: u8, attributes: Attributes) -> Option<Table> {
    let (kind, family) = match number.into() {
        libc::NFPROTO_ARP => return None,
        libc::NFPROTO_IPV4 => ("ip".into(), Some(Family::V4)),
        libc::NFPROTO_IPV6 => ("ip6".into(), Some(Family::V6)),
        libc::NFPROTO_INET => ("inet".into(), None),
        libc::NFPROTO_NETDEV => ("netdev".into(), None),
        libc::NFPROTO_BRIDGE => ("bridge".into(), None),
        other => (other.to_string(), None),
    };
    let is_dormant = attributes.big_endian(NFTA_TABLE_FLAGS)? & NFT_TABLE_F_DORMANT != 0;
    Some(Table {
        title: format!("nftables table {kind} {}", attributes.text(NFTA_TABLE)?),
        family,
        chains: BTreeMap::new(),
    })
    .filter(|_| !is_dormant)
}

fn chain(family: u8, attributes: Attributes) -> Option<(String, Chain)> {
    use libc::{NFPROTO_BRIDGE, NFPROTO_INET, NFPROTO_IPV4, NFPROTO_IPV6, NFPROTO_NETDEV};
    let place = attributes.nested(NFTA_CHAIN_HOOK);
    let hook = |number| match (family.into(), number) {
        (NFPROTO_NETDEV, 0) | (NFPROTO_INET, 5) => Hook::Ingress,
        (NFPROTO_NETDEV, 1) => Hook::Egress,
        (NFPROTO_BRIDGE, _) => Hook::Bridge,
        (NFPROTO_IPV4 | NFPROTO_IPV6 | NFPROTO_INET, ..=4) => {
            use Hook::{Forward, Input, Output, Postrouting, Prerouting};
            [Prerouting, Input, Forward, Output, Postrouting][number as usize]
        }
        _ => Hook::Unknown,
    };
    let lone = place
        .get(NFTA_HOOK_DEV)
        .map(|name| (NFTA_DEVICE_NAME, name));
    let devices = place.nested(NFTA_HOOK_DEVS).chain(lone);
    let chain = Chain {
        hook: place.big_endian(NFTA_HOOK_HOOKNUM).map(hook),
        devices: devices
            .map(|(kind, name)| match kind {
                NFTA_DEVICE_NAME => Interface::Name(text(name)),
                _ => Interface::Prefix(text(name)),
            })
            .collect(),
        drops: attributes.big_endian(NFTA_CHAIN_POLICY) == Some(libc::NF_DROP as u32),
        priority: place.big_endian(NFTA_HOOK_PRIORITY).unwrap_or(0) as i32,
        is_special: attributes
            .text(NFTA_CHAIN_TYPE)
            .is_some_and(|it| it != "filter"),
        ..Chain::default()
    };
    Some((attributes.text(NFTA_CHAIN_NAME)?, chain))
}
