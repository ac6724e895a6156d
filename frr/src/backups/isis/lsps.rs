//! Reads the answer to `show isis database detail`.

use std::collections::BTreeMap;

use ipnet::IpNet;
use net::Family;

use super::names::Names;
use super::{instances, sections};
use crate::backups::link_state::{Cost, Node, SystemId};

/// The LSPs of one level of one instance.
pub struct Database<'a> {
    pub instance: &'a str,
    pub level: u8,
    pub me: SystemId,
    /// What each system and pseudonode advertises, with its fragments joined.
    pub lsps: BTreeMap<(SystemId, u8), Lsp>,
}

#[derive(Default)]
pub struct Lsp {
    pub is_attached: bool,
    pub is_overloaded: bool,
    pub has_segment_routing: bool,
    /// The families that the system routes in the standard topology.
    pub families: Vec<Family>,
    /// Present if the system has a topology for IPv6 (RFC 5120), and true if it is overloaded there.
    pub ipv6_overload: Option<bool>,
    pub neighbors: Vec<Reachability<Node>>,
    pub prefixes: Vec<Reachability<IpNet>>,
}

pub struct Reachability<T> {
    pub to: T,
    pub cost: Cost,
    pub encoding: Encoding,
    /// Whether the prefix has been leaked from level 2 into level 1.
    pub is_down: bool,
    pub is_external: bool,
}

/// The kind of TLV that holds an entry, which decides who heeds it.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Narrow,
    Wide,
    Ipv6Topology,
}

/// The line that begins an LSP.
struct Header<'a> {
    name: &'a str,
    pseudonode: u8,
    fragment: u8,
    is_own: bool,
    is_purged: bool,
    /// The attached, partition and overload bits, such as `1/0/0`.
    bits: &'a str,
}

/// Leaves out a level in which an LSP's origin is in doubt, since a wrong topology could give a backup that loops.
pub fn parse<'a>(listing: &'a str, names: &Names) -> Vec<Database<'a>> {
    let level = |line: &str| {
        let (number, _) = line.strip_prefix("IS-IS Level-")?.split_once(' ')?;
        number.parse().ok()
    };
    let mut databases = Vec::new();
    for (instance, lines) in instances(listing) {
        for (level, lines) in sections(lines, level) {
            databases.extend(database(instance, level, lines, names));
        }
    }
    databases
}

fn database<'a>(
    instance: &'a str,
    level: u8,
    lines: Vec<&str>,
    names: &Names,
) -> Option<Database<'a>> {
    let (mut me, mut lsps) = (None, BTreeMap::new());
    // LSPs are sorted by id, so a system's others follow its first, which has its whole name.
    let mut current = None;
    for (header, body) in sections(lines, header) {
        if (header.pseudonode, header.fragment) == (0, 0) {
            let hostname = body.iter().find_map(|it| it.strip_prefix("  Hostname: "));
            current = match header.is_purged {
                true => None,
                false => Some((header.name, names.origin(header.name, hostname)?)),
            };
        }
        let Some((_, system)) = current.filter(|it| it.0 == header.name && !header.is_purged)
        else {
            continue;
        };
        me = me.or(header.is_own.then_some(system));
        let id = (system, header.pseudonode);
        if header.fragment == 0 {
            let lsp = Lsp {
                is_attached: header.bits.starts_with('1'),
                is_overloaded: header.bits.ends_with('1'),
                ..Lsp::default()
            };
            lsps.insert(id, lsp);
        }
        // Later fragments count only while the first exists.
        if let Some(lsp) = lsps.get_mut(&id) {
            body.iter().for_each(|line| _ = lsp.add(line, names));
        }
    }
    Some(Database {
        instance,
        level,
        me: me?,
        lsps,
    })
}

fn header(line: &str) -> Option<Header<'_>> {
    if line.starts_with(' ') {
        return None;
    }
    // The length and the sequence number follow the id.
    let (before, after) = line.split_once("   0x")?;
    let id = before.rsplit_once(' ')?.0.trim_end();
    let (name, numbers) = id.trim_end_matches([' ', '*']).rsplit_once('.')?;
    let (pseudonode, fragment) = numbers.split_once('-')?;
    Some(Header {
        name,
        pseudonode: u8::from_str_radix(pseudonode, 16).ok()?,
        fragment: u8::from_str_radix(fragment, 16).ok()?,
        is_own: id.ends_with('*'),
        is_purged: after.contains('('),
        bits: after.split_whitespace().last()?,
    })
}

impl Lsp {
    /// Takes in one line, if it shows a TLV that bears on backups.
    fn add(&mut self, line: &str, names: &Names) -> Option<()> {
        let (tlv, value) = line.strip_prefix("  ")?.split_once(": ")?;
        let node = |text: &str| names.node(text);
        let prefix = |text: &str| text.parse().ok().as_ref().map(IpNet::trunc);
        let encoding = match tlv {
            "IS Reachability" | "IP Reachability" => Encoding::Narrow,
            _ if !tlv.starts_with("MT ") => Encoding::Wide,
            _ if value.contains("ipv6-unicast") => Encoding::Ipv6Topology,
            _ => return None,
        };
        match tlv {
            "Protocols Supported" => {
                let family = |name| match name {
                    "IPv4" => Some(Family::V4),
                    "IPv6" => Some(Family::V6),
                    _ => None,
                };
                self.families.extend(value.split(", ").filter_map(family));
            }
            // This is a sub-TLV of the router's capabilities, so it is indented further.
            "  Segment Routing" => self.has_segment_routing = true,
            "MT Router Info" => self.ipv6_overload = Some(value.contains("Overload")),
            "IS Reachability" | "Extended Reachability" | "MT Reachability" => {
                self.neighbors.push(reachability(value, encoding, node)?);
            }
            "IP Reachability"
            | "Extended IP Reachability"
            | "IPv6 Reachability"
            | "MT IPv6 Reachability" => self.prefixes.push(reachability(value, encoding, prefix)?),
            _ => {}
        }
        Some(())
    }
}

/// Reads `DESTINATION (Metric: N) FLAGS`.
fn reachability<T>(
    text: &str,
    encoding: Encoding,
    destination: impl Fn(&str) -> Option<T>,
) -> Option<Reachability<T>> {
    let (to, rest) = text.split_once(" (Metric: ")?;
    let (cost, flags) = rest.split_once(')')?;
    Some(Reachability {
        to: destination(to)?,
        cost: cost.parse::<u32>().ok()?.into(),
        encoding,
        is_down: flags.contains("Down"),
        is_external: flags.contains("External"),
    })
}
