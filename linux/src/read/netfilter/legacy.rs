//! The tables of `iptables-legacy` and `ip6tables-legacy`. Linux announces no change to them.
//!
//! A table is one block of entries. Each is a header of addresses and interfaces, its matches and its
//! target, and a chain is the entries from its first to the next chain's.

use std::collections::BTreeMap;
use std::io;

use fib::namespace::firewall::{Chain, Field, Hook, Interface, Statement, Table, Test};
use net::Family;
use net::netlink::{field, number, text};
use socket2::{Domain, Socket, Type};

use super::{big_endian, matching, under_mask, xtables};
use crate::read::settings::listing;
use crate::syscalls::ask_socket;

const SO_GET_INFO: i32 = 64;
const SO_GET_ENTRIES: i32 = 65;
const NAME: usize = 32;
/// The length of a match's or a target's header.
const EXTENSION: usize = 32;
const HOOKS: [(&str, Hook); 5] = [
    ("PREROUTING", Hook::Prerouting),
    ("INPUT", Hook::Input),
    ("FORWARD", Hook::Forward),
    ("OUTPUT", Hook::Output),
    ("POSTROUTING", Hook::Postrouting),
];
// The standard target's verdicts. One that is not negative is the offset to jump to.
const DROP: i32 = -1;
const ACCEPT: i32 = -2;
const RETURN: i32 = -5;

/// Where `ipt_entry` and `ip6t_entry` differ.
struct Layout {
    family: Family,
    command: &'static str,
    listing: &'static str,
    domain: Domain,
    level: i32,
    address_bytes: usize,
    /// The place of the flags, after which comes the byte that says which conditions are inverted.
    flags_at: usize,
    goto_flag: u8,
    /// The place of the offsets of the target and of the next entry.
    offsets_at: usize,
    header: usize,
}

const LAYOUTS: [Layout; 2] = [
    Layout {
        family: Family::V4,
        command: "iptables-legacy",
        listing: "ip_tables_names",
        domain: Domain::IPV4,
        level: libc::IPPROTO_IP,
        address_bytes: 4,
        flags_at: 82,
        goto_flag: 2,
        offsets_at: 88,
        header: 112,
    },
    Layout {
        family: Family::V6,
        command: "ip6tables-legacy",
        listing: "ip6_tables_names",
        domain: Domain::IPV6,
        level: libc::IPPROTO_IPV6,
        address_bytes: 16,
        flags_at: 131,
        goto_flag: 4,
        offsets_at: 140,
        header: 164_usize.next_multiple_of(align_of::<u64>()),
    },
];

/// One rule, or the head or the end of a chain.
struct Entry<'a> {
    offset: usize,
    /// Up to the target.
    bytes: &'a [u8],
    target: String,
    settings: &'a [u8],
}

pub fn read() -> io::Result<Vec<Table>> {
    let mut tables = Vec::new();
    for layout in &LAYOUTS {
        // Asking for a table that is not listed would make it.
        for name in listing(layout.listing)?.lines() {
            let (info, block) = layout.fetch(name)?;
            let chains = layout.chains(&info, &block);
            tables.push(Table {
                title: format!("{} table {name}", layout.command),
                family: Some(layout.family),
                chains: chains.ok_or_else(|| io::Error::other(format!("{name} is malformed")))?,
            });
        }
    }
    Ok(tables)
}

impl Layout {
    /// A table's `ipt_getinfo` and its entries.
    fn fetch(&self, name: &str) -> io::Result<(Vec<u8>, Vec<u8>)> {
        const INFO: usize = 84;
        const BLOCK_AT: usize = (NAME + 4).next_multiple_of(align_of::<u64>());
        let socket = Socket::new(self.domain, Type::DGRAM, None)?;
        let question = |length| {
            let mut bytes = Vec::from(name);
            bytes.resize(length, 0);
            bytes
        };
        loop {
            let mut info = question(INFO);
            ask_socket(&socket, self.level, SO_GET_INFO, &mut info)?;
            let size = number(&info, INFO - 4).unwrap_or(0);
            let mut block = question(BLOCK_AT + size as usize);
            block[NAME..NAME + 4].copy_from_slice(&size.to_ne_bytes());
            match ask_socket(&socket, self.level, SO_GET_ENTRIES, &mut block) {
                // The table was replaced between the two questions.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result.map(|()| (info, block.split_off(BLOCK_AT))),
            }
        }
    }

