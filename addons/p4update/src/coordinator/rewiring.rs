//! Carries the flows over to a topology that has gained or lost nodes and links.

use std::collections::BTreeSet;

use super::{Coordinator, Move, Node, Path, Phase, Topology};

/// This stands for a node that is gone, and equals no other.
const GONE: Node = Node::MAX;
const LINK_REMOVED: &str = "a link of its path was removed";

impl Coordinator {
    /// Changes to another topology, in which nodes are known by their names. A flow that has lost a node or a
    /// link of its path goes back to FRR.
    pub(crate) fn change_topology(&mut self, topology: Topology) {
        let (old, new) = (
            std::mem::replace(&mut self.topology, topology),
            &self.topology,
        );
        let node = |id: Node| {
            new.names
                .iter()
                .position(|it| Some(it) == old.names.get(id))
        };
        let place = |(id, port)| Some((node(id)?, port));
        let arc = |index: usize| {
            let ends = (place(old.arcs[index].from)?, place(old.arcs[index].to)?);
            new.arcs.iter().position(|it| (it.from, it.to) == ends)
        };
        let nodes = |all: &Vec<Node>| all.iter().map(|&id| node(id)).collect::<Option<Vec<_>>>();
        let path = |path: &Path| {
            Some(Path {
                nodes: nodes(&path.nodes)?,
                arcs: path.arcs.iter().map(|&it| arc(it)).collect::<Option<_>>()?,
            })
        };
        // A node without an arc is no longer asked for its replies.
        let switches = |all: &BTreeSet<Node>| {
            all.iter()
                .filter_map(|&id| node(id))
                .filter(|&id| new.arcs.iter().any(|it| it.from.0 == id))
                .collect()
        };

        let renumber = |request: &mut Move| {
            request.entrance.0 = node(request.entrance.0).unwrap_or(GONE);
            request.egress = node(request.egress).unwrap_or(GONE);
            request.path = request.path.as_ref().and_then(nodes);
            request.first_path = request.first_path.as_ref().and_then(nodes);
        };

        self.down = self.down.iter().filter_map(|&it| place(it)).collect();
        for flow in self.flows.values_mut() {
            renumber(&mut flow.request);
            (flow.told, flow.stale) = (switches(&flow.told), switches(&flow.stale));
            let (latest, confirmed, then) = (
                path(&flow.path),
                path(&flow.confirmed),
                flow.then.as_ref().map(path),
            );
            let is_broken = latest.is_none() || confirmed.is_none() || then == Some(None);
            if is_broken && flow.phase != Phase::Leaving {
                self.fallen
                    .push((flow.request.ends.clone(), LINK_REMOVED.into()));
                flow.leave();
            }
            (flow.path, flow.confirmed, flow.then) = (
                latest.unwrap_or_default(),
                confirmed.unwrap_or_default(),
                then.flatten(),
            );
        }
        for tree in self.trees.values_mut() {
            for (request, taken) in tree.members.values_mut() {
                renumber(request);
                *taken = path(taken).unwrap_or_default();
            }
            (tree.told, tree.unconfirmed) = (switches(&tree.told), switches(&tree.unconfirmed));
            tree.stale = switches(&tree.stale);
            tree.egress = node(tree.egress).unwrap_or(GONE);
            tree.confirmed = path(&tree.confirmed).unwrap_or_default();
            tree.drop_members(|request, path| {
                let fall = path
                    .nodes
                    .is_empty()
                    .then(|| (request.ends.clone(), LINK_REMOVED.into()));
                self.fallen.extend(fall);
                path.nodes.is_empty()
            });
        }
        self.advance();
    }
}
