//! The members of nftables' sets, where they are few and change only with an announcement.

use net::netlink::{Attributes, Body, Message};

use std::collections::BTreeMap;
use std::io;
use std::ops::{ControlFlow, RangeInclusive};

use super::big_endian;
use super::nftables::{HEADER, NFTA_TABLE, TableId, dump, request};

/// A larger set is not read, and a match against it counts as unknown.
const MOST_ELEMENTS: usize = 8192;

// From linux/netfilter/nf_tables.h.
const NFT_MSG_GETSET: u16 = 10;
const NFT_MSG_GETSETELEM: u16 = 13;
const NFTA_SET_NAME: u16 = 2;
const NFTA_SET_FLAGS: u16 = 3;
const NFTA_SET_KEY_LEN: u16 = 5;
const NFTA_SET_EXPR: u16 = 17;
const NFTA_SET_EXPRESSIONS: u16 = 18;
const NFT_SET_ANONYMOUS_CONSTANT_OR_INTERVAL: u32 = 1 | 2 | 4;
const NFT_SET_INTERVAL: u32 = 4;
const NFTA_SET_ELEM_LIST_ELEMENTS: u16 = 3;
const NFTA_SET_ELEM_KEY: u16 = 1;
const NFTA_SET_ELEM_FLAGS: u16 = 3;
const NFTA_SET_ELEM_EXPR: u16 = 7;
const NFTA_SET_ELEM_EXPRESSIONS: u16 = 11;
const NFT_SET_ELEM_INTERVAL_END: u32 = 1;
const NFTA_DATA_VALUE: u16 = 1;

/// What a lookup in a set comes to.
#[derive(Clone)]
pub enum Members {
    /// Ranges of keys, which have this many bytes.
    Known(usize, Vec<RangeInclusive<u128>>),
    /// They are too many, or can change by themselves.
    Unknown,
    /// The lookup may also count the packet.
    Counting,
}

/// The sets of all tables. Each is read when a rule first asks for it.
pub struct Sets(BTreeMap<(TableId, String), Set>);

enum Set {
    Unread {
        key_bytes: usize,
        has_intervals: bool,
    },
    Read(Members),
}

impl Sets {
    pub fn list() -> io::Result<Self> {
        let sets = dump(NFT_MSG_GETSET, |_, set| {
            let flags = set.big_endian(NFTA_SET_FLAGS).unwrap_or(0);
            let key_bytes = set.big_endian(NFTA_SET_KEY_LEN)? as usize;
            let state = if set
                .get(NFTA_SET_EXPR)
                .or(set.get(NFTA_SET_EXPRESSIONS))
                .is_some()
            {
                Set::Read(Members::Counting)
            } else if flags & !NFT_SET_ANONYMOUS_CONSTANT_OR_INTERVAL != 0
                || !(1..=16).contains(&key_bytes)
            {
                Set::Read(Members::Unknown)
            } else {
                Set::Unread {
                    key_bytes,
                    has_intervals: flags & NFT_SET_INTERVAL != 0,
                }
            };
            Some((set.text(NFTA_SET_NAME)?, state))
        })?;
        let by_name = sets
            .into_iter()
            .map(|(table, (name, set))| ((table, name), set));
        Ok(Self(by_name.collect()))
    }

    /// A rule adds to this set, which the kernel does not announce.
    pub fn distrust(&mut self, table: &TableId, name: String) {
        if let Some(set @ Set::Unread { .. }) = self.0.get_mut(&(table.clone(), name)) {
            *set = Set::Read(Members::Unknown);
        }
    }

    pub fn members(&mut self, table: &TableId, name: String) -> Members {
        let key = (table.clone(), name);
        let members = match self.0.get(&key) {
            Some(Set::Read(members)) => return members.clone(),
            Some(&Set::Unread {
                key_bytes,
                has_intervals,
            }) => read(table, &key.1, key_bytes, has_intervals).unwrap_or(Members::Counting),
            None => Members::Counting,
        };
        self.0.insert(key, Set::Read(members.clone()));
        members
    }
}

fn read(
    (family, table): &TableId,
    name: &str,
    bytes: usize,
    has_intervals: bool,
) -> io::Result<Members> {
    let body = Body::new(&[*family, 0, 0, 0])
        .text(NFTA_TABLE, table)
        .text(NFTA_SET_NAME, name);
    let mut counts = false;
    // Each element is its key, and whether it starts an interval. The end of one is past its last key.
    let gather = |all: &mut Vec<Option<(u128, bool)>>, message: Message| {
        for (_, element) in message
            .attributes(HEADER)
            .nested(NFTA_SET_ELEM_LIST_ELEMENTS)
        {
            let element = Attributes(element);
            counts |= element
                .get(NFTA_SET_ELEM_EXPR)
                .or(element.get(NFTA_SET_ELEM_EXPRESSIONS))
                .is_some();
            let key = element.nested(NFTA_SET_ELEM_KEY).get(NFTA_DATA_VALUE);
            let flags = element.big_endian(NFTA_SET_ELEM_FLAGS).unwrap_or(0);
            all.push(key.map(|key| (big_endian(key), flags & NFT_SET_ELEM_INTERVAL_END == 0)));
        }
        match all.len() > MOST_ELEMENTS {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let elements = request(NFT_MSG_GETSETELEM, &body).fold(gather)?;
    // An element without a key matches everything.
    let elements = elements.into_iter().collect::<Option<Vec<_>>>();
    let Some(mut elements) = elements.filter(|all| all.len() <= MOST_ELEMENTS && !counts) else {
        return Ok(if counts {
            Members::Counting
        } else {
            Members::Unknown
        });
    };
    elements.sort_unstable();
    let starts = elements
        .iter()
        .enumerate()
        .filter(|(_, (_, starts))| *starts);
    let ranges = starts.map(|(index, &(key, _))| match elements.get(index + 1) {
        _ if !has_intervals => key..=key,
        Some((next, _)) => key..=next.saturating_sub(1),
        None => key..=u128::MAX >> (128 - 8 * bytes),
    });
    Ok(Members::Known(bytes, ranges.collect()))
}
