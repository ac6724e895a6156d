//! How the lab-wide controller takes requests to move flows: all of them, or none.

use std::collections::{BTreeMap, BTreeSet};

use super::admission::{Change, Loads};
use super::tree::{Members, Tree, graft};
use super::{AdmissionError, Coordinator, Flow, Layer, Method, Move, Node, Path, Phase};
use crate::{FLOWS, FlowId, LAST_VERSION, Version};

/// A flow or a tree gets a new id at this version, which leaves the rest for restarts and failures.
const LAST_REQUESTED: Version = LAST_VERSION / 2;

/// A move of a flow with rules of its own that has been found possible.
struct Admitted<'a> {
    request: &'a Move,
    method: Method,
    kbit: u32,
    /// The id and the version of the flow that has these ends now.
    known: Option<(FlowId, Version)>,
    keeps_id: bool,
    from: Path,
    to: Path,
}

/// A change to a destination's tree that has been found possible.
struct Regrown<'a> {
    /// The last request that changes the tree.
    request: &'a Move,
    known: Option<FlowId>,
    keeps_id: bool,
    members: Members,
}

impl Coordinator {
    /// Begins all of the moves, or none. A flow that is still moving skips ahead to its new path.
    pub fn request(&mut self, moves: &[Move]) -> Result<(), AdmissionError> {
        self.request_with(&Vec::from_iter(
            moves.iter().map(|it| (it, Method::InPlace)),
        ))
    }

    /// Does the same, with a method for each move.
    pub fn request_with(&mut self, moves: &[(&Move, Method)]) -> Result<(), AdmissionError> {
        let named = self.validate(moves)?;
        let (admitted, regrown) = (self.admit(moves, &named)?, self.admit_to_trees(moves)?);
        let new_ids = admitted.iter().filter(|it| !it.keeps_id).count()
            + regrown.iter().filter(|it| !it.keeps_id).count();
        if self.flows.len() + self.trees.len() + new_ids > FLOWS.into() {
            return Err(AdmissionError::TooMany);
        }

        self.fallen.retain(|(ends, _)| !named.contains_key(ends));
        let kept = admitted
            .iter()
            .filter(|it| it.keeps_id)
            .filter_map(|it| it.known);
        let kept: BTreeSet<_> = kept.map(|(id, _)| id).collect();
        for flow in self
            .flows
            .values_mut()
            .filter(|it| it.phase != Phase::Leaving)
        {
            if let Some(method) = named
                .get(&flow.request.ends)
                .filter(|_| !kept.contains(&flow.id))
            {
                flow.is_standing_in = *method == Method::TwoPhase;
                flow.leave();
            }
        }
        admitted.into_iter().for_each(|it| self.begin_flow(it));
        regrown.into_iter().for_each(|it| self.begin_tree(it));
        self.advance();
        Ok(())
    }

    /// Checks each move by itself, and returns the method for each flow that is named.
    fn validate<'a>(
        &self,
        moves: &[(&'a Move, Method)],
    ) -> Result<BTreeMap<&'a [String; 2], Method>, AdmissionError> {
        let mut named = BTreeMap::new();
        for &(request, method) in moves {
            let (ingress, egress) = (&request.entrance.0, &request.egress);
            let nodes = request.path.iter().chain(&request.first_path).flatten();
            if (nodes.chain([ingress, egress])).any(|node| *node >= self.topology.names.len()) {
                return Err(AdmissionError::NoSuchNode);
            }
            if named.insert(&request.ends, method).is_some() {
                let [source, destination] = request.ends.clone();
                return Err(AdmissionError::Twice(source, destination));
            }
            if let Some(nodes) = &request.path
                && (nodes.first(), nodes.last()) != (Some(ingress), Some(egress))
            {
                let name = |node: &Node| self.topology.names[*node].clone();
                return Err(AdmissionError::WrongEnds(name(ingress), name(egress)));
            }
        }
        Ok(named)
    }

