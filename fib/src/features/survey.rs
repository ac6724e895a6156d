//! Builds the features' state from a namespace, and from the exceptions that the other checks have found.

use std::collections::{BTreeMap, BTreeSet};

use net::Family;

use super::path::TunnelSettings;
use super::{
    Feature, Features, Topology, filter, interfaces, labels, policy, qos, segments, tables,
};
use crate::namespace::devices::Device;
use crate::namespace::firewall::Hook;
use crate::offload::Offload;
use crate::{Exception, Scope};

/// The way in by a device, or the way out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    In,
    Out,
}

/// What the features take over from the checks that would make exceptions of it.
#[derive(Default)]
pub(crate) struct Handled {
    pub policy: Option<Vec<super::PolicyEntry>>,
    pub filter: Option<super::Filter>,
    pub qos: BTreeMap<u32, super::PortQos>,
    pub exceptions: Vec<Exception>,
}

/// The state so far, with what the modules need to know of each other.
pub(crate) struct Survey<'a> {
    pub(super) topology: &'a Topology<'a>,
    pub(super) features: Features,
    /// The devices at which something sees every frame, such as a tc filter.
    closed_links: BTreeSet<(u32, Direction)>,
    /// The interfaces at which the kernel must get the packets of a family.
    closed_families: BTreeSet<(u32, Direction, Family)>,
}

/// Works out which rules, qdiscs and filters the switch can carry out.
pub(crate) fn handles(topology: &Topology) -> Handled {
    let mut handled = Handled::default();
    let has = |feature| topology.capabilities.has(feature);
    if has(Feature::Policy) {
        handled.policy = policy::flatten(topology, &mut handled.exceptions);
    }
    if has(Feature::Filter) {
        handled.filter = filter::flatten(topology, &mut handled.exceptions);
    }
    if has(Feature::Qos) {
        handled.qos = qos::of_ports(topology);
    }
    handled
}

impl<'a> Survey<'a> {
    /// `of_links` are those of the offload's exceptions whose cause sees a device's frames, and so also those of
    /// the devices on top of it.
    pub fn features(
        topology: &'a Topology<'a>,
        handled: Handled,
        offload: &Offload,
        of_links: &BTreeSet<Exception>,
    ) -> Features {
        let namespace = topology.namespace;
        let mut survey = Self {
            topology,
            features: Features {
                capabilities: topology.capabilities.clone(),
                exceptions: handled.exceptions.into_iter().collect(),
                is_doubtful: namespace.unknown.keys().any(|part| *part != "routes"),
                names: (namespace.links.iter())
                    .map(|(ifindex, link)| (*ifindex, link.name.clone()))
                    .collect(),
                policy: handled.policy.unwrap_or_default(),
                filter: handled.filter.unwrap_or_default(),
                qos: handled.qos,
                tunnels: tunnel_settings(topology),
                ..Features::default()
            },
            closed_links: BTreeSet::new(),
            closed_families: BTreeSet::new(),
        };
        survey.close(offload, of_links);
        interfaces::add(&mut survey, offload);
        segments::add(&mut survey);
        tables::add(&mut survey);
        labels::add(&mut survey);
        survey.features
    }

    /// Whether nothing on a device, or on those beneath it, must see its frames.
    pub(super) fn is_link_open(&self, ifindex: u32, direction: Direction) -> bool {
        let link = self.topology.namespace.links.get(&ifindex);
        let lower = link
            .filter(|it| matches!(it.device, Device::Vlan(_) | Device::Macvlan))
            .and_then(|it| it.lower);
        !self.closed_links.contains(&(ifindex, direction))
            && lower.is_none_or(|it| self.is_link_open(it, direction))
    }

    /// Whether an interface leaves a family's packets to the switch.
    pub(super) fn is_open(&self, ifindex: u32, direction: Direction, family: Family) -> bool {
        !self.closed_families.contains(&(ifindex, direction, family))
    }

    pub(super) fn except(&mut self, scope: Scope, reason: impl Into<String>) {
        (self.features.exceptions).insert(Exception::new(scope, reason));
    }

    /// The base's tables know only ports. An exception for another interface takes all of its family there.
    fn close(&mut self, offload: &Offload, of_links: &BTreeSet<Exception>) {
        let indices: BTreeMap<_, _> = (self.topology.namespace.links.iter())
            .map(|(ifindex, link)| (link.name.as_str(), *ifindex))
            .collect();
        let listed = offload.exceptions.iter().map(|it| (&it.scope, Some(it)));
        for (scope, exception) in listed.chain(offload.unforwarded.iter().map(|it| (it, None))) {
            let ends = [
                (&scope.ingress, Direction::In),
                (&scope.egress, Direction::Out),
            ];
            for (name, direction) in ends.into_iter().filter(|_| scope.mac.is_none()) {
                let Some((name, &ifindex)) =
                    name.as_deref().and_then(|it| indices.get_key_value(it))
                else {
                    continue;
                };
                if exception.is_some_and(|it| of_links.contains(it)) {
                    self.closed_links.insert((ifindex, direction));
                }
                (self.closed_families).extend(scope.families().map(|it| (ifindex, direction, it)));
                let is_plain = self.topology.ports.contains(&ifindex)
                    && self.topology.link(ifindex).master.is_none();
                if let Some(exception) =
                    exception.filter(|_| self.topology.carries(ifindex) && !is_plain)
                {
                    let whole = match direction {
                        Direction::In => Scope::ingress(name),
                        Direction::Out => Scope::egress(name),
                    };
                    self.except(whole.of(scope.family), &exception.reason);
                }
            }
        }
    }
}

fn tunnel_settings(topology: &Topology) -> TunnelSettings {
    use Hook::{Forward, Output, Postrouting, Prerouting};
    let sysctls = &topology.namespace.sysctls;
    let inspector = topology.inspector(&[Prerouting, Forward, Output, Postrouting]);
    let second_lookup_obstacle =
        (inspector.map(|it| format!("{it} may see them twice"))).or(topology.policy_rule.clone());
    let is_set = |path: &&str| sysctls.global(path) != 0;
    let setting = ["ipv6/seg6_flowlabel", "ipv6/conf/all/seg6_require_hmac"]
        .into_iter()
        .find(is_set);
    let of_link = topology
        .routed
        .keys()
        .map(|it| topology.link(*it))
        .find(|link| {
            let is_unusual = |&(_, name, value): &_| {
                matches!((name, value), ("seg6_require_hmac", 1..))
                    || name == "hop_limit" && value != 64
            };
            link.sysctls.iter().any(is_unusual)
        });
    TunnelSettings {
        label_ttl: (sysctls.global("mpls/ip_ttl_propagate") == 0)
            .then(|| sysctls.global("mpls/default_ttl") as u8),
        default_ttl: sysctls.global("ipv4/ip_default_ttl") as u8,
        srv6_source: topology.namespace.tunnel_source,
        srv6_obstacle:
            (second_lookup_obstacle.clone())
                .or(setting.map(|path| format!("net.{} is set", path.replace('/', "."))))
                .or(of_link
                    .map(|it| format!("{} has its own hop_limit or seg6_require_hmac", it.name))),
        second_lookup_obstacle,
    }
}
