//! Where each flow is, whether it has rules of its own or shares a tree.

use std::collections::BTreeSet;

use super::{Coordinator, Flow, Layer, Method, Node, Path, Phase};
use crate::Version;

/// A flow that is pinned, or on its way to that.
#[derive(Clone, Copy, Debug)]
pub struct Placement<'a> {
    /// The names of the flow's source and destination.
    pub ends: &'a [String; 2],
    /// The path of the latest version.
    pub path: &'a Path,
    /// The path that the flow will have once all its updates are done.
    pub destined_path: &'a Path,
    /// The latest version, which a tree's flows share.
    pub version: Version,
    /// Whether that version has been confirmed.
    pub is_confirmed: bool,
    /// How that version is verified.
    pub layer: Layer,
    /// How that version is installed.
    pub method: Method,
    /// The rate that the flow reserves on each of its links, or 0 if it reserves none.
    pub kbit: u32,
    /// The last problem that a switch reported with that version.
    pub trouble: Option<&'a str>,
}

impl Coordinator {
    /// Lists the flows, except those that are being handed back to FRR.
    pub fn placements(&self) -> impl Iterator<Item = Placement<'_>> {
        let own = self
            .flows()
            .filter(|flow| flow.phase != Phase::Leaving)
            .map(|flow| Placement {
                ends: &flow.request.ends,
                path: &flow.path,
                destined_path: flow.destined_path(),
                version: flow.version,
                is_confirmed: flow.phase == Phase::Pinned,
                layer: flow.layer,
                method: flow.method,
                kbit: flow.kbit,
                trouble: flow.trouble.as_deref(),
            });
        own.chain(self.trees.values().flat_map(|tree| {
            tree.members.values().map(|(request, path)| Placement {
                ends: &request.ends,
                path,
                destined_path: path,
                version: tree.version,
                is_confirmed: tree.phase == Phase::Pinned,
                layer: tree.layer,
                method: Method::Destination,
                kbit: 0,
                trouble: tree.trouble.as_deref(),
            })
        }))
    }

    /// Returns the source and the destination of each flow whose ingress may still pin its packets.
    pub fn pinned_at_ingress(&self) -> BTreeSet<[&str; 2]> {
        let own = self.flows().filter(|flow| flow.is_at_ingress());
        let shared = self.trees.values().flat_map(|tree| {
            let sources = tree.members.keys().chain(&tree.departed);
            sources.map(|source| [source, &tree.destination])
        });
        (own.map(|flow| flow.request.ends.each_ref()).chain(shared))
            .map(|ends| ends.map(String::as_str))
            .collect()
    }

    /// Returns the switches whose answers are needed for some flow to go on.
    pub fn awaited(&self) -> BTreeSet<Node> {
        let trees = self.trees.values().flat_map(|tree| tree.awaited());
        self.flows().flat_map(Flow::awaited).chain(trees).collect()
    }
}
