//! Admission control: whether the requested paths exist, and have room.

use std::collections::BTreeSet;

use addon_api::Port;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

use super::{Node, Path, Topology};
use crate::{FLOWS, LONGEST_PATH};

/// Why a move was not begun.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum AdmissionError {
    #[error("the path must start at {0}, where the flow enters, and end at {1}, where it leaves")]
    WrongEnds(String, String),
    #[error("the lab has no such node")]
    NoSuchNode,
    #[error("the path visits {0} twice")]
    Loop(String),
    #[error("a path has at most {LONGEST_PATH} links")]
    TooLong,
    #[error("no link joins {0} and {1} as super nodes that run p4update")]
    NoLink(String, String),
    #[error("{0} is down")]
    Down(String),
    #[error("{link} would carry {wanted} kbit/s, and has {capacity}")]
    NoRoom {
        link: String,
        wanted: u64,
        capacity: u32,
    },
    #[error(
        "these flows could wait for each other's room for ever, as on {0}; move some of them first"
    )]
    Deadlock(String),
    #[error("the flow from {0} to {1} is given twice")]
    Twice(String, String),
    #[error("a lab pins at most {FLOWS} flows")]
    TooMany,
}

/// What each arc carries, in kbit/s.
#[derive(Clone)]
pub(super) struct Loads<'a> {
    topology: &'a Topology,
    kbit: Vec<u64>,
}

/// A flow's size, where it is, and where it is to go.
pub(super) type Change<'a> = (u32, &'a Path, &'a Path);

/// Builds the dependency graph of these flows alone, each given by its size, its old path and its new one. An
/// edge, which names an arc, leads from a flow to each flow that it may have to wait for. If there is no
/// cycle, the moves end in any order.
pub fn dependencies(
    topology: &Topology,
    changes: &[(u32, &Path, &Path)],
) -> DiGraph<(), usize, usize> {
    Loads::new(topology).dependencies(changes)
}

impl<'a> Loads<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            kbit: vec![0; topology.arcs.len()],
        }
    }

    pub fn add(&mut self, path: &Path, kbit: u32) {
        path.arcs
            .iter()
            .for_each(|&arc| self.kbit[arc] += u64::from(kbit));
    }

    /// Adds a load to these arcs, if all of them have room.
    pub fn reserve(&mut self, arcs: Vec<usize>, kbit: u32) -> bool {
        let has_room = self.overfull(arcs.iter().copied(), kbit).is_none();
        arcs.into_iter()
            .filter(|_| has_room)
            .for_each(|arc| self.kbit[arc] += u64::from(kbit));
        has_room
    }

    /// Finds the arcs of a path. Among parallel links that are up, it takes one that `held` has, or else the
    /// one with most room.
    pub fn find_path(
        &self,
        nodes: &[Node],
        held: &Path,
        down: &BTreeSet<(Node, Port)>,
    ) -> Result<Path, AdmissionError> {
        let topology = self.topology;
        let name = |node: Node| topology.names[node].clone();
        if nodes.len() > LONGEST_PATH + 1 {
            return Err(AdmissionError::TooLong);
        }
        if let Some(at) = (0..nodes.len()).find(|&at| nodes[..at].contains(&nodes[at])) {
            return Err(AdmissionError::Loop(name(nodes[at])));
        }
        let arc = |pair: &[Node]| {
            let any = topology.between(pair[0], pair[1]).next();
            let any = any.ok_or_else(|| AdmissionError::NoLink(name(pair[0]), name(pair[1])))?;
            let is_up = |&arc: &usize| {
                [topology.arcs[arc].from, topology.arcs[arc].to]
                    .iter()
                    .all(|end| !down.contains(end))
            };
            let room =
                |arc: usize| u64::from(topology.arcs[arc].kbit).saturating_sub(self.kbit[arc]);
            let best = topology
                .between(pair[0], pair[1])
                .filter(is_up)
                .max_by_key(|&arc| (held.arcs.contains(&arc), room(arc)));
            best.ok_or_else(|| AdmissionError::Down(topology.describe(any)))
        };
        Ok(Path {
            nodes: nodes.into(),
            arcs: nodes.windows(2).map(arc).collect::<Result<_, _>>()?,
        })
    }

    /// Checks that the changes fit beside these loads, both in the end and on the way there in any order.
    pub fn admit(&self, changes: &[Change]) -> Result<(), AdmissionError> {
        if changes.iter().all(|(kbit, ..)| *kbit == 0) {
            return Ok(());
        }
        let mut in_the_end = self.clone();
        changes
            .iter()
            .for_each(|&(kbit, _, new)| in_the_end.add(new, kbit));
        if let Some(arc) = in_the_end.overfull(
            changes
                .iter()
                .flat_map(|&(_, old, new)| new.arcs_beyond(old)),
            0,
        ) {
            let (link, capacity) = (self.topology.describe(arc), self.topology.arcs[arc].kbit);
            return Err(AdmissionError::NoRoom {
                link,
                wanted: in_the_end.kbit[arc],
                capacity,
            });
        }
        let waits = self.dependencies(changes);
        let cycles = tarjan_scc(&waits)
            .into_iter()
            .filter(|cycle| cycle.len() > 1);
        let mut within = cycles.flat_map(|cycle| {
            waits
                .edges(cycle[0])
                .filter(move |edge| cycle.contains(&edge.target()))
        });
        within.next().map_or(Ok(()), |edge| {
            Err(AdmissionError::Deadlock(
                self.topology.describe(*edge.weight()),
            ))
        })
    }

    fn dependencies(&self, changes: &[Change]) -> DiGraph<(), usize, usize> {
        let mut waits = DiGraph::default();
        let (mut most, mut leavers) = (self.clone(), vec![Vec::new(); self.kbit.len()]);
        for &(kbit, old, new) in changes {
            let flow = waits.add_node(());
            most.add(new, kbit);
            for arc in old.arcs_beyond(new).filter(|_| kbit > 0) {
                most.kbit[arc] += u64::from(kbit);
                leavers[arc].push(flow);
            }
        }
        for (flow, &(_, old, new)) in waits
            .node_indices()
            .zip(changes)
            .filter(|(_, (kbit, ..))| *kbit > 0)
        {
            for arc in new
                .arcs_beyond(old)
                .filter(|&arc| most.kbit[arc] > self.topology.arcs[arc].kbit.into())
            {
                waits.extend_with_edges(leavers[arc].iter().map(|&leaver| (flow, leaver, arc)));
            }
        }
        waits
    }

    /// Finds the first of `arcs` that has no room for `more`.
    fn overfull(&self, mut arcs: impl Iterator<Item = usize>, more: u32) -> Option<usize> {
        arcs.find(|&arc| self.kbit[arc] + u64::from(more) > self.topology.arcs[arc].kbit.into())
    }
}
