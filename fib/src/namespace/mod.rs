//! Everything in a network namespace that bears on how its kernel forwards.

pub mod devices;
pub mod firewall;
pub mod queueing;
pub mod routes;
pub mod sysctls;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv6Addr};
use std::ops::RangeInclusive;

use ipnet::IpNet;
use net::{Family, Mac};

use crate::Scope;
use devices::{BridgePort, BridgeVlan, Device, LabelRoute, Station};
use firewall::Field;
use queueing::{Policer, Queueing};
use routes::Route;
use sysctls::Sysctls;

/// How a kernel is set up, apart from its neighbours' MACs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Namespace {
    /// The interfaces, by their index.
    pub links: BTreeMap<u32, Link>,
    /// The settings that [`Sysctls::paths`] names.
    pub sysctls: Sysctls,
    /// The policy routing rules, in the order that the kernel tries them.
    pub rules: Vec<Rule>,
    /// The routes, in the kernel's order. A bridge leaves out those that it hears of over FPM.
    pub routes: Vec<Route>,
    /// Prefixes whose routes have changed since `routes` was read.
    pub changing_routes: BTreeSet<IpNet>,
    /// The tables that a rule has come to name since `routes` was read.
    pub unread_tables: BTreeSet<u32>,
    /// The IPv6 gateways that next-hop objects have, by interface.
    pub ipv6_gateways: BTreeMap<u32, BTreeSet<IpAddr>>,
    /// The VLANs of bridges and of their ports, by the interface's index.
    pub bridge_vlans: BTreeMap<u32, Vec<BridgeVlan>>,
    /// The forwarding databases of bridges and of VXLAN devices.
    pub stations: Vec<Station>,
    /// The MPLS table.
    pub labels: Vec<LabelRoute>,
    /// The interfaces that take labelled packets.
    pub mpls_inputs: BTreeSet<u32>,
    /// The source of SRv6's outer headers, if `ip sr tunsrc` has set one.
    pub tunnel_source: Option<Ipv6Addr>,
    /// The tables of nftables, which also holds those of `iptables-nft`.
    pub nftables: Vec<firewall::Table>,
    /// The tables of `iptables-legacy` and `ip6tables-legacy`.
    pub iptables: Vec<firewall::Table>,
    /// The qdiscs that somebody has added, and their filters.
    pub traffic_control: Vec<Attachment>,
    /// The queueing of each interface whose qdiscs and egress filters are all modelled.
    pub queueing: BTreeMap<u32, Queueing>,
    /// The policers of each interface that has no other ingress filter.
    pub policers: BTreeMap<u32, Vec<Policer>>,
    /// The eBPF programs on interfaces' tcx hooks.
    pub programs: Vec<Attachment>,
    /// The IPsec policies that can apply to forwarded packets.
    pub ipsec: Vec<IpsecPolicy>,
    /// The IPv6 addresses that the kernel answers neighbour discovery for, each with its interface.
    pub proxies: Vec<(u32, IpAddr)>,
    /// Whether IPVS has a virtual server.
    pub has_virtual_servers: bool,
    /// The parts of the set-up that could not be read, each with the reason.
    pub unknown: BTreeMap<&'static str, String>,
}

/// A network interface.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Link {
    /// The name that `ip link` shows.
    pub name: String,
    /// The interface's type as `ip link` names it, such as `vxlan`. It is empty for a physical one.
    pub kind: String,
    /// The interface's MAC, if it is Ethernet.
    pub mac: Option<Mac>,
    /// The largest IP packet that the interface carries.
    pub mtu: u32,
    /// Whether the interface is administratively up.
    pub is_enabled: bool,
    /// The bridge, bond or VRF that the interface is enslaved to.
    pub master: Option<u32>,
    /// The interface of this namespace that this one is stacked on.
    pub lower: Option<u32>,
    /// Whether the interface takes frames from its lower one by their destination MAC alone.
    pub receives_by_mac: bool,
    /// Whether the interface has an XDP program.
    pub has_xdp: bool,
    /// The outer header, if the interface is a tunnel of a known type with just one far end.
    pub tunnel: Option<Tunnel>,
    /// What the interface's type adds to it.
    pub device: Device,
    /// The interface's settings as a port of its master, if that is a bridge.
    pub bridge_port: Option<BridgePort>,
    /// How many packets a default queue of the interface holds.
    pub queue_length: u32,
    /// Those of its sysctls that the kernel lists with it, each with its family and its name.
    pub sysctls: Vec<(Family, &'static str, i64)>,
}

