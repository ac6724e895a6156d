//! What changes at a node that stays.

use std::collections::HashSet;

use labfile::{Addons, Kind, LinkId, Node, NodeId, Plan, Target};
use serde::{Deserialize, Serialize};

use crate::programs::Program;

type Place<'a> = (&'a Plan, NodeId);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NodeChanges {
    /// The node's index in the running plan.
    pub former: NodeId,
    /// The key for which the whole node must restart. It then needs no change of its processes.
    pub restart: Option<String>,
    pub removed_ports: Vec<u16>,
    pub added_ports: Vec<u16>,
    /// The ports that stay and get another shaping.
    pub shaped_ports: Vec<u16>,
    pub stopped: Vec<String>,
    pub started: Vec<String>,
    /// The processes that cannot take their change while they run, each with the reason.
    pub restarted: Vec<(String, String)>,
    /// Whether the node's own P4 program, its entries or its mapping are different.
    pub has_other_program: bool,
    pub frr: Option<FrrChange>,
    /// The commands that have been appended to `startup`.
    pub commands: Vec<String>,
}

/// Two configurations that spell each setting in the same way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrrChange {
    pub from: String,
    pub to: String,
}

impl FrrChange {
    /// Leaves out the removal of each `network` line for the address of a BGP neighbour that stays, and returns those
    /// lines. Before FRR 9, bgpd would tell zebra to stop tracking that address, though it is still a next hop.
    pub fn spare_networks_of_peers(&mut self) -> Vec<String> {
        fn argument<'a>(line: &'a str, command: &str) -> Option<&'a str> {
            line.trim().strip_prefix(command)?.split(' ').next()
        }
        let arguments = |command| {
            HashSet::<_>::from_iter(self.to.lines().filter_map(|it| argument(it, command)))
        };
        let (peers, networks) = (arguments("neighbor "), arguments("network "));
        let is_spared = |prefix: &str| {
            let address = prefix.strip_suffix(if prefix.contains(':') { "/128" } else { "/32" });
            !networks.contains(prefix) && address.is_some_and(|it| peers.contains(it))
        };
        let (spared, others): (Vec<_>, Vec<_>) =
            (self.from.lines()).partition(|line| argument(line, "network ").is_some_and(is_spared));
        let spared = spared.into_iter().map(|line| line.trim().into()).collect();
        self.from = others.join("\n");
        spared
    }
}

impl NodeChanges {
    /// `links` has the running link that each link of the new plan continues.
    pub(super) fn between(
        (old, former): Place,
        (new, id): Place,
        links: &[Option<LinkId>],
        has_other_topology: bool,
        addons: &Addons,
    ) -> Self {
        let (was, is) = (&old.nodes[former], &new.nodes[id]);
        let (kept, added): (Vec<_>, Vec<_>) = new
            .ends(id)
            .partition(|&end| links[new.interface(end).link].is_some());
        let port = |&end: &_| new.interface(end).port;
        let is_shaped = |end: &&_| {
            old.end_at(former, port(end))
                .is_some_and(|it| old.shaping(it) != new.shaping(**end))
        };
        let mut changes = Self {
            former,
            restart: key_that_needs_a_restart(was, is).map(Into::into),
            removed_ports: was
                .interfaces
                .iter()
                .map(|it| it.port)
                .filter(|it| !kept.iter().any(|end| port(end) == *it))
                .collect(),
            added_ports: added.iter().map(port).collect(),
            shaped_ports: kept.iter().filter(is_shaped).map(port).collect(),
            ..Self::default()
        };
        let is_configured = |end: &_| is.setup.configures(&new.interface(*end).name());
        if was.setup.commands != is.setup.commands || added.iter().any(is_configured) {
            changes.restart.get_or_insert("setup".into());
        }
        let configs = was
            .router
            .as_ref()
            .zip(is.router.as_ref())
            .filter(|(a, b)| a.config != b.config);
        changes.frr = configs.map(|(a, b)| FrrChange {
            from: a.config.clone(),
            to: b.config.clone(),
        });
        if changes.restart.is_some() {
            return changes;
        }
        let [before, after] =
            [(old, former), (new, id)].map(|(plan, id)| Program::all_of(plan, addons, id));
        let only = |these: &[Program], others: &[Program]| {
            these
                .iter()
                .filter(|it| !others.contains(it))
                .map(|it| it.name().into())
                .collect()
        };
        (changes.stopped, changes.started) = (only(&before, &after), only(&after, &before));
        for program in after.iter().filter(|it| before.contains(it)) {
            let reason =
                changes.reason_to_restart(program, was, is, new.target, has_other_topology);
            changes
                .restarted
                .extend(reason.map(|it| (program.name().into(), it.into())));
        }
        changes.has_other_program = program(was) != program(is);
        changes.commands = is.startup[was.startup.len()..].into();
        changes
    }

