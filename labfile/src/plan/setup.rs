//! What the lab file's short forms ask of a router's kernel.

use std::collections::BTreeSet;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

/// The Linux half of a router's short forms. The other half is in its FRR configuration.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Setup {
    /// Shell commands to run once the router has its links, and before its processes start.
    pub commands: Vec<String>,
    /// What the kernel must have for those commands, and for FRR's routes.
    pub needs: BTreeSet<KernelFeature>,
    /// The subinterfaces and SVIs that the commands make.
    pub interfaces: Vec<LogicalInterface>,
    /// The prefixes that a converged router has learnt in its VRFs, each once for every such VRF.
    pub vrf_routes: Vec<IpNet>,
}

/// An interface with addresses that is not the end of a link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogicalInterface {
    /// The interface's name, such as `eth1.10` or `br10`.
    pub name: String,
    /// The addresses, each with the length of its subnet.
    pub addresses: Vec<IpNet>,
}

/// A part of Linux that some kernels lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum KernelFeature {
    /// VRF devices.
    Vrf,
    /// VLAN subinterfaces.
    Vlan,
    /// The macvlan devices that hold VRRP's virtual MACs.
    Macvlan,
    /// Policy rules in both families.
    Policy,
    /// nftables.
    Filter,
    /// MPLS routes, and IP routes that push labels.
    Mpls,
    /// Routes that encapsulate in SRv6, and that end it.
    Srv6,
    /// VXLAN devices.
    Vxlan,
    /// The qdiscs `prio` and `tbf`.
    Qos,
    /// The `police` action of `tc`.
    Police,
}

impl Setup {
    /// Whether the router has no short form that concerns its kernel.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether a command names this interface, and so would have to run again if it were made anew.
    pub fn configures(&self, interface: &str) -> bool {
        let is_separator = |c: char| !c.is_ascii_alphanumeric();
        let mut words = self.commands.iter().flat_map(|it| it.split(is_separator));
        words.any(|word| word == interface)
    }

    pub(crate) fn run(&mut self, command: impl Into<String>) {
        self.commands.push(command.into());
    }

    /// Slashes separate the parts of `name`, since an interface's name may have a dot.
    pub(crate) fn sysctl(&mut self, name: &str, value: u32) {
        self.run(format!("sysctl -qw net/{name}={value}"));
    }
}