/// The outer header of a tunnel's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tunnel {
    /// The outer source, unless routing chooses it.
    pub local: Option<IpAddr>,
    /// The outer destination.
    pub remote: IpAddr,
    /// The outer header's protocol number.
    pub protocol: u8,
    /// The UDP port that the tunnel sends to and listens on, or 0.
    pub port: u16,
    /// The VNI or key that the tunnel sends, and the one that it accepts.
    pub keys: [u32; 2],
}

/// A policy routing rule, as `ip rule` lists them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The rule's place in the order. The lowest comes first.
    pub priority: u32,
    /// The rule's family, and the selectors that a scope can express.
    pub scope: Scope,
    /// Whether the rule has further selectors, so that it may pass over packets in its scope.
    pub is_partial: bool,
    /// Whether the rule needs a mark, a VRF or a bound socket, which a plainly forwarded packet never has.
    pub needs_context: bool,
    /// What the rule does with a packet.
    pub action: RuleAction,
    /// All of the rule's selectors, if they are all modelled.
    pub selectors: Option<Selectors>,
}

/// The selectors of a policy routing rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selectors {
    /// The interface that the packets arrive by.
    pub ingress: Option<String>,
    /// The values that each of these fields may have.
    pub fields: Vec<(Field, Vec<RangeInclusive<u128>>)>,
    /// Whether the rule takes the packets that the selectors do not.
    pub is_inverted: bool,
}

/// What a policy routing rule does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleAction {
    /// The kernel looks in this table, and goes on to the next rule if that has no route.
    Lookup(u32),
    /// The kernel looks in the table of the packet's VRF, if it has one.
    LookupVrf,
    /// The kernel goes on to the next rule.
    Nothing,
    /// The kernel discards the packet, jumps to another rule, or does something unknown.
    Other,
}

/// Something on an interface that sees the packets going one way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attachment {
    /// The interface's index.
    pub ifindex: u32,
    /// Whether the attachment sees packets as they arrive, and not as they leave.
    pub is_ingress: bool,
    /// The only family that the attachment sees, if it does not see both.
    pub family: Option<Family>,
    /// The attachment in words, such as `a tbf qdisc`.
    pub what: String,
    /// Whether the attachment drops packets only when they come too fast.
    pub only_queues: bool,
}

/// An IPsec policy that encrypts packets, demands that they were encrypted, or blocks them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IpsecPolicy {
    /// The packets that the policy's selector may match.
    pub scope: Scope,
    /// The policy in words, such as `an IPsec policy (dir out)`.
    pub what: String,
}

impl Rule {
    /// Whether the rule looks up the main table for every packet of its family.
    pub fn is_for_main_table(&self) -> bool {
        self.action == RuleAction::Lookup(routes::MAIN_TABLE)
            && self.scope == Scope::family(self.scope.family)
            && !(self.is_partial || self.needs_context)
    }

    /// The selectors that the rule's scope has, which take at least the rule's packets.
    pub fn widest_selectors(&self) -> Selectors {
        let field = |prefix: Option<IpNet>, field: fn(Family) -> Field| {
            let bits = |address| match address {
                IpAddr::V4(address) => address.to_bits().into(),
                IpAddr::V6(address) => address.to_bits(),
            };
            prefix.map(|it| {
                (
                    field(Family::of(&it)),
                    vec![bits(it.network())..=bits(it.broadcast())],
                )
            })
        };
        let fields = [
            field(self.scope.source, Field::Source),
            field(self.scope.destination, Field::Destination),
        ];
        Selectors {
            ingress: self.scope.ingress.clone(),
            fields: fields.into_iter().flatten().collect(),
            is_inverted: false,
        }
    }
}

impl Namespace {
    /// The interface with this name, and its index.
    pub fn link(&self, name: &str) -> Option<(u32, &Link)> {
        let mut links = self.links.iter().map(|(ifindex, link)| (*ifindex, link));
        links.find(|(_, link)| link.name == name)
    }

    /// The name of the interface with this index.
    pub fn name(&self, ifindex: u32) -> Option<&str> {
        Some(&self.links.get(&ifindex)?.name)
    }

    /// Whether the kernel may answer a neighbour's question for an address that is not its own.
    pub fn may_answer_for(&self, address: IpAddr) -> bool {
        let proxies_arp = |link: &Link| self.sysctls.shared(&link.name, "proxy_arp") != [0, 0];
        match address {
            IpAddr::V4(_) => self.links.values().any(proxies_arp),
            IpAddr::V6(_) => self.proxies.iter().any(|(_, proxied)| *proxied == address),
        }
    }

    /// The tables of every firewall front end.
    pub fn firewall(&self) -> impl Iterator<Item = &firewall::Table> {
        self.nftables.iter().chain(&self.iptables)
    }

    /// Everything that `tc` or eBPF has attached to an interface.
    pub fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.traffic_control.iter().chain(&self.programs)
    }
}
