//! The names and numbers of the interfaces behind one end of a link.
//!
//! ```text
//!  a super node   ethN ══ twin [switch] front ══ wire ╌╌ wire ══ …
//!  with a mapping ethN ═════════════════════════ wire ╌╌ wire ══ …
//!                 p4pN ══ front [switch]
//!  any other      ethN ═════════════════════════ wire ╌╌ wire ══ …
//! ```
//!
//! `══` is a veth pair, and `╌╌` a splice in the kernel or the shaper. Taking the two wires down
//! takes the carrier from both ends while neither is shut down, as pulling a cable does.

use labfile::{End, Kind, NodeId, Plan, Target};

/// The twin of a switch's front port N is port 256 + N.
pub const TWIN_BASE: u16 = 256;
pub const MAX_MTU: u32 = 65_535;

/// This is above the indices of the tunnel devices that some kernels put in every namespace.
const FIRST_NODE_INDEX: u32 = 100;
/// This is above every node's indices, since the kernel delays the carrier events of a pair whose indices are
/// equal.
const FIRST_FABRIC_INDEX: u32 = 1000;
/// This has room for all ports of a node. It is odd, since the kernel hashes an index by its lowest bits.
const INDICES_A_NODE: u32 = 2053;
/// On this machine itself, an interface's index is this plus a hash of its name.
const FIRST_MACHINE_INDEX: u32 = 1 << 30;
/// An interface that `apply` makes gets an index that its node has not had. zebra would otherwise take the next
/// hops of a deleted interface for those of the new one, and could never install them.
const FIRST_LATER_INDEX: u32 = 9_000_000;
/// The indices repeat after this many revisions, and so stay below those of shared namespaces.
const LATER_REVISIONS: u64 = 13_000;
/// This is far above the indices of the interfaces that others make in a namespace that is shared, yet
/// below 2^24, where unnumbered OSPF needs an index to be.
const FIRST_SHARED_INDEX: u32 = 16_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    pub index: u32,
    pub mtu: u32,
}

#[derive(Clone, Debug)]
pub struct EndPorts {
    /// The interface in the node's namespace. A feeder is there too, and a wire is in the wires' namespace.
    pub interface: Port,
    pub wire: Port,
    pub switch: Option<SwitchPorts>,
}

#[derive(Clone, Debug)]
pub struct SwitchPorts {
    pub front: Port,
    /// With a mapping, the router's interface that is wired to the front port.
    pub feeder: Option<Port>,
    /// The twin port, or `None` where the interface is a TAP on the CPU port.
    pub twin: Option<Port>,
    /// BMv2 stops receiving when one of its ports is shut down, so there the twin has wires too:
    /// the interface's, then the twin's.
    pub twin_wires: Option<[Port; 2]>,
}

impl EndPorts {
    pub fn of(plan: &Plan, end: End) -> Self {
        let interface = plan.interface(end);
        let mtu = u32::from(interface.mtu);
        let number = plan.number(end.node) as u32;
        let port = |slot: u32, letter: char, mtu: u32| Port {
            name: format!("n{number}-{letter}{}", interface.port),
            index: FIRST_FABRIC_INDEX
                + INDICES_A_NODE * number
                + 8 * u32::from(interface.port)
                + slot,
            mtu: mtu.min(MAX_MTU),
        };
        let is_mapped = plan.nodes[end.node].mapping.is_some();
        let has_twin = !is_mapped
            && plan.nodes[end.node]
                .bridge
                .as_ref()
                .is_some_and(|bridge| !bridge.cpu_port);
        let switch = || SwitchPorts {
            front: port(1, 'f', interface.link_mtu()),
            feeder: is_mapped.then(|| Port {
                name: fib::classifier::switch_interface(interface.port.into()),
                index: node_index(plan, end.node, TWIN_BASE + interface.port),
                mtu,
            }),
            twin: has_twin.then(|| port(2, 't', mtu)),
            twin_wires: (has_twin && plan.target == Target::Bmv2)
                .then(|| [port(3, 'a', MAX_MTU), port(4, 'b', MAX_MTU)]),
        };
        let (name, mtu_in_node) = match (plan.standalone, end.node) {
            (false, _) => (interface.name(), mtu),
            // The plain name stays free for whatever makes the link; see `crate::standalone`.
            (true, 0) => (format!("{}-idle", interface.name()), mtu),
            (true, _) => (format!("{}-plug", interface.name()), MAX_MTU),
        };
        Self {
            interface: Port {
                name,
                index: node_index(plan, end.node, interface.port),
                mtu: mtu_in_node,
            },
            wire: port(0, 'w', MAX_MTU),
            switch: (plan.nodes[end.node].kind == Kind::Super).then(switch),
        }
    }

    /// The ports that are in the fabric's namespace.
    pub fn in_fabric(&self) -> impl Iterator<Item = &Port> {
        self.switch.iter().flat_map(|it| {
            [&it.front]
                .into_iter()
                .chain(&it.twin)
                .chain(it.twin_wires.iter().flatten())
        })
    }

    /// The port whose state gives a super node's interface its carrier.
    pub fn carrier_mirror(&self) -> Option<&Port> {
        let switch = self.switch.as_ref()?;
        switch
            .twin_wires
            .as_ref()
            .map(|[near, _]| near)
            .or(switch.twin.as_ref())
    }
}

/// The [number](Plan::number) of the node that an interface of the fabric belongs to.
pub fn owner_of(fabric_index: u32) -> Option<usize> {
    Some((fabric_index.checked_sub(FIRST_FABRIC_INDEX)? / INDICES_A_NODE) as usize)
}

/// The index of ethN in its node.
pub fn node_index(plan: &Plan, node: NodeId, port: u16) -> u32 {
    if plan.nodes[node].is_machine {
        let name = plan.nodes[node].name.bytes().chain(port.to_be_bytes());
        return FIRST_MACHINE_INDEX
            + name.fold(0, |hash: u32, byte| {
                hash.wrapping_mul(257) ^ u32::from(byte)
            }) % FIRST_MACHINE_INDEX;
    }
    let made_in = plan
        .end_at(node, port % TWIN_BASE)
        .map_or(0, |end| plan.interface(end).revision);
    let first = match made_in {
        _ if plan.standalone || plan.shares_namespace(node) => {
            FIRST_SHARED_INDEX + 1000 * node as u32
        }
        0 => FIRST_NODE_INDEX,
        later => FIRST_LATER_INDEX + 2 * u32::from(TWIN_BASE) * (later % LATER_REVISIONS) as u32,
    };
    first + u32::from(port)
}

/// The index of a LAN's bridge. No interface is eth0, so it can have that number.
pub fn bridge_index(plan: &Plan, node: NodeId) -> u32 {
    node_index(plan, node, 0)
}