    fn admit<'a>(
        &self,
        moves: &[(&'a Move, Method)],
        named: &BTreeMap<&[String; 2], Method>,
    ) -> Result<Vec<Admitted<'a>>, AdmissionError> {
        let (mut others, mut known) = (Loads::new(&self.topology), BTreeMap::new());
        for flow in self.flows().filter(|flow| flow.phase != Phase::Leaving) {
            let method = named.get(&flow.request.ends);
            known.extend(method.map(|_| (&flow.request.ends, flow)));
            // A two-phase commit keeps the old path until the new one is complete.
            if method.is_none_or(|it| *it == Method::TwoPhase) {
                others.add(flow.destined_path(), flow.kbit);
            }
        }

        let (mut admitted, mut planned) = (Vec::new(), others.clone());
        for &(request, method) in moves.iter().filter(|(_, it)| *it != Method::Destination) {
            let Some(nodes) = &request.path else { continue };
            let known = known.get(&request.ends);
            let kbit = request.kbit.or(known.map(|flow| flow.kbit)).unwrap_or(0);
            // A size never changes, and versions run out. Either way the flow is pinned anew.
            let kept = known.filter(|flow| {
                flow.kbit == kbit && flow.version < LAST_REQUESTED && method != Method::TwoPhase
            });
            let from = kept.map(|flow| flow.confirmed.clone()).unwrap_or_default();
            let to = planned.find_path(nodes, &from, &self.down)?;
            planned.add(&to, kbit);
            admitted.push(Admitted {
                request,
                method,
                kbit,
                known: known.map(|flow| (flow.id, flow.version)),
                keeps_id: kept.is_some(),
                from,
                to,
            });
        }
        others.admit(&Vec::<Change>::from_iter(
            admitted.iter().map(|it| (it.kbit, &it.from, &it.to)),
        ))?;

        // A new flow starts on FRR's path, if that has room even once every flow has moved.
        for new in
            (admitted.iter_mut()).filter(|it| it.known.is_none() && it.method != Method::TwoPhase)
        {
            let first = (new.request.first_path.as_ref())
                .and_then(|nodes| planned.find_path(nodes, &new.to, &self.down).ok());
            if let Some(first) = first
                .filter(|first| planned.reserve(first.arcs_beyond(&new.to).collect(), new.kbit))
            {
                new.from = first;
            }
        }
        Ok(admitted)
    }

    /// Works out the members of each tree that a move joins or leaves.
    fn admit_to_trees<'a>(
        &self,
        moves: &[(&'a Move, Method)],
    ) -> Result<Vec<Regrown<'a>>, AdmissionError> {
        let live = self
            .trees
            .values()
            .filter(|tree| tree.phase != Phase::Leaving);
        let trees: BTreeMap<_, _> = live.map(|tree| (&tree.destination, tree)).collect();
        let mut regrown = BTreeMap::new();
        for &(request, method) in moves {
            let [source, destination] = &request.ends;
            let tree = trees.get(destination);
            let path = request
                .path
                .as_ref()
                .filter(|_| method == Method::Destination);
            if path.is_none() && !tree.is_some_and(|tree| tree.members.contains_key(source)) {
                continue;
            }
            let new = regrown.entry(destination).or_insert_with(|| Regrown {
                request,
                known: tree.map(|tree| tree.id),
                keeps_id: tree.is_some_and(|tree| tree.version < LAST_REQUESTED),
                members: tree.map(|tree| tree.members.clone()).unwrap_or_default(),
            });
            new.request = request;
            let held = new
                .members
                .remove(source)
                .map(|(_, path)| path)
                .unwrap_or_default();
            if let Some(nodes) = path {
                let path = Loads::new(&self.topology).find_path(nodes, &held, &self.down)?;
                graft(&mut new.members, request, path, &self.topology)?;
            }
        }
        Ok(regrown.into_values().collect())
    }

    fn begin_flow(&mut self, admitted: Admitted) {
        let Admitted {
            request,
            method,
            kbit,
            known,
            keeps_id,
            from,
            to,
        } = admitted;
        let id = (known.filter(|_| keeps_id)).map_or_else(|| self.take_id(), |(id, _)| id);
        let flow = (self.flows.entry(id)).or_insert_with(|| Flow::new(id, request.clone(), kbit));
        flow.request.clone_from(request);
        flow.method = method;
        if method == Method::TwoPhase {
            // To the user it is the same flow, so its versions go on.
            let version = known.map(|(_, it)| it).filter(|it| *it < LAST_REQUESTED);
            (flow.phase, flow.version) = (Phase::Moving, version.unwrap_or(0));
        }
        if keeps_id || from.nodes.is_empty() || from == to {
            flow.then = None;
            flow.begin(to);
        } else {
            flow.then = Some(to);
            flow.begin(from);
        }
    }

    fn begin_tree(
        &mut self,
        Regrown {
            request,
            known,
            keeps_id,
            members,
        }: Regrown,
    ) {
        if let Some(old) = known
            .filter(|_| !keeps_id)
            .and_then(|id| self.trees.get_mut(&id))
        {
            old.begin(Members::new());
        }
        let id = known.filter(|_| keeps_id).unwrap_or_else(|| self.take_id());
        let tree = (self.trees.entry(id)).or_insert_with(|| Tree::new(id, request));
        tree.layer = match keeps_id {
            true => request.layer.unwrap_or(Layer::Dual),
            false => Layer::Single,
        };
        tree.begin(members);
    }

    fn take_id(&mut self) -> FlowId {
        loop {
            let id = self.next_id;
            self.next_id = (id + 1) % FLOWS;
            if !self.flows.contains_key(&id) && !self.trees.contains_key(&id) {
                return id;
            }
        }
    }
}
