//! Which of a namespace's devices a switch can stand in for, and which segment each is on.

use std::collections::{BTreeMap, BTreeSet};

use super::{Capabilities, Feature, SegmentId};
use crate::namespace::devices::{BridgeVlan, Device};
use crate::namespace::firewall::Hook;
use crate::namespace::routes::MAIN_TABLE;
use crate::namespace::{Link, Namespace, Rule, RuleAction};
use crate::offload::policy_routing;

/// P4 finds VXLAN on IANA's port and on Linux's default one.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];

/// The devices of a namespace, seen from a switch.
pub(crate) struct Topology<'a> {
    pub namespace: &'a Namespace,
    pub capabilities: &'a Capabilities,
    /// The interfaces that are the switch's ports.
    pub ports: BTreeSet<u32>,
    /// The bridges that the switch stands in for, each with its ports.
    pub bridges: BTreeMap<u32, Vec<u32>>,
    /// The VRFs that the switch stands in for, each with its table.
    pub vrfs: BTreeMap<u32, u32>,
    /// The VXLAN devices that the switch stands in for.
    pub tunnels: BTreeSet<u32>,
    /// The interfaces that route what they receive, each with its segment.
    pub routed: BTreeMap<u32, SegmentId>,
    /// Why the switch does not stand in for a device of a kind that it knows.
    pub obstacles: BTreeMap<u32, String>,
    /// The first policy rule that may keep a packet from the table that it would use without rules.
    pub policy_rule: Option<String>,
}

impl<'a> Topology<'a> {
    pub fn of(namespace: &'a Namespace, ports: &[String], capabilities: &'a Capabilities) -> Self {
        let links = || namespace.links.iter();
        let mut topology = Self {
            namespace,
            capabilities,
            ports: (links().filter(|(_, link)| ports.contains(&link.name)))
                .map(|(ifindex, _)| *ifindex)
                .collect(),
            bridges: BTreeMap::new(),
            vrfs: BTreeMap::new(),
            tunnels: BTreeSet::new(),
            routed: BTreeMap::new(),
            obstacles: BTreeMap::new(),
            policy_rule: None,
        };
        if capabilities.features.is_empty() {
            return topology;
        }
        topology.policy_rule = policy_routing(namespace)
            .into_iter()
            .next()
            .map(|it| it.reason);
        topology.find_vrfs();
        topology.find_tunnels();
        topology.find_bridges();
        let routed = links().filter_map(|(&ifindex, link)| {
            let is_free = link.master.is_none_or(|it| topology.vrfs.contains_key(&it));
            Some((ifindex, topology.segment(ifindex).filter(|_| is_free)?))
        });
        topology.routed = routed.collect();
        topology
    }

