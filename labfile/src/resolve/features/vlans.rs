//! Subinterfaces, SVIs, and the broadcast domains that VLANs and layer-2 VNIs make of links.

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;

use super::NO_PORT;
use crate::place::{Checked, Place};
use crate::plan::{End, Interface, LinkId, Mac, NodeId};
use crate::resolve::{Draft, DraftPort};
use crate::spec::EndSpec;
use crate::spec::features::LogicalSpec;
use crate::spec::fields::VlanId;

/// What kind of interface one of a draft's is.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::resolve) enum Role {
    /// The end of a link.
    Physical,
    /// A router's interface in one VLAN of a trunk.
    Subinterface { parent: End, vlan: VlanId },
    /// A router's interface in a VLAN that it bridges.
    Svi(VlanId),
}

/// The interfaces with addresses that hear each other's broadcasts, and the links that carry those.
pub(in crate::resolve) struct BroadcastDomain {
    pub place: Place,
    pub links: Vec<LinkId>,
    pub members: Vec<End>,
}

/// A part of a broadcast domain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// The frames with this tag, or with none, on a link or a LAN.
    Wire(usize, Option<VlanId>),
    Bridge(NodeId, VlanId),
    Vni(u32),
}

impl DraftPort {
    /// Whether this is an access or a trunk port.
    pub(in crate::resolve) fn is_switched(&self) -> bool {
        self.spec.vlan.is_some() || self.spec.trunk.is_some()
    }

    pub(super) fn tagged(&self) -> impl Iterator<Item = VlanId> {
        self.spec.trunk.iter().flat_map(|all| &all.0).copied()
    }
}

