//! VRRP groups: their virtual addresses, and the macvlans that FRR needs for them.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};

use ipnet::IpNet;
use serde::Serialize;

use crate::place::Checked;
use crate::plan::{End, Family, KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::spec::features::VrrpSpec;

#[derive(Serialize)]
pub(super) struct VrrpView {
    interface: String,
    id: u8,
    priority: Option<u8>,
    addresses: Vec<IpAddr>,
}

impl Draft<'_> {
    fn vrrp(&self, end: End) -> Option<&VrrpSpec> {
        self.port(end).spec.vrrp.as_deref()
    }

    pub(in crate::resolve) fn given_virtual_addresses(&self, end: End) -> Checked<Vec<IpAddr>> {
        let Some(given) = self.vrrp(end).and_then(|it| it.address.as_ref()) else {
            return Ok(Vec::new());
        };
        let parse = |text: &String| {
            let wrong = |_| {
                (given.place).mistake(format!(
                    "`{text}` is not an address without a length, such as 10.0.1.254"
                ))
            };
            text.trim().parse().map_err(wrong)
        };
        given.0.iter().map(parse).collect()
    }

    /// The addresses that one router of a group gives are those of all.
    pub(in crate::resolve) fn assign_virtual_addresses(&mut self) -> Checked {
        let mut assigned = Vec::new();
        for segment in &self.segments {
            let members = || {
                segment
                    .gateways
                    .iter()
                    .copied()
                    .filter_map(|end| Some((end, self.port(end).spec.vrrp.as_ref()?)))
            };
            let mut given = HashMap::new();
            for (end, vrrp) in members() {
                vrrp.id.within(&(1..=255), "a VRRP id")?;
                vrrp.priority
                    .iter()
                    .try_for_each(|it| it.within(&(1..=254), "a VRRP priority"))?;
                let own = self.given_virtual_addresses(end)?;
                if !own.is_empty() && *given.entry(*vrrp.id).or_insert(own.clone()) != own {
                    return (vrrp.place).refuse(format!(
                        "another router gives VRRP group {} other addresses",
                        vrrp.id
                    ));
                }
            }
            let mut groups = HashMap::new();
            for (end, vrrp) in members() {
                let addresses =
                    self.virtual_addresses(end, given.get(&*vrrp.id).map_or(&[], Vec::as_slice));
                let addresses = addresses.map_err(|cause| vrrp.place.mistake(cause))?;
                for address in addresses.iter().map(IpNet::addr) {
                    let has_it = |it: End| {
                        self.plan
                            .interface(it)
                            .addresses
                            .iter()
                            .any(|net| net.addr() == address)
                    };
                    if *groups.entry(address).or_insert(*vrrp.id) != *vrrp.id
                        || segment.members().any(has_it)
                    {
                        return (vrrp.place).refuse(format!(
                            "{address} is taken; give VRRP group {} another `address`",
                            vrrp.id
                        ));
                    }
                }
                assigned.push((end, addresses));
            }
        }
        for (end, addresses) in assigned {
            self.nodes[end.node].ports[end.interface].virtual_addresses = addresses;
        }
        Ok(())
    }

    fn virtual_addresses(&self, end: End, given: &[IpAddr]) -> Result<Vec<IpNet>, String> {
        let own = &self.plan.interface(end).addresses;
        let generated = Family::ALL
            .into_iter()
            .filter(|family| !given.iter().any(|&it| family.has(it)))
            .filter_map(|family| {
                Some(match own.iter().find(|net| family.has(net.addr()))? {
                    IpNet::V4(net) => net.hosts().next_back()?.into(),
                    IpNet::V6(net) => {
                        Ipv6Addr::from(net.network().to_bits() | 0xfffe & net.hostmask().to_bits())
                            .into()
                    }
                })
            });
        let with_length = |address: IpAddr| {
            let subnet = own.iter().find(|net| net.contains(&address));
            let subnet = subnet.ok_or_else(|| {
                format!("{address} is in no subnet of this interface; give the link a `subnet`")
            })?;
            Ok(IpNet::new_assert(address, subnet.prefix_len()))
        };
        if own.is_empty() {
            return Err("VRRP needs an interface with an address".into());
        }
        given
            .iter()
            .copied()
            .chain(generated)
            .map(with_length)
            .collect()
    }

    pub(super) fn vrrp_views(&self, node: NodeId) -> Vec<VrrpView> {
        let view = |end: End| {
            let vrrp = self.vrrp(end)?;
            Some(VrrpView {
                interface: self.plan.interface(end).name(),
                id: *vrrp.id,
                priority: vrrp.priority.as_deref().copied(),
                addresses: self
                    .port(end)
                    .virtual_addresses
                    .iter()
                    .map(IpNet::addr)
                    .collect(),
            })
        };
        self.plan.ends(node).filter_map(view).collect()
    }

    /// The name of the macvlan that holds an interface's virtual addresses of a family, if it has any.
    pub(super) fn macvlan(&self, end: End, family: Family) -> Option<String> {
        let mut addresses = self.port(end).virtual_addresses.iter();
        addresses.find(|it| family.has(it.addr()))?;
        let earlier = self.plan.ends(end.node).take(end.interface);
        let number = 1 + earlier.filter(|&it| self.vrrp(it).is_some()).count();
        Some(format!(
            "vrrp{}-{number}",
            if family == Family::V4 { 4 } else { 6 }
        ))
    }

    /// The devices by which these interfaces' packets come in. Those for a virtual MAC come by its macvlan.
    pub(super) fn input_devices(&self, ends: &[End]) -> Vec<String> {
        let devices = |&end: &End| {
            let macvlans = Family::ALL
                .into_iter()
                .filter_map(move |family| self.macvlan(end, family));
            [self.plan.interface(end).name()]
                .into_iter()
                .chain(macvlans)
        };
        ends.iter().flat_map(devices).collect()
    }

    pub(super) fn make_macvlans(&self, node: NodeId, setup: &mut Setup) {
        let groups = self
            .plan
            .ends(node)
            .filter_map(|end| Some((end, *self.vrrp(end)?.id)));
        for (end, id) in groups {
            let parent = self.plan.interface(end).name();
            setup.needs.insert(KernelFeature::Macvlan);
            // RFC 5798, section 7.3, gives each family a MAC. FRR wants a link-local address that does not follow
            // from the MAC, since the group's routers share that.
            for (family, block, mode) in [(Family::V4, 1, "none"), (Family::V6, 2, "random")] {
                let Some(name) = self.macvlan(end, family) else {
                    continue;
                };
                let master = self
                    .vrf(end)
                    .map(|vrf| format!(" master {vrf}"))
                    .unwrap_or_default();
                setup.run(format!("ip link add link {parent} name {name} address 00:00:5e:00:{block:02x}:{id:02x} type macvlan mode bridge"));
                setup.run(format!("ip link set dev {name}{master} addrgenmode {mode}"));
                // By default each device answers ARP for the other's addresses, and so with the wrong MAC.
                setup.sysctl(&format!("ipv4/conf/{name}/arp_ignore"), 1);
                // The metric leaves the subnet's route with the real interface.
                let addresses = self.port(end).virtual_addresses.iter();
                for address in addresses.filter(|it| family.has(it.addr())) {
                    setup.run(format!("ip address add {address} dev {name} metric 1024"));
                }
                setup.run(format!("ip link set dev {name} up"));
            }
            setup.sysctl(&format!("ipv4/conf/{parent}/arp_ignore"), 1);
            setup.sysctl(&format!("ipv4/conf/{parent}/arp_announce"), 2);
        }
    }
}
