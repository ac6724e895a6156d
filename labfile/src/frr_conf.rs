//! Finds the daemons and the addresses in an FRR configuration that a user wrote.

use ipnet::IpNet;

use crate::spec::value::Address;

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

/// staticd always runs, so that a route can be added to a running router.
pub(crate) fn daemons(config: &str, extra: &[String]) -> Vec<String> {
    let lines: std::collections::HashSet<&str> = config.lines().map(str::trim).collect();
    let needed = |&&(name, starts): &&(&str, &[&str])| {
        matches!(name, "zebra" | "staticd")
            || extra.iter().any(|daemon| daemon == name)
            || starts
                .iter()
                .any(|start| lines.iter().any(|line| starts_with_words(line, start)))
            || name == "bfdd" && lines.iter().any(|line| line.ends_with(" bfd"))
    };
    DAEMONS
        .iter()
        .filter(needed)
        .map(|(name, _)| name.to_string())
        .collect()
}

fn starts_with_words(line: &str, start: &str) -> bool {
    let mut words = line.split_whitespace();
    start.split(' ').all(|word| words.next() == Some(word))
}

/// Each address that the configuration gives to an interface, with the interface's name.
pub(crate) fn addresses(config: &str) -> Vec<(&str, IpNet)> {
    let mut interface = None;
    let mut found = Vec::new();
    for line in config.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["interface", name, ..] => interface = Some(name),
            ["ip" | "ipv6", "address", address] => {
                found.extend(interface.zip(address.parse().ok().map(|Address(net)| net)));
            }
            _ => {}
        }
    }
    found
}

/// Whether a line may keep some router from learning a prefix that it otherwise would.
pub(crate) fn may_hide_routes(line: &str) -> bool {
    let hiding = [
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
    line.split_whitespace().any(|word| hiding.contains(&word))
}
