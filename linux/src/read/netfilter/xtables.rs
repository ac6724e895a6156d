//! The matches and targets of iptables, which its legacy and its nftables front end share.

use fib::namespace::firewall::{Field, Statement, Test};
use net::netlink::field;

use super::matching;

/// These only look at the packet.
const PURE_MATCHES: [&str; 30] = [
    "addrtype",
    "ah",
    "bpf",
    "cgroup",
    "devgroup",
    "dscp",
    "dst",
    "ecn",
    "esp",
    "frag",
    "hbh",
    "hl",
    "icmp",
    "icmp6",
    "iprange",
    "ipv6header",
    "length",
    "mac",
    "mark",
    "multiport",
    "owner",
    "physdev",
    "pkttype",
    "policy",
    "rpfilter",
    "rt",
    "string",
    "tcpmss",
    "tos",
    "ttl",
];
/// These keep a state of their own, or count.
const METERS: [&str; 7] = [
    "hashlimit",
    "limit",
    "nfacct",
    "quota",
    "recent",
    "set",
    "statistic",
];
const CONNECTION_MATCHES: [&str; 7] = [
    "connbytes",
    "connlabel",
    "connlimit",
    "connmark",
    "conntrack",
    "helper",
    "state",
];
/// These act on one packet at a time.
const ALTERING_TARGETS: [&str; 14] = [
    "CHECKSUM",
    "CLASSIFY",
    "DSCP",
    "ECN",
    "HL",
    "HMARK",
    "MARK",
    "NFQUEUE",
    "SET",
    "TCPMSS",
    "TCPOPTSTRIP",
    "TEE",
    "TOS",
    "TTL",
];

/// What the match with this name and these settings does.
pub fn of_match(name: &str, settings: &[u8]) -> Vec<Statement> {
    match name {
        "comment" => Vec::new(),
        "tcp" | "udp" => ports(name, settings).unwrap_or(vec![Statement::Match(Test::Other)]),
        _ if PURE_MATCHES.contains(&name) => vec![Statement::Match(Test::Other)],
        _ if METERS.contains(&name) => vec![Statement::Count, Statement::Match(Test::Other)],
        _ if CONNECTION_MATCHES.contains(&name) => {
            vec![Statement::Track, Statement::Match(Test::Other)]
        }
        _ => vec![Statement::Unknown(format!("the match {name}"))],
    }
}

/// What the target with this name does.
pub fn of_target(name: &str) -> Vec<Statement> {
    match name {
        "REJECT" => vec![Statement::Reject],
        "LOG" | "NFLOG" | "TRACE" => vec![Statement::Count],
        "MASQUERADE" => vec![Statement::Masquerade],
        "CONNMARK" | "CT" | "NOTRACK" => vec![Statement::Track, Statement::Alter],
        _ if ALTERING_TARGETS.contains(&name) => vec![Statement::Alter],
        _ => vec![Statement::Unknown(name.into())],
    }
}

/// `xt_tcp` and `xt_udp` both start with the ranges of the source and the destination port.
fn ports(name: &str, settings: &[u8]) -> Option<Vec<Statement>> {
    let (inverted, has_more) = match name {
        "tcp" => {
            let [option, flag_mask, _, inverted] = field(settings, 8)?;
            (inverted, option != 0 || flag_mask != 0)
        }
        _ => (*settings.get(8)?, false),
    };
    let port = |at| field(settings, at).map(u16::from_ne_bytes);
    let mut statements = Vec::new();
    for (index, which) in [Field::SourcePort, Field::DestinationPort]
        .into_iter()
        .enumerate()
    {
        let (low, high) = (port(4 * index)?, port(4 * index + 2)?);
        let negated = inverted >> index & 1 == 1;
        if (low, high, negated) != (0, u16::MAX, false) {
            let test = Test::Field(which, vec![low.into()..=high.into()]);
            statements.push(matching(test, negated));
        }
    }
    statements.extend(has_more.then_some(Statement::Match(Test::Other)));
    Some(statements)
}
