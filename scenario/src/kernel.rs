//! A node's kernel: how it is set up, and how much it has forwarded.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::net::IpAddr;
use std::sync::OnceLock;

use fib::Exception;
use fib::encapsulation::{EXPLICIT_NULLS, Encapsulation};
use fib::namespace::Namespace;
use fib::namespace::devices::Device;
use fib::namespace::routes::Route;
use fib::offload::policy_routing;
use labfile::NodeId;
use linux::ProtocolCounters;
use linux::rtnetlink::{LOOPBACK, Rtnetlink};
use net::Mac;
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
    /// The table of each VRF, by its number.
    pub vrfs: BTreeMap<u32, Fib>,
    /// The MAC of each neighbour, by its interface's index and its address.
    pub neighbors: HashMap<(u32, IpAddr), Mac>,
}

/// A next hop of the MPLS table.
pub struct LabelHop<'a> {
    pub ifindex: u32,
    pub gateway: Option<IpAddr>,
    /// The labels that replace the top one.
    pub labels: &'a [u32],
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
        let view = node.run(|| Rtnetlink::open()?.interface_view())??;
        Ok(Self {
            routes: Fib::of_kernel(&namespace),
            vrfs: Fib::of_vrfs(&namespace),
            neighbors: (view.neighbors.into_iter())
                .map(|(key, neighbor)| (key, neighbor.mac))
                .collect(),
            policy: policy_routing(&namespace),
            namespace,
        })
    }

    /// Whether the node has an address, on any interface and in any VRF.
    pub fn has(&self, address: IpAddr) -> bool {
        self.routes.owns(address) || self.vrfs.values().any(|table| table.owns(address))
    }

    /// Whether the interface with this index has an address.
    pub fn has_on(&self, ifindex: u32, address: IpAddr) -> bool {
        let is_it = |it: &Route| it.local_ifindex == Some(ifindex) && it.prefix == address.into();
        self.namespace.routes.iter().any(is_it)
    }

    /// The table of the VRF with this number, or else the main one.
    pub fn table(&self, vrf: Option<u32>) -> &Fib {
        vrf.and_then(|it| self.vrfs.get(&it))
            .unwrap_or(&self.routes)
    }

    /// The number of the table of a device's VRF. A VRF's own device is in it too.
    pub fn vrf_of(&self, ifindex: u32) -> Option<u32> {
        let link = self.namespace.links.get(&ifindex)?;
        let master = || self.namespace.links.get(&link.master?);
        [Some(link), master()]
            .into_iter()
            .find_map(|it| match it?.device {
                Device::Vrf(table) => Some(table),
                _ => None,
            })
    }

    /// The index of the VRF whose table has this number.
    pub fn vrf_device(&self, table: u32) -> Option<u32> {
        let mut links = self.namespace.links.iter();
        Some(*links.find(|(_, it)| it.device == Device::Vrf(table))?.0)
    }

    /// Whether what a device sends comes back to the router, as with `lo` and a VRF.
    pub fn is_own_device(&self, ifindex: u32) -> bool {
        ifindex == LOOPBACK
            || matches!(self.namespace.links.get(&ifindex), Some(it) if it.kind == "vrf")
    }

    /// The next hops of a top label that arrives by a device, or why the kernel drops it. The list is empty if
    /// they are not known.
    pub fn label_hops(
        &self,
        ingress: u32,
        label: u32,
    ) -> std::result::Result<Vec<LabelHop<'_>>, String> {
        let namespace = &self.namespace;
        if !namespace.mpls_inputs.contains(&ingress) {
            let name = namespace.name(ingress).unwrap_or_default();
            return Err(format!("{name} takes no labels"));
        }
        let Some(route) = namespace.labels.iter().find(|it| it.label == label) else {
            let pop = LabelHop {
                ifindex: LOOPBACK,
                gateway: None,
                labels: &[],
            };
            return (EXPLICIT_NULLS.contains(&label).then(|| vec![pop]))
                .ok_or_else(|| format!("label {label} has no route"));
        };
        let hops = route.hops.iter().map(|hop| LabelHop {
            ifindex: hop.ifindex,
            gateway: hop.gateway,
            labels: match hop.encapsulation.as_deref() {
                Some(Encapsulation::Swap(labels)) => labels,
                _ => &[],
            },
        });
        Ok(hops.collect())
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
    Ok(node.run(ProtocolCounters::forwarded)??)
}

/// The protocols' counters, by the names that `nstat` gives them.
pub struct Counters(ProtocolCounters);

impl Counters {
    /// Reads the counters of a node's kernel.
    pub fn of(node: Node) -> Result<Self> {
        Ok(Self(node.run(ProtocolCounters::read)??))
    }

    /// Adds up the counters with these names. One that the kernel lacks counts as 0.
    pub fn sum(&self, names: &[&str]) -> u64 {
        self.0.sum(names)
    }
}
