//! Reads an FRR configuration that a user wrote: its daemons, its addresses and its neighbours.

mod bgp;
mod circuit;
mod config;
mod isis;
mod neighbor;
mod ospf;
mod words;

use std::collections::HashSet;

use ipnet::IpNet;

use crate::spec::value::Address;
pub(crate) use bgp::Bgp;
pub(crate) use circuit::{Circuit, NetworkType, Obstacle};
pub(crate) use config::Config;
pub(crate) use neighbor::Neighbor;
use words::{after, is, which};

/// FRR's daemons in starting order, each with the first words of the lines that need it.
pub(crate) const DAEMONS: &[(&str, &[&str])] = &[
    ("zebra", &[]),
    ("staticd", &[]),
    ("bfdd", &["bfd"]),
    ("ospfd", &["router ospf", "ip ospf"]),
    ("ospf6d", &["router ospf6", "ipv6 ospf6"]),
    ("isisd", &["router isis"]),
    ("ripd", &["router rip"]),
    ("ripngd", &["router ripng"]),
    ("bgpd", &["router bgp"]),
    ("babeld", &["router babel"]),
    ("eigrpd", &["router eigrp"]),
    ("fabricd", &["router openfabric"]),
    ("ldpd", &["mpls ldp"]),
    ("nhrpd", &["ip nhrp"]),
    ("pathd", &[]),
    ("pbrd", &["pbr-map"]),
    ("pimd", &["router pim", "ip pim", "ip igmp"]),
    ("pim6d", &["router pim6", "ipv6 pim"]),
    ("sharpd", &[]),
    ("vrrpd", &["vrrp"]),
];

const HIDING_KEYWORDS: [&str; 10] = [
    "route-map",
    "prefix-list",
    "filter-list",
    "distribute-list",
    "import-list",
    "export-list",
    "maximum-prefix",
    "summary-only",
    "no-summary",
    "range",
];

/// The commands that take one of [`HIDING_KEYWORDS`] as an option, after at least one other word.
const FILTERED_COMMANDS: [&str; 7] = [
    "neighbor",
    "area",
    "aggregate-address",
    "redistribute",
    "network",
    "default-information",
    "ipv6 protocol",
];

/// staticd always runs, so that a route can be added to a running router.
pub(crate) fn daemons(config: &str, extra: &[String]) -> Vec<String> {
    let mut needed = HashSet::from(["zebra", "staticd"]);
    needed.extend(extra.iter().map(String::as_str));
    for line in HashSet::<&str>::from_iter(config.lines()) {
        let words = words::split(line);
        let starts_line = |start: &&str| after(&words, start).is_some();
        let daemon = DAEMONS
            .iter()
            .find(|(_, starts)| starts.iter().any(starts_line));
        needed.extend(daemon.map(|&(name, _)| name));
        if matches!(words[..], [_, .., "bf" | "bfd"]) {
            needed.insert("bfdd");
        }
    }
    let names = DAEMONS.iter().map(|&(name, _)| name);
    names
        .filter(|name| needed.contains(name))
        .map(String::from)
        .collect()
}

/// Each address that the configuration gives to an interface, with the interface's name.
pub(crate) fn addresses(config: &str) -> Vec<(&str, IpNet)> {
    let mut interface = None;
    let mut found = Vec::new();
    for line in config.lines() {
        let words = words::split(line);
        interface = words::interface(&words).map(|(name, _)| name).or(interface);
        // `ip` is a start of `ipv6`, so this finds both families.
        let address = match after(&words, "ipv6 address") {
            Some([address]) => address,
            Some([address, option, _]) if is(option, "label") => address,
            _ => continue,
        };
        found.extend(interface.zip(address.parse().ok().map(|Address(net)| net)));
    }
    found
}

/// Whether a line may keep some router from learning a prefix that it otherwise would.
pub(crate) fn may_hide_routes(line: &str) -> bool {
    let words = words::split(line);
    // Elsewhere a short word is more likely another keyword, as in `ip route`.
    let has_option = |command: &&str| {
        let mut options = after(&words, command).unwrap_or_default().iter().skip(1);
        options.any(|word| which(word, &HIDING_KEYWORDS).is_some())
    };
    let is_rule = |word: &&str| which(word, &["permit", "deny"]).is_some();
    line.split_whitespace()
        .any(|word| HIDING_KEYWORDS.contains(&word))
        || FILTERED_COMMANDS.iter().any(has_option)
        || after(&words, "route-map").is_some_and(|rest| rest.get(1).is_some_and(is_rule))
        || after(&words, "ipv6 prefix-list").is_some_and(|rest| rest.iter().any(is_rule))
        || after(&words, "distribute-list").is_some_and(|rest| rest.len() > 1)
}

/// Turns what vtysh prints around `show running-config` into comments, so that lines keep their numbers.
pub(crate) fn without_vtysh_output(config: &str) -> String {
    let is_output = |line: &str| {
        let prompt = line
            .split_once('#')
            .filter(|(host, _)| crate::check_name(host).is_ok());
        let typed = prompt.map(|(_, typed)| words::split(typed));
        let shows = |typed: &[&str]| {
            after(typed, "show running-config").is_some()
                || after(typed, "write terminal").is_some()
        };
        matches!(
            line,
            "Building configuration..." | "Current configuration:" | "end"
        ) || typed.is_some_and(|typed| typed.is_empty() || shows(&typed))
    };
    let lines = config.split_inclusive('\n');
    lines
        .flat_map(|line| [if is_output(line.trim()) { "! " } else { "" }, line])
        .collect()
}
