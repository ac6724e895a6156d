//! Nodes: their defaults, their kinds and their autonomous systems.

use std::collections::HashSet;
use std::net::Ipv4Addr;
use std::path::PathBuf;

use addon_api::Registry;
use indexmap::IndexMap;
use serde_json::json;

use super::igp::IgpInstance;
use super::{Draft, DraftNode, MOST_NODES};
use crate::frr_conf::DAEMONS;
use crate::names::{check_name, did_you_mean};
use crate::place::{At, Checked, Place};
use crate::plan::{
    Bridge, CPU_PORT, Converged, DEVICE_ID, Fpm, Kind, Node, Origin, OwnSwitch, Router, Setup,
};
use crate::spec::value::Several;
use crate::spec::{NodeSpec, Protocol};

/// The AS of routers that run BGP beside an interior protocol and name none.
const SHARED_AS: u32 = 65_000;

impl Draft<'_> {
    pub(super) fn add_nodes(
        &mut self,
        nodes: IndexMap<At<String>, Option<NodeSpec>>,
        defaults: &NodeSpec,
    ) -> Checked {
        if nodes.is_empty() {
            return Place::default()
                .refuse("the lab has no nodes; give `nodes`, `generate` or `import`");
        }
        if let Some((name, _)) = nodes.get_index(MOST_NODES) {
            return name
                .place
                .refuse(format!("a lab has at most {MOST_NODES} nodes"));
        }
        if let Some(network) = &defaults.network {
            return network
                .place
                .refuse("`network` belongs to one host, not to `defaults`");
        }
        for (name, spec) in nodes {
            check_name(&name).map_err(|error| name.place.mistake(error))?;
            let mut spec = spec.unwrap_or_default();
            let kind = spec.kind.or(defaults.kind).unwrap_or_default();
            if kind == Kind::Switch && defaults.kind == Some(kind) {
                spec = spec.over(defaults.of_switch());
            }
            if let Some((key, users)) = spec.misplaced_key(kind) {
                return name
                    .place
                    .refuse(format!("{name} cannot have `{key}`, which is for {users}"));
            }
            if kind.is_router() {
                spec = spec.over(defaults.clone());
                check_router(&spec, name.place, self.addons)?;
            }
            check_switch(&spec, kind, name.place)?;
            check_mapping(&spec, kind)?;
            check_failover(&spec, kind)?;
            self.ids.insert(name.value.clone(), self.nodes.len());
            self.plan
                .nodes
                .push(node(name.value, kind, &spec, self.addons));
            self.nodes.push(DraftNode {
                place: name.place,
                spec,
                ports: Vec::new(),
            });
        }
        Ok(())
    }

    /// Routers that speak nothing but BGP get an AS each, as in a data centre (RFC 7938).
    pub(super) fn assign_missing_ases(&mut self) {
        let mut taken: HashSet<_> = self
            .routers()
            .into_iter()
            .filter_map(|node| self.asn(node))
            .chain([SHARED_AS])
            .collect();
        let mut free = (SHARED_AS + 1..65_535).chain(4_200_000_000..);
        for node in self.routers() {
            let spec = self.spec(node);
            if spec.asn.is_none() && spec.runs(Protocol::Bgp) {
                let interior = IgpInstance::ALL
                    .iter()
                    .any(|protocol| protocol.runs_on(spec));
                self.router_mut(node).asn = if interior {
                    Some(SHARED_AS)
                } else {
                    // The running routers come first, so a new one cannot take the AS of one of them.
                    let kept = self
                        .running_node(node)
                        .and_then(|it| it.router.as_ref()?.asn);
                    kept.into_iter()
                        .chain(&mut free)
                        .find(|&asn| taken.insert(asn))
                };
            }
        }
    }
}

pub(crate) fn check_router(spec: &NodeSpec, place: Place, registry: &Registry) -> Checked {
    let mut addons = spec.addons.iter().flatten();
    if let Some(addon) = addons.find(|addon| !registry.names().any(|it| it == addon.as_str())) {
        let hint = did_you_mean(addon, registry.names());
        return addon
            .place
            .refuse(format!("unknown add-on `{addon}`{hint}"));
    }
    // With a mapping an entry may have strings, so its values are checked with the mapping's.
    for entry in spec.entries.iter().filter(|_| spec.mapping.is_none()) {
        entry
            .to_entry()
            .map_err(|error| entry.place.mistake(error))?;
    }
    for number in [&spec.asn, &spec.capacity].into_iter().flatten() {
        number.within(&(1..=u32::MAX), "this")?;
    }
    if spec.offload == Some(true) && spec.fpm == Some(Fpm::Legacy) {
        return place.refuse("`fpm: legacy` cannot take the acknowledgements that `offload` needs");
    }
    let known = || DAEMONS.iter().map(|&(name, _)| name);
    if let Some(daemons) = &spec.daemons
        && let Some(name) = daemons
            .0
            .iter()
            .find(|name| !known().any(|known| known == *name))
    {
        return daemons.place.refuse(format!(
            "FRR has no daemon `{name}`{}",
            did_you_mean(name, known())
        ));
    }
    Ok(())
}

