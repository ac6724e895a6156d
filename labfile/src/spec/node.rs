//! A node as it is written.

use std::path::PathBuf;

use addon_api::StaticEntry;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Protocol;
use super::addon_settings::AddonSettings;
use super::features::{Routes, RuleSpec, VlanSpec, VrfSpec};
use super::fields::VlanId;
use super::offload::{Failover, FeatureName};
use super::value::{Address, Area, PortPair, Several, Time};
use crate::entries::WrittenEntries;
use crate::place::At;
use crate::plan::{Fpm, Kind, LogLevel, MappingText, SwitchEntry};

/// A node's settings.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct NodeSpec {
    /// What the node is; by default a super node.
    pub kind: Option<Kind>,
    /// The routing protocols; by default OSPF.
    pub protocols: Option<Several<Protocol>>,
    /// The autonomous system. Giving one turns BGP on.
    #[serde(rename = "as")]
    pub asn: Option<At<u32>>,
    /// Makes the other routers of its AS its clients, in place of a full iBGP mesh.
    pub reflector: Option<bool>,
    /// The OSPF area of the router's loopback, and by default of its links.
    pub area: Option<Area>,
    /// Addresses for `lo`, in place of the generated one of their family.
    pub loopback: Option<At<Several<Address>>>,
    /// Static routes: from a prefix or `default` to gateways, neighbours' names, `blackhole` or
    /// `reject`.
    pub routes: Routes,
    /// The router's VRFs, by name.
    pub vrfs: IndexMap<At<String>, Option<VrfSpec>>,
    /// The VLANs that the router bridges, by number.
    pub vlans: IndexMap<At<VlanId>, Option<VlanSpec>>,
    /// Rules that choose a next hop by more than the destination. The first that matches decides.
    pub policy: Vec<At<RuleSpec>>,
    /// Stateless rules for the packets that the router forwards. What no rule drops is accepted.
    pub filter: Vec<At<RuleSpec>>,
    /// Lines to add to the FRR configuration.
    pub frr: Option<Several<String>>,
    /// A whole `frr.conf` to use in place of the generated one.
    pub frr_conf: Option<At<PathBuf>>,
    /// The text of `frr_conf`.
    #[serde(skip)]
    pub own_config: Option<String>,
    /// FRR daemons to start besides those that the configuration needs.
    pub daemons: Option<At<Several<String>>>,
    /// An unpacked Debian root to take FRR from.
    pub frr_root: Option<PathBuf>,
    /// What `up` waits for on this router.
    pub wait_for: Option<WaitFor>,
    /// The add-ons of a super node.
    pub addons: Option<Vec<At<String>>>,
    /// The settings of those add-ons.
    pub addon_settings: Option<AddonSettings>,
    /// A P4 program of your own, to be compiled with the p4c on `PATH`. A super node's must include the base,
    /// unless it has a `mapping`. With a `mapping`, and on a switch, it may also be BMv2's JSON.
    pub p4: Option<At<PathBuf>>,
    /// The file that says how that program holds FRR's routes.
    pub mapping: Option<At<PathBuf>>,
    /// The text of `mapping`.
    #[serde(skip)]
    pub mapping_file: Option<MappingText>,
    /// Entries for that program's own tables. A switch may name a file instead: the P4 tutorials' runtime JSON,
    /// or commands of `simple_switch_CLI`.
    #[serde(rename = "entries")]
    pub written_entries: Option<At<WrittenEntries>>,
    /// The entries that are listed.
    #[serde(skip)]
    pub entries: Vec<At<StaticEntry>>,
    /// The entries that are listed or in a file, each with its place.
    #[serde(skip)]
    pub switch_entries: Vec<SwitchEntry>,
    /// The number of queues at each port of a switch with your program, from 1 to 8; by default 1.
    pub priority_queues: Option<At<u8>>,
    /// Has a switch with your program log each packet's steps.
    pub log: Option<LogLevel>,
    /// Feed the router through the switch's CPU port and TAP devices, as on hardware.
    pub cpu_port: Option<bool>,
    /// How zebra sends routes to the bridge.
    pub fpm: Option<Fpm>,
    /// Whether zebra waits to hear that a route is in the switch.
    pub offload: Option<bool>,
    /// How long stale routes outlive a restart of zebra.
    pub grace: Option<Time>,
    /// The most routes of one address family that the switch holds.
    pub capacity: Option<At<u32>>,
    /// The features that the switch may forward; by default all. The kernel keeps the others.
    pub features: Option<Several<FeatureName>>,
    /// With `true`, the switch changes to a backup by itself when a port loses its carrier. With a time, it also
    /// probes its links to other super nodes that often.
    pub failover: Option<At<Failover>>,
    /// Shell commands to run in the node when it starts.
    pub startup: Option<Several<String>>,
    /// The node's ports to publish on this machine's loopback.
    pub ports: Option<At<Several<PortPair>>>,
    /// With `host`, a host is this machine itself, so its links end in this machine's own network.
    pub network: Option<At<Network>>,
    /// Latitude and longitude in degrees.
    pub location: Option<[f64; 2]>,
    /// What people call the node, in any letters. The live page shows it, and finds the node by it.
    pub label: Option<String>,
}

