//! What a switch must do to forward as a kernel would, and what it must leave to that kernel.
//!
//! The modules follow a packet's way through Linux: its interface, the settings, the firewall, the
//! policy rules and the routes.

mod firewall;
mod interfaces;
mod routes;
mod rules;
mod sysctls;

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;
use net::Family;

use crate::namespace::routes::BestRoute;
use crate::namespace::{Link, Namespace};
use crate::{Exception, Scope};

pub use rules::policy_routing;

/// A namespace as far as it concerns the switch that carries some of its interfaces, the *ports*.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Offload {
    /// What the kernel is set up to do and the switch cannot.
    pub exceptions: BTreeSet<Exception>,
    /// Packets that the kernel must get too, but that nobody expects the router to forward.
    pub unforwarded: BTreeSet<Scope>,
    /// How each port treats what arrives, by its name.
    pub ports: BTreeMap<String, PortSettings>,
    /// What the multipath hash covers, for IPv4 and for IPv6.
    pub hashes: [Hash; 2],
    /// The families whose fragments the kernel puts together before it forwards them.
    pub reassembled: BTreeSet<Family>,
    /// The router's own IPv4 addresses, which no forwarded packet may have as its source.
    pub own_addresses: BTreeSet<Ipv4Addr>,
    /// Whole prefixes that are the router's own, as an address with a mask on `lo` makes them.
    pub own_prefixes: BTreeSet<IpNet>,
    /// The kernel's choice among the routes that zebra did not install.
    pub routes: BTreeMap<IpNet, BestRoute>,
}

/// How the kernel treats the packets that arrive by one port.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PortSettings {
    /// Whether the interface is administratively down, and so takes nothing.
    pub is_disabled: bool,
    /// The largest packet that the port takes, if another port could send a larger one.
    pub mtu: Option<u32>,
    /// The senders that get an ICMP redirect when their packet leaves by this port again.
    pub redirected: BTreeSet<IpNet>,
    /// Whether the port has several IPv6 gateways, which FPM without next-hop objects cannot tell apart.
    pub has_several_gateways: bool,
}

/// The fields that choose a packet's path among equal ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hash {
    /// The hash covers the addresses, the protocol and the ports.
    #[default]
    Ports,
    /// The hash covers the addresses alone.
    Addresses,
    /// The hash covers the addresses and IPv6's flow label.
    FlowLabel,
}

/// A port that exists in the namespace.
#[derive(Clone, Copy)]
struct Port<'a> {
    ifindex: u32,
    link: &'a Link,
}

impl Offload {
    /// Works out what follows from a namespace for a switch with these ports.
    pub fn of(namespace: &Namespace, ports: &[String]) -> Self {
        let ports: Vec<_> = (namespace.links.iter())
            .filter(|(_, link)| ports.contains(&link.name))
            .map(|(&ifindex, link)| Port { ifindex, link })
            .collect();
        let mut offload = Self::default();
        for cause in namespace.unknown.values() {
            offload.except(Scope::default(), cause);
        }
        interfaces::assess(namespace, &ports, &mut offload);
        sysctls::assess(namespace, &ports, &mut offload);
        firewall::assess(namespace, &mut offload);
        offload.exceptions.extend(policy_routing(namespace));
        routes::assess(namespace, &ports, &mut offload);
        for policy in &namespace.ipsec {
            offload.except(policy.scope.clone(), &policy.what);
        }
        if namespace.has_virtual_servers {
            offload.except(Scope::default(), "IPVS has a virtual server");
        }

        // What comes or goes by another interface is the kernel's anyway.
        let is_port = |name: &String| offload.ports.contains_key(name);
        (offload.exceptions).retain(|Exception { scope, .. }| {
            scope.ingress.iter().chain(&scope.egress).all(is_port)
        });
        offload
    }

    fn except(&mut self, scope: Scope, reason: impl Into<String>) {
        self.exceptions.insert(Exception::new(scope, reason));
    }

    fn port(&mut self, port: Port) -> &mut PortSettings {
        self.ports.entry(port.link.name.clone()).or_default()
    }
}