impl Draft<'_> {
    pub(super) fn bridges(&self, node: NodeId, vlan: VlanId) -> bool {
        (self.spec(node).vlans).contains_key(&Place::default().holding(vlan))
    }

    /// A bridge has the least MTU of its ports.
    pub(super) fn bridge_mtu(&self, node: NodeId, vlan: VlanId) -> u16 {
        let is_port = |&end: &End| {
            let port = self.port(end);
            port.spec.vlan.as_deref() == Some(&vlan) || port.tagged().any(|it| it == vlan)
        };
        let mtus = (self.plan.ends(node).filter(is_port)).map(|end| self.plan.interface(end).mtu);
        mtus.min().unwrap_or(1500)
    }

    /// A MAC that is unique in the lab. Those of links' ends have 0 for `kind`.
    pub(super) fn device_mac(&self, node: NodeId, kind: u8, number: u16) -> Mac {
        let ([a, b], [c, d]) = (
            (self.plan.number(node) as u16 + 1).to_be_bytes(),
            number.to_be_bytes(),
        );
        Mac([2, kind, a, b, c, d])
    }

    pub(super) fn bridge_mac(&self, node: NodeId, vlan: VlanId) -> Mac {
        self.device_mac(node, 1, vlan.0)
    }

    pub(in crate::resolve) fn generates_addresses(&self, end: End) -> bool {
        matches!(self.port(end).role, Role::Svi(_))
            || self.links[self.plan.interface(end).link].generate_addresses != Some(false)
    }

    pub(in crate::resolve) fn add_logical_interfaces(&mut self) -> Checked {
        for node in self.routers() {
            for parent in self.plan.ends(node) {
                let (port, physical) = (self.port(parent), self.plan.interface(parent).clone());
                let routed = Vec::from_iter(port.tagged().filter(|&it| !self.bridges(node, it)));
                let (place, given) = (port.place, port.spec.subinterfaces.clone());
                for vlan in routed {
                    let interface = Interface {
                        shared_name: Some(format!("{}.{vlan}", physical.name())),
                        ..physical.clone()
                    };
                    let spec = given.get(&place.holding(vlan)).cloned().unwrap_or_default();
                    self.add_logical(
                        node,
                        Role::Subinterface { parent, vlan },
                        interface,
                        spec,
                        place,
                    )?;
                }
            }
            for (vlan, spec) in self.spec(node).vlans.clone() {
                let spec = spec.unwrap_or_default();
                let Some(svi) = spec.svi else { continue };
                if spec.vni.is_some() && svi.vrf.is_none() {
                    return (svi.place).refuse("the SVI of a VLAN with a `vni` needs a `vrf`, which keeps it out of the underlay");
                }
                let Some(first) = self.plan.nodes[node].interfaces.first() else {
                    return (svi.place)
                        .refuse(format!("{} needs a link to have an SVI", self.name(node)));
                };
                let interface = Interface {
                    shared_name: Some(format!("br{vlan}")),
                    link: first.link,
                    mac: self.bridge_mac(node, *vlan),
                    mtu: self.bridge_mtu(node, *vlan),
                    cost: 1,
                    ..Interface::default()
                };
                self.add_logical(node, Role::Svi(*vlan), interface, svi.value, svi.place)?;
            }
        }
        Ok(())
    }

    fn add_logical(
        &mut self,
        node: NodeId,
        role: Role,
        interface: Interface,
        spec: LogicalSpec,
        place: Place,
    ) -> Checked {
        spec.vrf
            .iter()
            .try_for_each(|it| self.check_vrf(node, it))?;
        let running = self.running_node(node).and_then(|it| {
            let name = interface.name();
            it.setup.interfaces.iter().find(|it| it.name == name)
        });
        self.nodes[node].ports.push(DraftPort {
            place,
            spec: EndSpec {
                address: spec.address,
                vrf: spec.vrf,
                vrrp: spec.vrrp,
                rpf: spec.rpf,
                ..EndSpec::default()
            },
            segment: 0,
            running_addresses: running.map(|it| it.addresses.clone()).unwrap_or_default(),
            role,
            virtual_addresses: Vec::new(),
        });
        self.plan.nodes[node].interfaces.push(Interface {
            port: NO_PORT,
            fabric: false,
            ..interface
        });
        Ok(())
    }

    /// `wires` has the links of each LAN, and each other link by itself. The domains keep that order.
    pub(in crate::resolve) fn broadcast_domains(
        &self,
        wires: &[Vec<LinkId>],
    ) -> Checked<Vec<BroadcastDomain>> {
        let mut parts = IndexMap::new();
        let (mut joints, mut wire_of) = (Vec::new(), vec![0; self.links.len()]);
        let mut add = |part: Part, place: Place, link: Option<LinkId>, member: Option<End>| {
            let entry = parts.entry(part);
            let index = entry.index();
            let domain = entry.or_insert(BroadcastDomain {
                place,
                links: Vec::new(),
                members: Vec::new(),
            });
            domain.links.extend(link);
            domain.members.extend(member);
            index
        };
        for (wire, link) in wires
            .iter()
            .enumerate()
            .flat_map(|(wire, all)| all.iter().map(move |&link| (wire, link)))
        {
            wire_of[link] = wire;
            for end in self.plan.links[link].ends {
                let port = self.port(end);
                let has_address =
                    !self.plan.nodes[end.node].kind.is_layer2() && !port.is_switched();
                add(
                    Part::Wire(wire, None),
                    port.place,
                    Some(link),
                    has_address.then_some(end),
                );
                let untagged = port.spec.vlan.iter().map(|vlan| (None, **vlan));
                for (tag, vlan) in untagged.chain(port.tagged().map(|vlan| (Some(vlan), vlan))) {
                    let outer = add(Part::Wire(wire, tag), port.place, Some(link), None);
                    if self.bridges(end.node, vlan) {
                        let bridge = add(Part::Bridge(end.node, vlan), port.place, None, None);
                        joints.push((outer, bridge, port.place, vlan));
                    }
                }
            }
        }
        for node in self.routers() {
            for end in self.plan.ends(node) {
                let part = match self.port(end).role {
                    Role::Physical => continue,
                    Role::Subinterface { vlan, .. } => {
                        Part::Wire(wire_of[self.plan.interface(end).link], Some(vlan))
                    }
                    Role::Svi(vlan) => Part::Bridge(node, vlan),
                };
                add(part, self.port(end).place, None, Some(end));
            }
            for (vlan, spec) in &self.spec(node).vlans {
                if let Some(vni) = spec.as_ref().and_then(|it| it.vni.as_ref()) {
                    let [near, far] = [Part::Bridge(node, **vlan), Part::Vni(**vni)]
                        .map(|it| add(it, vni.place, None, None));
                    joints.push((near, far, vni.place, **vlan));
                }
            }
        }
        let mut joined = UnionFind::new(parts.len());
        for (near, far, place, vlan) in joints {
            if !joined.union(near, far) {
                return place.refuse(format!(
                    "this closes a loop in VLAN {vlan}, whose bridges run no spanning tree"
                ));
            }
        }
        Ok(merge(parts.into_values(), |index| joined.find(index)))
    }
}

/// Makes one domain of the parts that have the same root, in the order of their first parts.
fn merge(
    parts: impl Iterator<Item = BroadcastDomain>,
    root: impl Fn(usize) -> usize,
) -> Vec<BroadcastDomain> {
    let mut domains = IndexMap::<_, BroadcastDomain>::new();
    for (index, part) in parts.enumerate() {
        if let Some(domain) = domains.get_mut(&root(index)) {
            domain.links.extend(part.links);
            domain.members.extend(part.members);
        } else {
            domains.insert(root(index), part);
        }
    }
    let distinct = |domain: BroadcastDomain| BroadcastDomain {
        links: IndexSet::<_>::from_iter(domain.links).into_iter().collect(),
        ..domain
    };
    domains.into_values().map(distinct).collect()
}
