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
use std::sync::Arc;

use ipnet::IpNet;
use net::Family;

use crate::features::{self, Capabilities, Features, Survey, Topology};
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
    /// What goes beyond plain routing.
    pub features: Arc<Features>,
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

/// A port that exists in the namespace, or another device that the switch stands in for.
#[derive(Clone, Copy)]
struct Port<'a> {
    ifindex: u32,
    link: &'a Link,
}

impl Offload {
    /// Works out what follows from a namespace for a switch with these ports, and without features.
    pub fn of(namespace: &Namespace, ports: &[String]) -> Self {
        Self::with(namespace, ports, &Capabilities::default())
    }

    /// Works out what follows from a namespace for a switch with these ports and capabilities.
    pub fn with(namespace: &Namespace, ports: &[String], capabilities: &Capabilities) -> Self {
        let topology = Topology::of(namespace, ports, capabilities);
        let handled = features::handles(&topology);
        let among = |is_chosen: &dyn Fn(u32) -> bool| -> Vec<_> {
            (namespace
                .links
                .iter()
                .filter(|(ifindex, _)| is_chosen(**ifindex)))
            .map(|(&ifindex, link)| Port { ifindex, link })
            .collect()
        };
        let is_port = |ifindex| topology.ports.contains(&ifindex);
        // A bridge's port has no IP layer of its own.
        let routed =
            among(&|it| topology.routed.contains_key(&it) || is_port(it) && !topology.carries(it));
        let mut offload = Self::default();
        for cause in namespace.unknown.values() {
            offload.except(Scope::default(), cause);
        }
        interfaces::assess(
            &topology,
            &handled.qos,
            &among(&|it| is_port(it) || topology.carries(it)),
            &mut offload,
        );
        let mut of_links = offload.exceptions.clone();
        sysctls::assess(namespace, &routed, topology.checks_sources(), &mut offload);
        of_links.extend(firewall::assess(
            namespace,
            handled.filter.is_some(),
            &mut offload,
        ));
        if handled.policy.is_none() {
            offload.exceptions.extend(policy_routing(namespace));
        }
        routes::assess(namespace, &routed, &mut offload);
        for policy in &namespace.ipsec {
            offload.except(policy.scope.clone(), &policy.what);
        }
        if namespace.has_virtual_servers {
            offload.except(Scope::default(), "IPVS has a virtual server");
        }
        let has_mpls = !(namespace.labels.is_empty() && namespace.mpls_inputs.is_empty());
        if capabilities.misses_labels && has_mpls {
            offload.except(
                Scope::default(),
                "MPLS is on, and zebra's legacy FPM module omits labels",
            );
        }
        if !capabilities.features.is_empty() {
            offload.features = Survey::features(&topology, handled, &offload, &of_links).into();
        }
        offload.keep_to_ports(&topology);
        offload
    }

    /// Drops what concerns other interfaces, whose packets the features take or the kernel gets anyway.
    fn keep_to_ports(&mut self, topology: &Topology) {
        let ports = || topology.ports.iter().map(|it| (*it, topology.link(*it)));
        let names: BTreeSet<_> = ports().map(|(_, link)| &link.name).collect();
        let is_of_ports = |scope: &Scope| {
            scope
                .ingress
                .iter()
                .chain(&scope.egress)
                .all(|it| names.contains(it))
        };
        self.exceptions.retain(|it| is_of_ports(&it.scope));
        self.unforwarded.retain(is_of_ports);
        self.ports.retain(|name, _| names.contains(name));
        // The base must never take an enslaved port for a plain one, even while the features' entries are missing.
        for (_, link) in
            ports().filter(|(ifindex, link)| link.master.is_some() && topology.carries(*ifindex))
        {
            self.unforwarded.insert(Scope::ingress(&link.name));
        }
    }

    fn except(&mut self, scope: Scope, reason: impl Into<String>) {
        self.exceptions.insert(Exception::new(scope, reason));
    }

    fn port(&mut self, port: Port) -> &mut PortSettings {
        self.ports.entry(port.link.name.clone()).or_default()
    }
}
