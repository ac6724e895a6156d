//! Kernel settings, under `/proc/sys/net`. Each belongs to one namespace.
//!
//! A new namespace copies some IPv4 settings from the host, so defaults are spelt out too.

use std::io;

use labfile::{Kind, NodeId, Plan};
use linux::Namespace;

type Settings = &'static [(&'static str, &'static str)];

/// Where only switches listen, the kernel must not answer in their place.
pub const SILENT: Settings = &[
    ("ipv6/conf/default/disable_ipv6", "1"),
    ("ipv4/ip_forward", "0"),
    ("ipv4/conf/all/arp_ignore", "8"),
    ("bridge/bridge-nf-call-arptables", "0"),
    ("bridge/bridge-nf-call-iptables", "0"),
    ("bridge/bridge-nf-call-ip6tables", "0"),
];

const ADDRESSED: Settings = &[
    ("ipv4/conf/all/rp_filter", "0"),
    ("ipv4/conf/default/rp_filter", "0"),
    ("ipv4/conf/all/arp_ignore", "0"),
    ("ipv4/conf/default/arp_ignore", "0"),
    ("ipv6/conf/all/disable_ipv6", "0"),
    ("ipv6/conf/all/accept_dad", "0"),
    ("ipv6/conf/default/accept_dad", "0"),
    ("ipv6/conf/default/accept_ra", "0"),
    ("ipv6/conf/default/keep_addr_on_down", "1"),
    // Traceroute and path-MTU discovery get every answer.
    ("ipv4/icmp_ratemask", "0"),
    ("ipv6/icmp/ratelimit", "0"),
];

const HOST: Settings = &[("ipv4/ip_forward", "0")];

/// The tools of courses turn IPv6 off, so that their programs see none of its chatter.
const COURSE_HOST: Settings = &[("ipv6/conf/all/disable_ipv6", "1")];

const ROUTER: Settings = &[
    ("ipv4/ip_forward", "1"),
    ("ipv6/conf/all/forwarding", "1"),
    ("ipv4/conf/all/send_redirects", "0"),
    ("ipv4/conf/default/send_redirects", "0"),
    ("ipv4/conf/default/ignore_routes_with_linkdown", "1"),
    ("ipv6/conf/default/ignore_routes_with_linkdown", "1"),
    ("ipv4/icmp_errors_use_inbound_ifaddr", "1"),
    // Spread flows by their ports too, as the P4 program does.
    ("ipv4/fib_multipath_hash_policy", "1"),
    ("ipv6/fib_multipath_hash_policy", "1"),
    // OSPF joins two groups on each interface from one socket; the default allows 20 in all.
    ("ipv4/igmp_max_memberships", "1024"),
    ("core/optmem_max", "1048576"),
    ("ipv6/route/max_size", "2147483647"),
];

pub fn for_node(plan: &Plan, id: NodeId) -> Vec<(&'static str, &'static str)> {
    match plan.nodes[id].kind {
        _ if plan.nodes[id].is_machine => Vec::new(),
        Kind::Super | Kind::Frr => [ADDRESSED, ROUTER].concat(),
        Kind::Host if plan.course.is_some() => [ADDRESSED, HOST, COURSE_HOST].concat(),
        Kind::Host => [ADDRESSED, HOST].concat(),
        // The namespace has a management interface, which must go on answering.
        Kind::Switch | Kind::Lan if plan.standalone => Vec::new(),
        Kind::Switch | Kind::Lan => SILENT.to_vec(),
    }
}

/// Keeps this machine from routing a lab's packets onwards, and from taking a lab's router for its own.
pub fn confine(namespace: &Namespace, interface: &str) -> io::Result<()> {
    namespace.configure(&[
        (&format!("ipv4/conf/{interface}/forwarding"), "0"),
        (&format!("ipv6/conf/{interface}/disable_ipv6"), "0"),
        (&format!("ipv6/conf/{interface}/accept_ra"), "0"),
        (&format!("ipv6/conf/{interface}/accept_dad"), "0"),
    ])
}

/// Keeps the kernel from speaking on one interface, or lets it again.
pub fn silence(namespace: &Namespace, interface: &str, silent: bool) -> io::Result<()> {
    let (no_ipv6, no_arp) = if silent { ("1", "8") } else { ("0", "0") };
    namespace.configure(&[
        (&format!("ipv6/conf/{interface}/disable_ipv6"), no_ipv6),
        (&format!("ipv4/conf/{interface}/arp_ignore"), no_arp),
    ])
}
