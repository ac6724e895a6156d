//! The address plan. What the file gives is kept, and the rest is generated around it.

use std::collections::{HashMap, HashSet};
use std::net::{IpAddr, Ipv4Addr};

use indexmap::IndexSet;
use ipnet::IpNet;

use super::Draft;
use super::prefixes::{Prefixes, SUBNETS, nth_loopback, nth_subnet};
use super::retired::{self, FormerOwners};
use crate::frr_conf;
use crate::place::{At, Checked, Place};
use crate::plan::{End, Family, NodeId, Plan};
use crate::spec::value::{Address, Several};

impl Draft<'_> {
    pub(super) fn assign_addresses(&mut self, families: &[Family]) -> Checked {
        let mut settled = HashSet::new();
        for node in 0..self.nodes.len() {
            if self.copy_given_addresses(node) {
                settled.insert(node);
            }
        }
        let given = self.check_given_addresses()?;
        let running = self.running.as_ref().map(|it| it.plan);
        let (in_use, former) = running
            .map(|plan| (reserved(plan), FormerOwners::new(plan)))
            .unwrap_or_default();
        let is_free = |net: &IpNet| !given.overlaps(net) && !in_use.overlaps(net);
        for family in Family::ALL {
            let generate = families.contains(&family);
            let mut claimed = HashSet::new();
            // An address of the running lab stays, unless the file now gives its subnet to something else.
            let mut keep = |net: &IpNet| {
                family.has(net.addr()) && !given.overlaps(net) && claimed.insert(net.trunc())
            };
            let mut subnets = SUBNETS.map(|n| nth_subnet(family, n)).filter(is_free);
            for segment in 0..self.segments.len() {
                let members = || self.segments[segment].members();
                let kept = members()
                    .flat_map(|end| &self.port(end).running_addresses)
                    .map(IpNet::trunc)
                    .chain(former.subnets(members().map(|end| self.name(end.node))))
                    .find(&mut keep);
                let mut pool = kept.into_iter().chain(&mut subnets);
                self.fill_segment(segment, family, &settled, generate.then_some(&mut pool))?;
            }
            let mut loopbacks = (1..=u16::MAX)
                .map(|n| nth_loopback(family, n))
                .filter(is_free);
            for node in self
                .routers()
                .into_iter()
                .filter(|node| generate && !settled.contains(node))
            {
                let kept = (self.running_node(node).into_iter())
                    .flat_map(|it| it.loopbacks.iter().copied())
                    .chain(former.loopbacks(self.name(node)))
                    .find(&mut keep);
                // An address is drawn even if it is unused, so that one router's own address renumbers no
                // other.
                let next = kept.or_else(|| loopbacks.next());
                let own = &mut self.plan.nodes[node].loopbacks;
                if !own.iter().any(|net| family.has(net.addr())) {
                    own.push(next.ok_or_else(|| exhausted(self.nodes[node].place, "loopback"))?);
                }
            }
        }
        self.assign_router_ids();
        if let Some(running) = running {
            self.plan.lifetime.retired = retired::after(running, &self.plan);
        }
        Ok(())
    }

    /// Returns whether the node's own `frr.conf` has addresses, in which case it gets no others.
    fn copy_given_addresses(&mut self, id: NodeId) -> bool {
        let (node, draft) = (&mut self.plan.nodes[id], &self.nodes[id]);
        let nets = |given: &Option<At<Several<Address>>>| -> Vec<IpNet> {
            given
                .iter()
                .flat_map(|all| &all.0)
                .map(|address| address.0)
                .collect()
        };
        node.loopbacks = nets(&draft.spec.loopback);
        for (interface, port) in node.interfaces.iter_mut().zip(&draft.ports) {
            interface.addresses = nets(&port.spec.address);
        }
        let configured =
            frr_conf::addresses(draft.spec.own_config.as_ref().map_or("", |text| text));
        for &(name, net) in &configured {
            let interface = node
                .interfaces
                .iter_mut()
                .find(|interface| interface.name() == name);
            let list = match interface {
                _ if is_link_local(net.addr()) => continue,
                Some(interface) => &mut interface.addresses,
                None if name == "lo" => &mut node.loopbacks,
                None => {
                    self.warnings.push(format!(
                        "{}'s configuration gives {net} to {name}, which has no link",
                        node.name
                    ));
                    continue;
                }
            };
            if !list.contains(&net) {
                list.push(net);
            }
        }
        !configured.is_empty()
    }

    /// Refuses what Linux could not route, and returns every prefix that the file uses.
    fn check_given_addresses(&self) -> Checked<Prefixes> {
        let mut used = Vec::new();
        for segment in &self.segments {
            let mut owners = HashMap::new();
            for end in segment.members() {
                for net in &self.plan.interface(end).addresses {
                    if let Some(other) = owners.insert(net.addr(), end.node) {
                        let message =
                            format!("{} already belongs to {}", net.addr(), self.name(other));
                        return self.address_place(end).refuse(message);
                    }
                    used.push(net.trunc());
                }
            }
            used.extend(segment.subnets.iter().map(|subnet| subnet.value));
        }
        let of_segment = |index| self.given_subnets(index).collect::<IndexSet<_>>();
        let of_segments: Vec<_> = (0..self.segments.len()).map(of_segment).collect();
        for (id, node) in self.plan.nodes.iter().enumerate() {
            used.extend(&node.loopbacks);
            let mut subnets = HashMap::new();
            for end in self.plan.ends(id).filter(|_| !node.kind.is_layer2()) {
                for &subnet in &of_segments[self.port(end).segment] {
                    if subnets
                        .insert((self.vrf(end), subnet), end)
                        .is_some_and(|other| self.port(other).segment != self.port(end).segment)
                    {
                        return self
                            .address_place(end)
                            .refuse(format!("{subnet} is on two links of {}", node.name));
                    }
                }
            }
        }
        Ok(Prefixes::new(used))
    }

    fn address_place(&self, end: End) -> Place {
        let port = self.port(end);
        port.spec
            .address
            .as_ref()
            .map_or(port.place, |address| address.place)
    }

    fn given_subnets(&self, segment: usize) -> impl Iterator<Item = IpNet> {
        let segment = &self.segments[segment];
        let addresses = segment
            .members()
            .flat_map(|end| &self.plan.interface(end).addresses);
        segment
            .subnets
            .iter()
            .map(|subnet| subnet.value)
            .chain(addresses.map(IpNet::trunc))
    }

    /// Gives each member that lacks one an address of the segment's subnet, routers first.
    fn fill_segment(
        &mut self,
        index: usize,
        family: Family,
        settled: &HashSet<NodeId>,
        pool: Option<&mut impl Iterator<Item = IpNet>>,
    ) -> Checked {
        let segment = &self.segments[index];
        let mut stated = segment
            .subnets
            .iter()
            .filter(|subnet| family.has(subnet.addr()));
        if let Some(first) = stated.next()
            && let Some(other) = stated.find(|&other| other != first)
        {
            return other
                .place
                .refuse(format!("this link or LAN already has the subnet {first}"));
        }
        let address = |end: End| self.plan.interface(end).address(family);
        let lacking: Vec<_> = segment
            .members()
            .filter(|&end| address(end).is_none() && !settled.contains(&end.node))
            .filter(|&end| self.generates_addresses(end))
            .collect();
        let generated = pool.map(|pool| pool.next());
        let subnet = match (
            self.given_subnets(index).find(|net| family.has(net.addr())),
            generated,
        ) {
            _ if lacking.is_empty() => return Ok(()),
            (Some(given), _) => given,
            _ if segment.unnumbered || lacking.len() < segment.members().count() => return Ok(()),
            (None, Some(next)) => next.ok_or_else(|| exhausted(segment.place, "subnet"))?,
            (None, None) => return Ok(()),
        };
        let members = segment
            .members()
            .flat_map(|end| &self.plan.interface(end).addresses);
        let mut taken: HashSet<_> = members.map(IpNet::addr).collect();
        for &end in &segment.gateways {
            taken.extend(self.given_virtual_addresses(end)?);
        }
        let mut keep = |net: &&IpNet| net.trunc() == subnet && taken.insert(net.addr());
        let kept: Vec<_> = (lacking.iter())
            .map(|&end| {
                self.port(end)
                    .running_addresses
                    .iter()
                    .find(&mut keep)
                    .map(IpNet::addr)
            })
            .collect();
        // Beyond a /127, IPv6 keeps a subnet's first address for its routers' anycast.
        let anycast = usize::from(family == Family::V6 && subnet.prefix_len() < 127);
        let mut free = subnet
            .hosts()
            .skip(anycast)
            .filter(|address| !taken.contains(address));
        for (end, kept) in lacking.into_iter().zip(kept) {
            let Some(address) = kept.or_else(|| free.next()) else {
                let message = format!(
                    "{subnet} has no address left for {}; give a larger `subnet`",
                    self.name(end.node)
                );
                return self.port(end).place.refuse(message);
            };
            let interface = &mut self.plan.nodes[end.node].interfaces[end.interface];
            interface
                .addresses
                .push(IpNet::new_assert(address, subnet.prefix_len()));
        }
        Ok(())
    }

    /// A router's id is its first IPv4 loopback that no earlier router has, as one may be anycast.
    fn assign_router_ids(&mut self) {
        // A new id restarts FRR, so a running router keeps its own for as long as it keeps its loopbacks.
        let settled = |node: NodeId| {
            let running = self
                .running_node(node)
                .filter(|it| it.loopbacks == self.plan.nodes[node].loopbacks)?;
            Some((node, running.router.as_ref()?.id))
        };
        let settled: HashMap<_, _> = self.routers().into_iter().filter_map(settled).collect();
        let mut taken: HashSet<_> = settled.values().copied().collect();
        for node in self.routers() {
            let own = self.plan.nodes[node]
                .loopbacks
                .iter()
                .filter_map(|net| match net.addr() {
                    IpAddr::V4(address) => Some(address),
                    IpAddr::V6(_) => None,
                });
            let kept = self
                .running_node(node)
                .and_then(|it| Some(it.router.as_ref()?.id));
            let spare =
                (self.plan.number(node) as u32 + 1..).map(|n| Ipv4Addr::from(0x0aff_0000 + n));
            let id = (settled.get(&node).copied())
                .or_else(|| own.chain(kept).chain(spare).find(|&id| taken.insert(id)));
            self.router_mut(node).id = id.expect("there are more ids than routers");
        }
    }
}

/// Routes to a prefix outlive it, so nothing new gets one that the running lab has or has retired.
fn reserved(running: &Plan) -> Prefixes {
    let retired = running.lifetime.retired.iter().map(|it| it.prefix);
    Prefixes::new(running.prefixes().chain(retired).collect())
}

fn is_link_local(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(address) if address.is_unicast_link_local())
}

fn exhausted(place: Place, key: &str) -> crate::place::Mistake {
    place.mistake(format!("the file's own addresses cover the range that others are generated from; give this a `{key}`"))
}