fn check_mapping(spec: &NodeSpec, kind: Kind) -> Checked {
    let Some(mapping) = spec.mapping.as_ref().filter(|_| kind == Kind::Super) else {
        return Ok(());
    };
    if spec.p4.is_none() {
        return mapping
            .place
            .refuse("`mapping` needs `p4`, the program whose tables it names");
    }
    if spec.cpu_port == Some(true) || spec.addons.iter().flatten().next().is_some() {
        return mapping.place.refuse(
            "`addons` and `cpu_port` need the base program, so they cannot go with `mapping`",
        );
    }
    Ok(())
}

fn check_failover(spec: &NodeSpec, kind: Kind) -> Checked {
    let has_other_program = spec.mapping.is_some() || spec.addons.iter().flatten().next().is_some();
    match &spec.failover {
        Some(failover) if failover.enabled && kind == Kind::Super && has_other_program => {
            (failover.place).refuse("`failover` cannot go with `mapping` or `addons`")
        }
        _ => Ok(()),
    }
}

fn check_switch(spec: &NodeSpec, kind: Kind, place: Place) -> Checked {
    let has_settings =
        !spec.switch_entries.is_empty() || spec.priority_queues.is_some() || spec.log.is_some();
    if kind == Kind::Switch && spec.p4.is_none() && has_settings {
        return place.refuse("a switch needs `p4` to have `entries`, `priority_queues` or `log`");
    }
    (spec.priority_queues.iter()).try_for_each(|count| count.within(&(1..=8), "this"))
}

pub(crate) fn node(name: String, kind: Kind, spec: &NodeSpec, registry: &Registry) -> Node {
    let router = || Router {
        frr_root: spec.frr_root.clone(),
        daemons: Vec::new(),
        config: String::new(),
        id: Ipv4Addr::UNSPECIFIED,
        asn: spec.asn.as_deref().copied(),
        converged: Converged::default(),
    };
    let bridge = || Bridge {
        fpm: spec.fpm.unwrap_or_default(),
        offload: spec.offload.unwrap_or_default(),
        grace: spec.grace.map(|time| time.0),
        capacity: spec.capacity.as_deref().copied(),
        addons: spec
            .addons
            .iter()
            .flatten()
            .map(|name| name.value.clone())
            .collect(),
        addon_settings: (spec.addon_settings.clone())
            .map_or_else(|| registry.default_settings(), |it| it.values),
        p4: spec.p4.as_deref().cloned(),
        entries: spec
            .entries
            .iter()
            .map(|entry| entry.value.clone())
            .collect(),
        cpu_port: spec.cpu_port.unwrap_or_default(),
        features: (spec.features.as_ref()).map(|all| all.0.iter().map(|it| it.0).collect()),
        failover: spec.failover.as_ref().is_some_and(|it| it.enabled),
        probe_interval: spec.failover.as_ref().and_then(|it| it.probe_interval),
    };
    let switch = |p4: &At<PathBuf>| OwnSwitch {
        p4: p4.value.clone(),
        entries: spec.switch_entries.clone(),
        priority_queues: spec.priority_queues.as_deref().copied().unwrap_or(1),
        log: spec.log,
        device_id: DEVICE_ID,
        cpu_port: Some(CPU_PORT),
        ..OwnSwitch::default()
    };
    Node {
        name,
        kind,
        interfaces: Vec::new(),
        loopbacks: Vec::new(),
        routes: Vec::new(),
        router: kind.is_router().then(router),
        bridge: (kind == Kind::Super).then(bridge),
        mapping: spec.mapping_file.clone().filter(|_| kind == Kind::Super),
        switch: spec
            .p4
            .as_ref()
            .filter(|_| kind == Kind::Switch)
            .map(switch),
        setup: Setup::default(),
        startup: spec.startup.clone().unwrap_or_default().0,
        location: spec
            .location
            .filter(|degrees| degrees.iter().all(|each| each.is_finite())),
        label: spec.label.clone(),
        number: None,
        published: spec
            .ports
            .iter()
            .flat_map(|all| &all.0)
            .map(|it| it.0)
            .collect(),
        is_machine: spec.network.is_some(),
        origin: origin(spec),
    }
}

fn origin(spec: &NodeSpec) -> Origin {
    // Static routes would be generated again, on top of those that the file has by then.
    let dynamic = |all: &Several<Protocol>| {
        Vec::from_iter(all.0.iter().copied().filter(|it| *it != Protocol::Static))
    };
    let keys = [
        ("protocols", json!(spec.protocols.as_ref().map(dynamic))),
        ("area", json!(spec.area.map(|area| area.0))),
        ("reflector", json!(spec.reflector)),
        ("wait_for", json!(spec.wait_for)),
    ];
    let given = keys.into_iter().filter(|(_, value)| !value.is_null());
    Origin {
        has_lines: spec.extra_lines().next().is_some(),
        is_whole_file: spec.own_config.is_some(),
        keys: given.map(|(key, value)| (key.into(), value)).collect(),
        ..Origin::default()
    }
}
