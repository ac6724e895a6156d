//! Turns what a lab file says into a [`Plan`], one concern after another.

mod addresses;
mod announce;
mod bgp;
mod converged;
mod features;
mod igp;
mod links;
mod machine;
mod nodes;
mod own_config;
mod paths;
mod prefixes;
mod render;
mod retired;
mod routes;
mod running;
mod segments;
mod speakers;

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::IpNet;

use crate::Addons;
use crate::names::check_name;
use crate::place::{Checked, Place};
use crate::plan::{End, Family, NodeId, Plan, Router};
use crate::spec::{EndSpec, LabSpec, LinkOptions, NodeSpec};
use features::Role;
pub(crate) use links::shaping;
pub(crate) use nodes::{check_router, node};
use running::Running;
use segments::Segment;

/// Timers stretch by one step for each this many routers, which all share the machine's cores.
const ROUTERS_A_STEP: usize = 60;

pub(crate) const MOST_NODES: usize = 4096;
pub(crate) const MOST_LINKS: usize = 16_384;

/// A plan in the making, beside the settings that it is made from.
struct Draft<'a> {
    plan: Plan,
    /// The settings of each of the plan's nodes, at the same index.
    nodes: Vec<DraftNode>,
    /// The settings of each of the plan's links, at the same index.
    links: Vec<LinkOptions>,
    segments: Vec<Segment>,
    /// Each node's index, by its name.
    ids: HashMap<String, NodeId>,
    /// The lab that the file is applied to, if there is one.
    running: Option<Running<'a>>,
    addons: &'a Addons,
    warnings: &'a mut Vec<String>,
}

struct DraftNode {
    place: Place,
    /// The node's settings, with the defaults filled in.
    spec: NodeSpec,
    /// The settings of each of the node's interfaces, at the same index.
    ports: Vec<DraftPort>,
}

struct DraftPort {
    place: Place,
    /// The interface's settings, with the link's filled in.
    spec: EndSpec,
    /// An index into [`Draft::segments`]; meaningless on LANs and switches.
    segment: usize,
    /// The addresses that the interface has in the running lab.
    running_addresses: Vec<IpNet>,
    role: Role,
    /// The addresses of the interface's VRRP group.
    virtual_addresses: Vec<IpNet>,
}

pub(crate) fn resolve(
    mut spec: LabSpec,
    file_name: String,
    running: Option<&Plan>,
    addons: &Addons,
    warnings: &mut Vec<String>,
) -> Checked<Plan> {
    if let Some(name) = &spec.name {
        check_name(name).map_err(|error| name.place.mistake(error))?;
    }
    let running = running.map(Running::new);
    running
        .iter()
        .for_each(|running| running.arrange(&mut spec, warnings));
    let families = match spec.families {
        Some(given) if given.0.is_empty() => return given.place.refuse("name at least one family"),
        Some(given) => given.value.0,
        None => Family::ALL.into(),
    };
    let plan = Plan {
        name: spec.name.map_or(file_name, |name| name.value),
        seed: spec.seed,
        target: spec.target.unwrap_or_default(),
        ..Plan::default()
    };
    let mut draft = Draft {
        plan,
        nodes: Vec::new(),
        links: Vec::new(),
        segments: Vec::new(),
        ids: HashMap::new(),
        running,
        addons,
        warnings,
    };
    draft.add_nodes(spec.nodes, &spec.defaults)?;
    draft.continue_running_lab();
    draft.assign_missing_ases();
    draft.add_links(spec.links, spec.link_defaults.as_ref())?;
    draft.check_published_ports()?;
    draft.name_machine_interfaces()?;
    draft.check_short_forms(spec.link_defaults.as_deref())?;
    draft.add_logical_interfaces()?;
    draft.find_segments(spec.link_defaults.as_deref())?;
    draft.assign_addresses(&families)?;
    draft.assign_virtual_addresses()?;
    draft.find_speakers();
    let domains = draft.find_domains();
    let static_routes = draft.add_routes(&domains)?;
    let bgp = draft.plan_bgp(&domains)?;
    draft.render(&static_routes, &bgp)?;
    draft.expect_convergence(&domains, &bgp);
    draft.expect_vrf_routes(&domains, &bgp);
    draft.finish_short_forms()?;
    Ok(draft.plan)
}

impl Draft<'_> {
    fn name(&self, node: NodeId) -> &str {
        &self.plan.nodes[node].name
    }

    fn spec(&self, node: NodeId) -> &NodeSpec {
        &self.nodes[node].spec
    }

    fn port(&self, end: End) -> &DraftPort {
        &self.nodes[end.node].ports[end.interface]
    }

    fn segment(&self, end: End) -> &Segment {
        &self.segments[self.port(end).segment]
    }

    fn cost(&self, end: End) -> u16 {
        self.plan.interface(end).cost
    }

    fn routers(&self) -> Vec<NodeId> {
        (0..self.nodes.len())
            .filter(|&node| self.plan.nodes[node].kind.is_router())
            .collect()
    }

    fn router_mut(&mut self, node: NodeId) -> &mut Router {
        self.plan.nodes[node]
            .router
            .as_mut()
            .expect("only routers are asked for")
    }

    fn router_id(&self, node: NodeId) -> Ipv4Addr {
        self.plan.nodes[node]
            .router
            .as_ref()
            .expect("only routers are asked for")
            .id
    }

    fn asn(&self, node: NodeId) -> Option<u32> {
        self.plan.nodes[node].router.as_ref()?.asn
    }

    /// Whether the user wrote the router's whole configuration, so that its routes are not known.
    fn is_opaque(&self, node: NodeId) -> bool {
        self.spec(node).own_config.is_some()
    }

    /// The other routers' interfaces on the same segment.
    fn peers(&self, end: End) -> impl Iterator<Item = End> {
        self.segment(end)
            .routers
            .iter()
            .copied()
            .filter(move |peer| peer.node != end.node)
    }
}

/// The factor of a lab's generated timers.
fn pace(plan: &Plan) -> usize {
    let routers = plan.nodes.iter().filter(|node| node.kind.is_router());
    plan.lifetime
        .pace
        .unwrap_or(1 + routers.count() / ROUTERS_A_STEP)
}

/// The connected parts of a graph, each in ascending order, by their first members.
pub(crate) fn components<I: IntoIterator<Item = usize>>(
    members: &[usize],
    neighbors: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    let mut unseen: std::collections::BTreeSet<_> = members.iter().copied().collect();
    let mut parts = Vec::new();
    while let Some(first) = unseen.pop_first() {
        let (mut part, mut next) = (vec![first], 0);
        while let Some(&member) = part.get(next) {
            part.extend(
                neighbors(member)
                    .into_iter()
                    .filter(|other| unseen.remove(other)),
            );
            next += 1;
        }
        part.sort_unstable();
        parts.push(part);
    }
    parts
}