    pub fn link(&self, ifindex: u32) -> &'a Link {
        &self.namespace.links[&ifindex]
    }

    /// Whether the switch stands in for a device in any way.
    pub fn carries(&self, ifindex: u32) -> bool {
        let is_bridged = || {
            let master = self.namespace.links.get(&ifindex).and_then(|it| it.master);
            master.is_some_and(|it| self.bridges.contains_key(&it))
        };
        self.routed.contains_key(&ifindex)
            || self.vrfs.contains_key(&ifindex)
            || self.bridges.contains_key(&ifindex)
            || is_bridged()
    }

    /// The first firewall table that does anything at one of these hooks, or else an IPsec policy.
    pub fn inspector(&self, hooks: &[Hook]) -> Option<String> {
        let is_hooked = |hook: Hook| hooks.contains(&hook) || hook == Hook::Unknown;
        let mut tables = self.namespace.firewall().filter(|it| !it.only_accepts());
        let table = tables.find(|it| it.chains.values().any(|it| it.hook.is_some_and(is_hooked)));
        let ipsec = (self.namespace.ipsec.first()).filter(|_| hooks.contains(&Hook::Output));
        (table.map(|it| it.title.clone())).or(ipsec.map(|it| it.what.clone()))
    }

    /// Whether the switch checks reverse paths. The kernel's check follows policy rules, and the switch's does not.
    pub fn checks_sources(&self) -> bool {
        self.capabilities.has(Feature::Policy) && self.policy_rule.is_none()
    }

    /// The VLANs of a bridge or of one of its ports. A bridge that keeps no VLANs apart has just the VLAN 0.
    pub fn vlans(&self, bridge: u32, ifindex: u32) -> &[BridgeVlan] {
        const ONLY: [BridgeVlan; 1] = [BridgeVlan {
            id: 0,
            is_native: true,
            is_untagged: true,
        }];
        match self.link(bridge).device {
            Device::Bridge(settings) if settings.filters_vlans => {
                (self.namespace.bridge_vlans.get(&ifindex)).map_or(&[], Vec::as_slice)
            }
            _ => &ONLY,
        }
    }

    /// The segment that a device sends to and receives from.
    pub fn segment(&self, ifindex: u32) -> Option<SegmentId> {
        let link = self.namespace.links.get(&ifindex)?;
        let has = |feature| self.capabilities.has(feature);
        let own_vlan = |bridge, is_it: &dyn Fn(&BridgeVlan) -> bool| {
            let mut vlans = self.vlans(bridge, bridge).iter();
            SegmentId::new(bridge, vlans.find(|it| is_it(it))?.id)
        };
        match (link.device, link.lower) {
            _ if !link.is_enabled || link.mac.is_none() => None,
            _ if self.ports.contains(&ifindex) || self.tunnels.contains(&ifindex) => {
                SegmentId::new(ifindex, 0)
            }
            _ if self.bridges.contains_key(&ifindex) => {
                own_vlan(ifindex, &|it| it.is_native && it.is_untagged)
            }
            (Device::Vlan(id), Some(lower)) if has(Feature::Vlan) => {
                if self.bridges.contains_key(&lower) {
                    own_vlan(lower, &|it| it.id == id && !it.is_untagged)
                } else {
                    SegmentId::new(lower, id).filter(|_| self.ports.contains(&lower))
                }
            }
            (Device::Macvlan, Some(lower)) if has(Feature::Vlan) => {
                let is_shared = self.namespace.links.get(&lower)?.mac == link.mac;
                self.segment(lower).filter(|_| !is_shared)
            }
            _ => None,
        }
    }

    fn find_vrfs(&mut self) {
        let has_rule = |family| {
            let rules = self.namespace.rules.iter();
            let mut rules = rules.filter(|rule| rule.scope.family == Some(family));
            let is_first =
                |it: &&Rule| it.is_for_main_table() || it.action == RuleAction::LookupVrf;
            rules
                .find(is_first)
                .is_some_and(|it| it.action == RuleAction::LookupVrf)
        };
        let has_rules = net::Family::ALL.into_iter().all(has_rule);
        for (&ifindex, link) in &self.namespace.links {
            match link.device {
                Device::Vrf(_) if !self.capabilities.has(Feature::Vrf) || !link.is_enabled => {}
                Device::Vrf(table) if has_rules && table != MAIN_TABLE => {
                    _ = self.vrfs.insert(ifindex, table)
                }
                Device::Vrf(_) => {
                    let reason = "no l3mdev rule leads to a table of its own".into();
                    self.obstacles.insert(ifindex, reason);
                }
                _ => {}
            }
        }
    }

    fn find_tunnels(&mut self) {
        use Hook::{Input, Output, Postrouting, Prerouting};
        let devices =
            (self.namespace.links.iter()).filter_map(|(&ifindex, link)| match link.device {
                Device::Vxlan(settings) if link.is_enabled => Some((ifindex, settings)),
                _ => None,
            });
        let devices = Vec::from_iter(devices.filter(|_| self.capabilities.has(Feature::Vxlan)));
        if devices.is_empty() {
            return;
        }
        let inspector = self.inspector(&[Prerouting, Input, Output, Postrouting]);
        let shared = (inspector.map(|it| format!("{it} may see its outer packets")))
            .or(self.policy_rule.clone());
        let mut vnis = BTreeSet::new();
        for (ifindex, settings) in devices {
            let own = match () {
                _ if !VXLAN_PORTS.contains(&settings.port) => {
                    Some("its port is neither 4789 nor 8472")
                }
                _ if !vnis.insert(settings.vni) => Some("another device has its VNI"),
                _ => None,
            };
            match shared.clone().or(own.map(String::from)) {
                Some(reason) => _ = self.obstacles.insert(ifindex, reason),
                None => _ = self.tunnels.insert(ifindex),
            }
        }
    }

    fn find_bridges(&mut self) {
        use Hook::{Bridge, Forward, Postrouting, Prerouting};
        let mut members = BTreeMap::<u32, Vec<u32>>::new();
        for (&ifindex, link) in &self.namespace.links {
            if let (Some(master), Some(_)) = (link.master, link.bridge_port) {
                members.entry(master).or_default().push(ifindex);
            }
        }
        let calls = |name| {
            self.namespace
                .sysctls
                .global(&format!("bridge/bridge-nf-call-{name}"))
                != 0
        };
        let all_call = calls("iptables") || calls("ip6tables");
        for (bridge, members) in members {
            let Some(link) = self.namespace.links.get(&bridge) else {
                continue;
            };
            let Device::Bridge(settings) = link.device else {
                continue;
            };
            let hooks: &[Hook] = match all_call || settings.calls_netfilter {
                true => &[Bridge, Prerouting, Forward, Postrouting],
                false => &[Bridge],
            };
            let is_special = |it: &&u32| self.link(**it).bridge_port.is_some_and(|it| !it.is_plain);
            let obstacle = match (self.inspector(hooks), members.iter().find(is_special)) {
                _ if !self.capabilities.has(Feature::Bridge) || !link.is_enabled => continue,
                (Some(inspector), _) => format!("{inspector} may see its frames"),
                (_, Some(port)) => format!("its port {} has a special mode", self.link(*port).name),
                _ if settings.ageing.is_zero() => "it remembers no station".into(),
                _ => {
                    self.bridges.insert(bridge, members);
                    continue;
                }
            };
            self.obstacles.insert(bridge, obstacle);
        }
    }
}
