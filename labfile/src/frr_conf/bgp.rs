//! The lines of BGP that decide sessions.

use std::net::{IpAddr, Ipv4Addr};

use indexmap::IndexMap;

use super::neighbor::Neighbor;
use super::words::{after, is, which, without_no};

/// What stands under `router bgp` in the default VRF.
#[derive(Default)]
pub(crate) struct Bgp {
    pub asn: u32,
    pub router_id: Option<Ipv4Addr>,
    /// Whether a line that is not understood here may change every session.
    pub in_doubt: bool,
    /// Whether it takes sessions from peers that it does not name.
    pub listens: bool,
    pub has_interface_neighbor: bool,
    /// The neighbours and peer groups, by address or name.
    neighbors: IndexMap<String, Neighbor>,
    /// Whether a new neighbour carries IPv4 unicast, and whether IPv6.
    default_families: [bool; 2],
    /// The index of the unicast family that `activate` is about, or none in another address family.
    family: Option<usize>,
}

impl Bgp {
    pub(super) fn new(asn: u32) -> Self {
        Self {
            asn,
            default_families: [true, false],
            ..Self::default()
        }
    }

    /// Outside an address family, `activate` is about IPv4 unicast.
    pub(super) fn leave_family(&mut self) {
        self.family = Some(0);
    }

    pub(super) fn enter_family(&mut self, words: &[&str]) {
        let is_unicast = words.get(1).is_none_or(|kind| is(kind, "unicast"));
        let family = words.first().filter(|_| is_unicast);
        self.family = family.and_then(|word| ["ipv4", "ipv6"].iter().position(|it| is(word, it)));
    }

    pub(super) fn read(&mut self, words: &[&str]) {
        let (sets, words) = without_no(words);
        if let Some([name, options @ ..]) = after(words, "neighbor") {
            // `ne` may also stand for `network`.
            if !name.contains('/') {
                let new = Neighbor::new(self.default_families);
                let neighbor = self.neighbors.entry(canonical(name)).or_insert(new);
                neighbor.read(sets, options, self.family);
                self.has_interface_neighbor |= neighbor.is_interface;
            }
        } else if let Some([id]) = after(words, "bgp router-id") {
            self.router_id = id.parse().ok().filter(|_| sets);
        } else if let Some([option]) = after(words, "bgp default") {
            match which(option, &["ipv4-unicast", "ipv6-unicast", "shutdown"]) {
                Some("ipv4-unicast") => self.default_families[0] = sets,
                Some("ipv6-unicast") => self.default_families[1] = sets,
                other => self.in_doubt |= sets && other.is_some(),
            }
        } else if let Some([option, ..]) = after(words, "bgp") {
            self.listens |= is(option, "listen");
            let risky = ["confederation", "shutdown", "minimum-holdtime"];
            self.in_doubt |= sets && which(option, &risky).is_some();
        }
    }

    /// The names of the neighbours and the peer groups. An address is spelt as FRR shows it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.neighbors.keys().map(String::as_str)
    }

    /// A neighbour, with what it takes from its peer group.
    pub fn neighbor(&self, name: &str) -> Option<Neighbor> {
        let own = self.neighbors.get(name)?.clone();
        let Some(group) = &own.group else {
            return Some(own);
        };
        let group = self.neighbors.get(group)?.clone();
        Some(own.inherit(group))
    }
}

fn canonical(name: &str) -> String {
    let address = name.parse::<IpAddr>();
    address.map_or_else(|_| name.into(), |address| address.to_string())
}
