//! The changes as `apply` lists them.

use std::fmt::{self, Display};

use frr::Config;
use labfile::{LinkId, Node, NodeId, Plan, Shaping};
use serde::Serialize;

use super::{Changes, NodeChanges};
use crate::control::EndStatus;

/// One thing that `apply` does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Change {
    /// What is done, such as `add_node` or `configure`.
    pub action: &'static str,
    /// The node, the interface or the link that it is done to.
    pub subject: String,
    /// New values, a reason, or FRR's commands with one on each line.
    pub detail: String,
}

impl Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.action.replace('_', " "), self.subject)?;
        match self.action {
            _ if self.detail.is_empty() => Ok(()),
            "configure" => self
                .detail
                .lines()
                .try_for_each(|line| write!(out, "\n    {line}")),
            _ => write!(out, ": {}", self.detail),
        }
    }
}

fn change(action: &'static str, subject: impl Display, detail: impl Display) -> Change {
    Change {
        action,
        subject: subject.to_string(),
        detail: detail.to_string(),
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|it| it.to_string()).collect();
    if items.is_empty() {
        "none".into()
    } else {
        items.join(", ")
    }
}

fn link(plan: &Plan, id: LinkId) -> String {
    plan.links[id]
        .ends
        .map(|end| {
            format!(
                "{}:{}",
                plan.nodes[end.node].name,
                plan.interface(end).name()
            )
        })
        .join(" ")
}

impl Changes {
    pub fn describe(&self, old: &Plan, new: &Plan) -> Vec<Change> {
        let mut all = Vec::from_iter(
            self.removed_links(old)
                .into_iter()
                .map(|id| change("remove_link", link(old, id), "")),
        );
        all.extend(
            self.removed_nodes(old)
                .into_iter()
                .map(|id| change("remove_node", &old.nodes[id].name, "")),
        );
        for node in self.added_nodes().map(|id| &new.nodes[id]) {
            all.push(change(
                "add_node",
                &node.name,
                Vec::from_iter(node.loopbacks.iter().map(ToString::to_string)).join(", "),
            ));
        }
        for id in (0..new.links.len()).filter(|&id| self.links[id].is_none()) {
            let addresses = new.links[id]
                .ends
                .iter()
                .flat_map(|&end| &new.interface(end).addresses);
            let (mut details, ends) = (
                Vec::from_iter(addresses.map(ToString::to_string)),
                new.links[id].ends,
            );
            let mtu = new.interface(ends[0]).mtu;
            details.extend((mtu != 1500).then(|| format!("mtu {mtu}")));
            details.extend(
                ends.iter()
                    .map(|&end| new.shaping(end))
                    .filter(|it| *it != Shaping::default())
                    .map(describe_shaping),
            );
            details.dedup();
            all.push(change("add_link", link(new, id), details.join(", ")));
        }
        for (id, node) in self.kept_nodes() {
            all.extend(node.describe_network(old, new, id));
            all.extend(node.describe_processes(&new.nodes[id]));
        }
        all
    }
}

impl NodeChanges {
    fn describe_network(&self, old: &Plan, new: &Plan, id: NodeId) -> Vec<Change> {
        let (was, is, mut all) = (&old.nodes[self.former], &new.nodes[id], Vec::new());
        let differ = |a: &[_], b: &[_]| a.len() != b.len() || a.iter().any(|it| !b.contains(it));
        if differ(&was.loopbacks, &is.loopbacks) {
            all.push(change(
                "set_addresses",
                format_args!("{}:lo", is.name),
                list(&is.loopbacks),
            ));
        }
        for (end, interface) in new
            .ends(id)
            .zip(&is.interfaces)
            .filter(|(_, it)| !self.added_ports.contains(&it.port))
        {
            let subject = format!("{}:{}", is.name, interface.name());
            if was
                .interfaces
                .iter()
                .any(|it| it.port == interface.port && differ(&it.addresses, &interface.addresses))
            {
                all.push(change(
                    "set_addresses",
                    &subject,
                    list(&interface.addresses),
                ));
            }
            if self.shaped_ports.contains(&interface.port) {
                all.push(change(
                    "shape",
                    &subject,
                    describe_shaping(new.shaping(end)),
                ));
            }
        }
        if was.routes.len() != is.routes.len()
            || was.routes.iter().any(|it| !is.routes.contains(it))
        {
            let routes = is
                .routes
                .iter()
                .map(|it| format!("{} via {}", it.prefix, it.gateway));
            all.push(change("set_routes", &is.name, list(routes)));
        }
        if was.published != is.published {
            all.push(change("publish", &is.name, list(&is.published)));
        }
        all
    }

    fn describe_processes(&self, node: &Node) -> Vec<Change> {
        let (name, process) = (&node.name, |process: &String| {
            format!("{process} on {}", node.name)
        });
        let mut all = Vec::from_iter(
            self.restart
                .iter()
                .map(|key| change("restart", name, format_args!("`{key}` changes"))),
        );
        all.extend(
            self.stopped
                .iter()
                .map(|it| change("stop", process(it), "")),
        );
        all.extend(
            self.started
                .iter()
                .map(|it| change("start", process(it), "")),
        );
        all.extend(
            self.restarted
                .iter()
                .map(|(it, reason)| change("restart", process(it), reason)),
        );
        all.extend(
            self.has_other_program
                .then(|| change("reload", name, "its program, entries or mapping change")),
        );
        let commands = self
            .frr
            .iter()
            .map(|it| Config::parse(&it.from).commands_for(&Config::parse(&it.to)));
        all.extend(
            commands
                .filter(|it| !it.is_empty())
                .map(|it| change("configure", name, it.join("\n"))),
        );
        all.extend(self.commands.iter().map(|it| change("run_on", name, it)));
        all
    }
}

fn describe_shaping(shaping: Shaping) -> String {
    let words = EndStatus::new(String::new(), String::new(), shaping).describe_shaping();
    if words.is_empty() {
        "none".into()
    } else {
        words
    }
}