    pub fn has_other_ports(&self) -> bool {
        !(self.removed_ports.is_empty() && self.added_ports.is_empty())
    }

    pub fn restarts(&self, process: &str) -> bool {
        self.restarted.iter().any(|(name, _)| name == process)
    }

    /// Whether any of the node's processes takes part.
    pub fn concerns_processes(&self) -> bool {
        *self
            != Self {
                former: self.former,
                ..Self::default()
            }
    }

    fn reason_to_restart(
        &self,
        program: &Program,
        was: &Node,
        is: &Node,
        target: Target,
        has_other_topology: bool,
    ) -> Option<&'static str> {
        let settings = |node: &Node| {
            node.bridge.clone().map(|it| {
                let offload = (it.features, it.failover, it.probe_interval);
                (it.addons, it.addon_settings, it.grace, it.capacity, offload)
            })
        };
        let router_id = |node: &Node| node.router.as_ref().map(|it| it.id);
        // Configurations of the user's own set their own id.
        let has_other_id = !was.origin.is_whole_file
            && !is.origin.is_whole_file
            && router_id(was) != router_id(is);
        match program {
            Program::Switch if target == Target::Bmv2 && self.has_other_ports() => {
                Some("BMv2 cannot add or remove a port")
            }
            Program::Bridge if settings(was) != settings(is) => Some("its settings change"),
            Program::Service(_) if has_other_topology => Some("the topology changes"),
            _ if program.is_zebra() && has_other_id => Some("the router id changes"),
            _ => None,
        }
    }
}

fn key_that_needs_a_restart(was: &Node, is: &Node) -> Option<&'static str> {
    fn differs<'a, T: PartialEq>(nodes: [&'a Node; 2], of: impl Fn(&'a Node) -> T) -> bool {
        of(nodes[0]) != of(nodes[1])
    }
    let nodes = [was, is];
    let keys = [
        ("kind", was.kind != is.kind),
        ("network", was.is_machine != is.is_machine),
        (
            "frr_root",
            differs(nodes, |it| it.router.as_ref().map(|it| &it.frr_root)),
        ),
        (
            "fpm",
            differs(nodes, |it| it.bridge.as_ref().map(|it| it.fpm)),
        ),
        (
            "offload",
            differs(nodes, |it| it.bridge.as_ref().map(|it| it.offload)),
        ),
        (
            "cpu_port",
            differs(nodes, |it| it.bridge.as_ref().map(|it| it.cpu_port)),
        ),
        ("mapping", differs(nodes, |it| it.mapping.is_some())),
        (
            "p4",
            was.kind == Kind::Switch && differs(nodes, |it| it.switch.is_some()),
        ),
        (
            "priority_queues",
            differs(nodes, |it| it.switch.as_ref().map(|it| it.priority_queues)),
        ),
        (
            "log",
            differs(nodes, |it| it.switch.as_ref().map(|it| it.log)),
        ),
        ("startup", !is.startup.starts_with(&was.startup)),
    ];
    keys.into_iter()
        .find_map(|(key, differs)| differs.then_some(key))
}

/// What the plan says of a node's own program. Only compiling it can tell whether its code has changed.
fn program(node: &Node) -> impl PartialEq {
    let of_switch = node
        .switch
        .iter()
        .flat_map(|it| &it.entries)
        .map(|it| &it.content);
    (
        Vec::from_iter(of_switch),
        node.bridge
            .as_ref()
            .map(|it| (it.p4.is_some(), &it.entries)),
        node.mapping.as_ref().map(|it| &it.text),
    )
}
