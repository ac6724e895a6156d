//! How the lab-wide controller takes requests to move flows: all of them, or none.

use std::collections::BTreeSet;

use super::admission::{Change, Loads};
use super::{AdmissionError, Coordinator, Flow, Move, Node, Path, Phase};
use crate::{FLOWS, FlowId, LAST_VERSION};

/// A move that has been found possible.
struct Admitted {
    request: Move,
    kbit: u32,
    /// The flow, if it can keep its id.
    kept: Option<FlowId>,
    from: Path,
    to: Path,
}

impl Coordinator {
    /// Begins all of the moves, or none. A flow that is still moving skips ahead to its new path.
    pub fn request(&mut self, moves: &[Move]) -> Result<(), AdmissionError> {
        let admitted = self.admit(moves)?;
        let is_named = |ends: &[String; 2]| moves.iter().any(|it| it.ends == *ends);
        self.fallen.retain(|(ends, _)| !is_named(ends));
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| is_named(&flow.request.ends))
        {
            if !admitted.iter().any(|it| it.kept == Some(flow.id)) {
                flow.leave();
            }
        }
        for Admitted {
            request,
            kbit,
            kept,
            from,
            to,
        } in admitted
        {
            let flow = self.flow_for(kept, request, kbit);
            if kept.is_some() || from.nodes.is_empty() || from == to {
                flow.then = None;
                flow.begin(to);
            } else {
                flow.then = Some(to);
                flow.begin(from);
            }
        }
        self.advance();
        Ok(())
    }

    fn admit(&self, moves: &[Move]) -> Result<Vec<Admitted>, AdmissionError> {
        let mut others = Loads::new(&self.topology);
        let stays = |flow: &&Flow| {
            flow.phase != Phase::Leaving && moves.iter().all(|it| it.ends != flow.request.ends)
        };
        self.flows()
            .filter(stays)
            .for_each(|flow| others.add(flow.destined_path(), flow.kbit));

        let (mut admitted, mut planned, mut seen) = (Vec::new(), others.clone(), BTreeSet::new());
        for request in moves {
            let named = request.path.iter().chain(&request.first_path).flatten();
            if named
                .chain([&request.entrance.0, &request.egress])
                .any(|node| *node >= self.topology.names.len())
            {
                return Err(AdmissionError::NoSuchNode);
            }
            if !seen.insert(&request.ends) {
                let [source, destination] = request.ends.clone();
                return Err(AdmissionError::Twice(source, destination));
            }
            let Some(nodes) = &request.path else { continue };
            if (nodes.first(), nodes.last()) != (Some(&request.entrance.0), Some(&request.egress)) {
                let name = |node: Node| self.topology.names[node].clone();
                return Err(AdmissionError::WrongEnds(
                    name(request.entrance.0),
                    name(request.egress),
                ));
            }
            let known = self.flow(&request.ends);
            let kbit = request.kbit.or(known.map(|flow| flow.kbit)).unwrap_or(0);
            // A size never changes, and versions run out. Either way the flow is pinned anew.
            let kept = known.filter(|flow| flow.kbit == kbit && flow.version < LAST_VERSION / 2);
            let from = kept.map(|flow| flow.confirmed.clone()).unwrap_or_default();
            let to = planned.find_path(nodes, &from, &self.down)?;
            planned.add(&to, kbit);
            admitted.push(Admitted {
                request: request.clone(),
                kbit,
                kept: kept.map(|flow| flow.id),
                from,
                to,
            });
        }
        if self.flows.len() + admitted.iter().filter(|it| it.kept.is_none()).count() > FLOWS.into()
        {
            return Err(AdmissionError::TooMany);
        }
        others.admit(
            &admitted
                .iter()
                .map(|it| (it.kbit, &it.from, &it.to))
                .collect::<Vec<Change>>(),
        )?;

        // A new flow starts on FRR's path, if that has room even once every flow has moved.
        for new in admitted
            .iter_mut()
            .filter(|it| self.flow(&it.request.ends).is_none())
        {
            let first = new
                .request
                .first_path
                .as_ref()
                .and_then(|nodes| planned.find_path(nodes, &new.to, &self.down).ok());
            if let Some(first) = first
                .filter(|first| planned.reserve(first.arcs_beyond(&new.to).collect(), new.kbit))
            {
                new.from = first;
            }
        }
        Ok(admitted)
    }

    fn flow_for(&mut self, kept: Option<FlowId>, request: Move, kbit: u32) -> &mut Flow {
        while kept.is_none() && self.flows.contains_key(&self.next_id) {
            self.next_id = (self.next_id + 1) % FLOWS;
        }
        let id = kept.unwrap_or(self.next_id);
        if kept.is_none() {
            self.next_id = (id + 1) % FLOWS;
        }
        let flow = self
            .flows
            .entry(id)
            .or_insert_with(|| Flow::new(id, request.clone(), kbit));
        flow.request = request;
        flow
    }
}
