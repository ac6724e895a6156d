//! Nodes and their interfaces.

use std::net::IpAddr;
use std::path::PathBuf;

use fib::redirection::FABRIC_HEADROOM;
use ipnet::IpNet;
use net::Mac;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Bridge, Family, LinkId, OwnSwitch, Router, Setup};

/// A router, a host or something that joins them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Node {
    /// The node's name, which is unique in the lab and safe as a file name.
    pub name: String,
    /// The node's kind.
    #[doc(hidden)]
    pub kind: Kind,
    /// The node's interfaces, in the order of its links.
    pub interfaces: Vec<Interface>,
    /// Addresses for `lo`.
    pub loopbacks: Vec<IpNet>,
    /// Routes for a host's kernel. A router's static routes are in its FRR configuration.
    #[doc(hidden)]
    pub routes: Vec<Route>,
    /// The FRR of a [`Kind::Super`] or a [`Kind::Frr`] node.
    #[doc(hidden)]
    pub router: Option<Router>,
    /// The bridge of a [`Kind::Super`] node.
    #[doc(hidden)]
    pub bridge: Option<Bridge>,
    /// How the program of a [`Kind::Super`] node holds routes, if it does not include the base.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub mapping: Option<MappingText>,
    /// The program of a [`Kind::Switch`] node that is not the learning switch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub switch: Option<OwnSwitch>,
    /// What a router's short forms ask of its kernel.
    #[serde(default, skip_serializing_if = "Setup::is_empty")]
    #[doc(hidden)]
    pub setup: Setup,
    /// Shell commands to run in the node once it has its interfaces, addresses and routes.
    #[doc(hidden)]
    pub startup: Vec<String>,
    /// Latitude and longitude in degrees, for drawing.
    #[doc(hidden)]
    pub location: Option<[f64; 2]>,
    /// What people call the node, if that is not its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub label: Option<String>,
    /// The node's [`super::Plan::number`], if that is not its index.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub number: Option<usize>,
    /// The node's ports that can be reached on this machine's loopback.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub published: Vec<PublishedPort>,
    /// Whether the node is this machine itself, and has no namespace of its own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[doc(hidden)]
    pub is_machine: bool,
    /// What a router's configuration was made from.
    #[serde(default)]
    #[doc(hidden)]
    pub origin: Origin,
}

/// What a router's configuration was made from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// Whether the lab file adds lines to it.
    pub has_lines: bool,
    /// Whether it is a whole file of the user's.
    pub is_whole_file: bool,
    /// The keys of the lab file that still mean something beside such a file.
    pub keys: serde_json::Map<String, serde_json::Value>,
    /// The same for the router's ends of links, by their interfaces' names.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub ends: serde_json::Map<String, serde_json::Value>,
}

/// A port of a node that can be reached on this machine's loopback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Serialize, Deserialize)]
pub struct PublishedPort {
    /// The port on this machine.
    pub outer: u16,
    /// The port in the node.
    pub inner: u16,
    /// The protocol of both.
    pub transport: Transport,
}

/// The protocol of a published port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Serialize, Deserialize)]
pub enum Transport {
    /// Each connection is relayed.
    Tcp,
    /// Each client's datagrams are relayed.
    Udp,
}

impl std::fmt::Display for PublishedPort {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let suffix = if self.transport == Transport::Udp {
            "/udp"
        } else {
            ""
        };
        write!(out, "{}:{}{suffix}", self.outer, self.inner)
    }
}

/// A mapping file. Only its program's P4Info can tell whether it is right.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MappingText {
    /// Where the file is.
    pub path: PathBuf,
    /// What the file says.
    pub text: String,
}

/// What a node is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// FRR with a P4 data plane.
    #[default]
    Super,
    /// FRR with the kernel's data plane.
    Frr,
    /// An end system.
    Host,
    /// A P4 switch without FRR. It learns MAC addresses, unless it has a program of your own.
    Switch,
    /// A shared segment, which is a Linux bridge.
    Lan,
}

/// A node's end of a link.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interface {
    /// N in ethN, from 1 to 253, which is also the port of a P4 switch. There may be gaps.
    pub port: u16,
    /// The link that the interface is attached to.
    pub link: LinkId,
    /// The Ethernet address, which is unique in the lab unless the file says otherwise.
    pub mac: Mac,
    /// The addresses, each with the length of its subnet. A router on an unnumbered link has none.
    pub addresses: Vec<IpNet>,
    /// The IP MTU, without a fabric port's headroom.
    pub mtu: u16,
    /// Whether both ends of the link are super nodes with the same program.
    pub fabric: bool,
    /// The routing metric of sending through the interface.
    pub cost: u16,
    /// The interface's name in place of ethN, in a namespace that it shares with those of other nodes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub shared_name: Option<String>,
    /// The revision of the running lab in which the interface was made.
    #[serde(default)]
    #[doc(hidden)]
    pub revision: u64,
}

/// A host's route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Route {
    /// The destination, which has the length 0 for a default route.
    pub prefix: IpNet,
    /// The next hop, an address in the subnet of the interface.
    pub gateway: IpAddr,
    /// The interface's [`Interface::port`].
    pub port: u16,
}

impl Node {
    /// The node's loopback addresses, followed by those of its interfaces.
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.assigned().map(IpNet::addr)
    }

    /// The node's loopbacks and the subnets of its interfaces.
    #[doc(hidden)]
    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.assigned().map(IpNet::trunc)
    }

    fn assigned(&self) -> impl Iterator<Item = &IpNet> {
        let on_links = self.interfaces.iter().flat_map(|each| &each.addresses);
        let logical = self.setup.interfaces.iter().flat_map(|it| &it.addresses);
        self.loopbacks.iter().chain(on_links).chain(logical)
    }

    /// The address that stands for the node: a router's loopback, or a host's first address.
    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.addresses().find(|&address| family.has(address))
    }

    /// Whether the node runs the add-on of this name.
    pub fn runs_addon(&self, name: &str) -> bool {
        self.bridge
            .as_ref()
            .is_some_and(|bridge| bridge.addons.contains(name))
    }

    /// Whether the node has a switch whose program does not include the base.
    #[doc(hidden)]
    pub fn has_foreign_program(&self) -> bool {
        self.switch.is_some() || self.mapping.is_some()
    }

    /// Whether the node has this address.
    pub fn owns(&self, address: IpAddr) -> bool {
        self.addresses().any(|own| own == address)
    }
}

impl Kind {
    /// Whether a node of this kind runs FRR.
    pub fn is_router(self) -> bool {
        matches!(self, Self::Super | Self::Frr)
    }

    /// Whether a node of this kind passes frames on and has no address.
    pub fn is_layer2(self) -> bool {
        matches!(self, Self::Switch | Self::Lan)
    }
}

impl Interface {
    /// The interface's first address of a family.
    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.addresses
            .iter()
            .map(IpNet::addr)
            .find(|&address| family.has(address))
    }

    /// The MTU that the interface's link must have.
    #[doc(hidden)]
    pub fn link_mtu(&self) -> u32 {
        u32::from(self.mtu) + if self.fabric { FABRIC_HEADROOM } else { 0 }
    }

    /// The interface's name inside its node.
    pub fn name(&self) -> String {
        self.shared_name
            .clone()
            .unwrap_or_else(|| format!("eth{}", self.port))
    }
}