    fn chains(&self, info: &[u8], block: &[u8]) -> Option<BTreeMap<String, Chain>> {
        let entries = self.entries(block)?;
        let mut starts = BTreeMap::new();
        for (index, (name, hook)) in HOOKS.into_iter().enumerate() {
            if number(info, NAME)? >> index & 1 == 1 {
                let offset = number(info, NAME + 4 + 4 * index)? as usize;
                starts.insert(offset, (name.to_owned(), Some(hook)));
            }
        }
        // A user's chain follows an entry whose target `ERROR` holds its name.
        for (head, first) in entries.iter().zip(entries.iter().skip(1)) {
            if head.target == "ERROR" {
                starts.insert(first.offset, (text(head.settings), None));
            }
        }
        let mut chains = BTreeMap::<String, Chain>::new();
        for entry in entries.iter().filter(|entry| entry.target != "ERROR") {
            let (_, (name, hook)) = starts.range(..=entry.offset).next_back()?;
            let chain = chains.entry(name.clone()).or_default();
            let mut rule = self.conditions(entry.bytes)?;
            // Every rule counts its packets, as `iptables -L -v` shows.
            rule.push(Statement::Count);
            rule.extend(self.target(entry, &starts)?);
            chain.hook = *hook;
            chain.rules.push(rule);
        }
        // The last entry of a chain is its policy, or its return.
        for chain in chains.values_mut() {
            chain.drops = chain.rules.pop()?.last() == Some(&Statement::Drop);
        }
        Some(chains)
    }

    fn entries<'a>(&self, block: &'a [u8]) -> Option<Vec<Entry<'a>>> {
        let (mut entries, mut offset) = (Vec::new(), 0);
        while offset < block.len() {
            let short = |at| Some(usize::from(u16::from_ne_bytes(field(block, offset + at)?)));
            let (target_at, length) = (short(self.offsets_at)?, short(self.offsets_at + 2)?);
            let (bytes, target) = block
                .get(offset..offset + length)?
                .split_at_checked(target_at)?;
            entries.push(Entry {
                offset,
                bytes,
                target: text(target.get(2..EXTENSION - 1)?),
                settings: target.get(EXTENSION..)?,
            });
            offset += length;
        }
        Some(entries)
    }

    fn conditions(&self, entry: &[u8]) -> Option<Vec<Statement>> {
        let (size, names_at) = (self.address_bytes, 4 * self.address_bytes);
        let [flags, inverted] = field(entry, self.flags_at)?;
        let mut tests = Vec::new();
        let addresses = [Field::Source(self.family), Field::Destination(self.family)];
        for (index, which) in addresses.into_iter().enumerate() {
            let part = |nth: usize| Some(big_endian(entry.get(nth * size..)?.get(..size)?));
            let (value, mask) = (part(index)?, part(index + 2)?);
            let range = under_mask(value, mask, size);
            let test = range.map_or(Test::Other, |range| Test::Field(which, vec![range]));
            tests.push((mask != 0, test, 8 << index));
        }
        for (index, test) in [Test::Ingress, Test::Egress].into_iter().enumerate() {
            let name = text(&field::<16>(entry, names_at + 16 * index)?);
            let mask = field::<16>(entry, names_at + 32 + 16 * index)?;
            // The mask of a whole name also covers the zero that ends it.
            let covered = mask.iter().take_while(|byte| **byte != 0).count();
            let interface = match covered > name.len() {
                true => Interface::Name(name),
                false => Interface::Prefix(name.get(..covered)?.into()),
            };
            tests.push((covered > 0, test(vec![interface]), 1 << index));
        }
        let protocol = u16::from_ne_bytes(field(entry, names_at + 64)?).into();
        let test = Test::Field(Field::Protocol, vec![protocol..=protocol]);
        tests.push((protocol != 0, test, 0x40));
        // In IPv4 this flag asks for a later fragment.
        tests.push((self.family == Family::V4 && flags & 1 == 1, Test::Other, 0));

        let given = tests.into_iter().filter(|(is_given, ..)| *is_given);
        let mut rule: Vec<_> = given
            .map(|(_, test, bit)| matching(test, inverted & bit != 0))
            .collect();
        let mut matches = entry.get(self.header..)?;
        while !matches.is_empty() {
            let length = usize::from(u16::from_ne_bytes(field(matches, 0)?));
            let name = text(matches.get(2..EXTENSION - 1)?);
            rule.extend(xtables::of_match(&name, matches.get(EXTENSION..length)?));
            matches = &matches[length..];
        }
        Some(rule)
    }

    fn target(
        &self,
        entry: &Entry,
        starts: &BTreeMap<usize, (String, Option<Hook>)>,
    ) -> Option<Vec<Statement>> {
        if !entry.target.is_empty() {
            return Some(xtables::of_target(&entry.target));
        }
        let is_goto = entry.bytes.get(self.flags_at)? & self.goto_flag != 0;
        let verdict = match number(entry.settings, 0)? as i32 {
            DROP => Statement::Drop,
            ACCEPT => Statement::Accept,
            RETURN => Statement::Return,
            ..0 => Statement::Alter,
            offset => match starts.get(&(offset as usize)) {
                Some((chain, _)) if is_goto => Statement::Goto(chain.clone()),
                Some((chain, _)) => Statement::Jump(chain.clone()),
                // A rule without a target jumps to the next one.
                None => return Some(Vec::new()),
            },
        };
        Some(vec![verdict])
    }
}