/// The network that a node is in, if it has none of its own.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Network {
    /// This machine's own network.
    Host,
}

/// What `up` waits for.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WaitFor {
    /// Wait for adjacencies, sessions, and routes to every loopback and host.
    Routes,
    /// Wait for adjacencies and sessions.
    Neighbors,
    /// Wait only until the processes have started.
    Nothing,
}

impl NodeSpec {
    pub fn of_kind(kind: Kind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::default()
        }
    }

    /// These settings, with those of `under` where they are silent. Lines, routes, rules, VRFs, VLANs and
    /// entries add up.
    pub fn over(self, under: Self) -> Self {
        let both = |first: Option<Several<String>>, second: Option<Several<String>>| {
            [first, second]
                .into_iter()
                .flatten()
                .reduce(|a, b| Several([a.0, b.0].concat()))
        };
        Self {
            kind: self.kind.or(under.kind),
            protocols: self.protocols.or(under.protocols),
            asn: self.asn.or(under.asn),
            reflector: self.reflector.or(under.reflector),
            area: self.area.or(under.area),
            loopback: self.loopback.or(under.loopback),
            routes: under.routes.into_iter().chain(self.routes).collect(),
            vrfs: under.vrfs.into_iter().chain(self.vrfs).collect(),
            vlans: under.vlans.into_iter().chain(self.vlans).collect(),
            policy: [under.policy, self.policy].concat(),
            filter: [under.filter, self.filter].concat(),
            frr: both(under.frr, self.frr),
            frr_conf: self.frr_conf.or(under.frr_conf),
            own_config: self.own_config.or(under.own_config),
            daemons: self.daemons.or(under.daemons),
            frr_root: self.frr_root.or(under.frr_root),
            wait_for: self.wait_for.or(under.wait_for),
            addons: self.addons.or(under.addons),
            addon_settings: self.addon_settings.or(under.addon_settings),
            p4: self.p4.or(under.p4),
            mapping: self.mapping.or(under.mapping),
            mapping_file: self.mapping_file.or(under.mapping_file),
            written_entries: self.written_entries.or(under.written_entries),
            entries: [under.entries, self.entries].concat(),
            switch_entries: [under.switch_entries, self.switch_entries].concat(),
            priority_queues: self.priority_queues.or(under.priority_queues),
            log: self.log.or(under.log),
            cpu_port: self.cpu_port.or(under.cpu_port),
            fpm: self.fpm.or(under.fpm),
            offload: self.offload.or(under.offload),
            grace: self.grace.or(under.grace),
            capacity: self.capacity.or(under.capacity),
            features: self.features.or(under.features),
            failover: self.failover.or(under.failover),
            startup: both(under.startup, self.startup),
            ports: self.ports.or(under.ports),
            network: self.network.or(under.network),
            location: self.location.or(under.location),
            label: self.label.or_else(|| under.label.clone()),
        }
    }

    /// Those of these settings that a switch can have.
    pub fn of_switch(&self) -> Self {
        Self {
            p4: self.p4.clone(),
            switch_entries: self.switch_entries.clone(),
            priority_queues: self.priority_queues.clone(),
            log: self.log,
            ..Self::default()
        }
    }

    /// A key that is set but would do nothing on a node of this kind, and the nodes that it is for.
    pub fn misplaced_key(&self, kind: Kind) -> Option<(&'static str, &'static str)> {
        let router = (kind.is_router(), "routers");
        let super_node = (kind == Kind::Super, "super nodes");
        let switch = (kind == Kind::Switch, "switches");
        let programmable = (super_node.0 || switch.0, "super nodes and switches");
        let names_file = matches!(
            self.written_entries.as_deref(),
            Some(WrittenEntries::File(_))
        );
        let addressed = (!kind.is_layer2(), "routers and hosts");
        let isolated = (self.network.is_none(), "nodes with a network of their own");
        let keys = [
            ("protocols", self.protocols.is_some(), router),
            ("as", self.asn.is_some(), router),
            ("reflector", self.reflector.is_some(), router),
            ("area", self.area.is_some(), router),
            ("loopback", self.loopback.is_some(), router),
            ("vrfs", !self.vrfs.is_empty(), router),
            ("vlans", !self.vlans.is_empty(), router),
            ("policy", !self.policy.is_empty(), router),
            ("filter", !self.filter.is_empty(), router),
            ("frr", self.frr.is_some(), router),
            ("frr_conf", self.frr_conf.is_some(), router),
            ("daemons", self.daemons.is_some(), router),
            ("frr_root", self.frr_root.is_some(), router),
            ("wait_for", self.wait_for.is_some(), router),
            (
                "addons",
                self.addons.iter().flatten().next().is_some(),
                super_node,
            ),
            ("addon_settings", self.addon_settings.is_some(), super_node),
            ("p4", self.p4.is_some(), programmable),
            ("entries", !self.entries.is_empty(), programmable),
            ("entries: FILE", names_file, switch),
            ("priority_queues", self.priority_queues.is_some(), switch),
            ("log", self.log.is_some(), switch),
            ("mapping", self.mapping.is_some(), super_node),
            ("cpu_port", self.cpu_port.is_some(), super_node),
            ("fpm", self.fpm.is_some(), super_node),
            ("offload", self.offload.is_some(), super_node),
            ("grace", self.grace.is_some(), super_node),
            ("capacity", self.capacity.is_some(), super_node),
            ("features", self.features.is_some(), super_node),
            ("failover", self.failover.is_some(), super_node),
            ("routes", !self.routes.is_empty(), addressed),
            ("startup", self.startup.is_some(), addressed),
            ("ports", self.ports.is_some(), addressed),
            (
                "network",
                self.network.is_some(),
                (kind == Kind::Host, "hosts"),
            ),
            ("startup", self.startup.is_some(), isolated),
            ("ports", self.ports.is_some(), isolated),
        ];
        let mut misplaced = keys.into_iter().filter(|&(_, set, (fits, _))| set && !fits);
        misplaced.next().map(|(key, _, (_, nodes))| (key, nodes))
    }

    /// A key that is set but means something only where the rest of the lab is known.
    pub fn key_that_needs_a_lab(&self) -> Option<&'static str> {
        let keys = [
            ("protocols", self.protocols.is_some()),
            ("as", self.asn.is_some()),
            ("reflector", self.reflector.is_some()),
            ("area", self.area.is_some()),
            ("routes", !self.routes.is_empty()),
            ("vrfs", !self.vrfs.is_empty()),
            ("vlans", !self.vlans.is_empty()),
            ("policy", !self.policy.is_empty()),
            ("filter", !self.filter.is_empty()),
            ("frr", self.frr.is_some()),
            ("wait_for", self.wait_for.is_some()),
            ("mapping", self.mapping.is_some()),
            ("cpu_port", self.cpu_port.is_some()),
            ("ports", self.ports.is_some()),
            ("network", self.network.is_some()),
        ];
        keys.into_iter().find_map(|(key, set)| set.then_some(key))
    }

    pub fn runs(&self, protocol: Protocol) -> bool {
        self.protocols
            .as_ref()
            .map_or(protocol == Protocol::Ospf, |all| all.0.contains(&protocol))
    }

    pub fn extra_lines(&self) -> impl Iterator<Item = &str> {
        self.frr
            .iter()
            .flat_map(|texts| &texts.0)
            .flat_map(|text| text.lines())
    }
}
