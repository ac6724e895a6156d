//! A node's kernel: how it is set up, and how much it has forwarded.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::OnceLock;
use std::{fs, io};

use fib::namespace::Namespace;
use fib::namespace::routes::Route;
use fib::offload::policy_routing;
use fib::{Action, Exception};
use labfile::NodeId;
use netns::{Lab, Node};

use crate::Result;
use crate::fib::Fib;

/// The state that was read from one node's kernel.
#[derive(Default)]
pub struct Kernel {
    pub namespace: Namespace,
    /// The main table, with the node's own addresses.
    pub routes: Fib,
    /// The packets for which the main table may not have the last word.
    pub policy: Vec<Exception>,
}

/// The kernels of a lab. Each is read when it is first needed.
pub struct Kernels<'a> {
    lab: Option<&'a Lab>,
    /// Each node's kernel, or `None` for one that cannot be read.
    read: Vec<OnceLock<Option<Kernel>>>,
}

impl Kernel {
    /// Reads the routes and addresses of a node's kernel.
    pub fn of(node: Node) -> Result<Self> {
        let namespace = node.run(linux::read_namespace)?;
        if let Some(cause) = namespace.unknown.get("routes") {
            return Err(io::Error::other(cause.clone()).into());
        }
        Ok(Self {
            routes: Fib::of_kernel(&namespace),
            policy: policy_routing(&namespace),
            namespace,
        })
    }

    /// Whether the node has an address, on any interface and in any VRF.
    pub fn has(&self, address: IpAddr) -> bool {
        let in_vrf =
            |route: &Route| route.prefix == address.into() && route.action == Action::Local;
        let has_vrf = self.namespace.links.values().any(|link| link.kind == "vrf");
        self.routes.owns(address) || has_vrf && self.namespace.routes.iter().any(in_vrf)
    }
}

impl<'a> Kernels<'a> {
    pub fn of(lab: &'a Lab) -> Self {
        Self {
            lab: Some(lab),
            read: lab.plan().nodes.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn get(&self, node: NodeId) -> Option<&Kernel> {
        let read = || Kernel::of(self.lab?.node(node)).ok();
        self.read[node].get_or_init(read).as_ref()
    }
}

/// Kernels that have been read already, by node.
impl FromIterator<Option<Kernel>> for Kernels<'_> {
    fn from_iter<I: IntoIterator<Item = Option<Kernel>>>(kernels: I) -> Self {
        Self {
            lab: None,
            read: kernels.into_iter().map(OnceLock::from).collect(),
        }
    }
}

/// How many packets the kernel has forwarded, in both families.
pub fn forwarded(node: Node) -> Result<u64> {
    Ok(Counters::of(node)?.sum(&["IpForwDatagrams", "Ip6OutForwDatagrams"]))
}

/// The protocols' counters, by the names that `nstat` gives them.
pub struct Counters(HashMap<String, u64>);

impl Counters {
    /// Reads the counters of a node's kernel.
    pub fn of(node: Node) -> Result<Self> {
        let read = |name| fs::read_to_string(format!("/proc/thread-self/net/{name}"));
        let [snmp, netstat, snmp6] = node.run(|| ["snmp", "netstat", "snmp6"].map(read))?;
        let (tables, list, mut all) = (snmp? + &netstat?, snmp6?, HashMap::new());
        let mut note = |name, value: &str| all.extend(value.trim().parse().map(|it| (name, it)));
        // A line of names stands above each line of values, and both start with the protocol.
        for [names, values] in tables.lines().collect::<Vec<_>>().as_chunks().0 {
            let (protocol, names) = names.split_once(": ").unwrap_or_default();
            for (name, value) in names.split(' ').zip(values.split(' ').skip(1)) {
                note(format!("{protocol}{name}"), value);
            }
        }
        for (name, value) in list
            .lines()
            .filter_map(|it| it.split_once(char::is_whitespace))
        {
            note(name.into(), value);
        }
        Ok(Self(all))
    }

    /// Adds up the counters with these names. One that the kernel lacks counts as 0.
    pub fn sum(&self, names: &[&str]) -> u64 {
        names.iter().filter_map(|name| self.0.get(*name)).sum()
    }
}
