//! Moves flows with P4Update, and waits until each has arrived.

use std::collections::HashMap;
use std::fmt;
use std::thread::sleep;
use std::time::{Duration, Instant};

use netns::Lab;
use scenario::{Flow, trace_all};
use serde::Serialize;

use super::client::begin_with;
use super::{BadMove, FlowMove, flows};
use crate::{AdmissionError, Coordinator, FLOWS, Layer, Method, Move, Version};

const POLL: Duration = Duration::from_millis(2);
const LONGEST_POLL: Duration = Duration::from_millis(200);
const PAUSE_PER_ANSWER: u32 = 2;
const PINNED: &str = "pinned";
/// A link that has just come up counts as down until its switches have exchanged hellos.
const HELLO_WAIT: Duration = Duration::from_secs(2);

type Result<T> = std::result::Result<T, Error>;

/// Why flows have not moved.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error(transparent)]
    BadMove(#[from] BadMove),
    #[error("{0} follows FRR: {1}")]
    FollowsFrr(String, String),
    #[error("{0} has not been confirmed yet, and the controller goes on trying: {1}")]
    Unconfirmed(String, String),
    #[error(transparent)]
    Lab(#[from] netns::Error),
    #[error(transparent)]
    Trace(#[from] scenario::Error),
}

/// A flow that P4Update knows.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Pin {
    /// The flow's source.
    pub from: String,
    /// The flow's destination.
    pub to: String,
    /// The flow's state: `pinned`, `moving`, or `frr` where it follows FRR's routes.
    pub state: &'static str,
    /// The flow's routers. There are none while it follows FRR.
    pub path: Vec<String>,
    /// The version of that path.
    pub version: Option<Version>,
    /// How that version was verified.
    pub layer: Option<Layer>,
    /// How that version was installed.
    pub method: Option<Method>,
    /// The rate that the flow reserves.
    pub kbit: u32,
    /// What holds the flow up, or why it went back to FRR.
    pub trouble: Option<String>,
}

/// Begins all of the moves or none, and returns once the switches have confirmed them.
pub fn update(lab: &Lab, requests: &[FlowMove], timeout: Duration) -> Result<Vec<Pin>> {
    let deadline = Instant::now() + timeout;
    let moves = complete(lab, requests)?;
    begin(lab, &moves, timeout.min(HELLO_WAIT))?;
    loop {
        let asked = Instant::now();
        // The controller may be restarting, and goes on where it was.
        let outcome = flows(lab)
            .map_err(Error::from)
            .and_then(|state| outcome(&state, &moves));
        match outcome {
            // With many flows an answer is long, and asking for it must not keep the controller from its work.
            Err(Error::Unconfirmed(..) | Error::Lab(_)) if Instant::now() < deadline => {
                sleep((PAUSE_PER_ANSWER * asked.elapsed()).clamp(POLL, LONGEST_POLL))
            }
            outcome => return outcome,
        }
    }
}

/// Lists the flows that are pinned, that have fallen back, or that a switch has reported.
pub fn pins(lab: &Lab) -> Result<Vec<Pin>> {
    let (plan, state) = (lab.plan(), flows(lab)?);
    let name = |address| {
        plan.owner(address).map_or_else(
            || format!("{address}"),
            |node| plan.nodes[node].name.clone(),
        )
    };
    let placed = state.placements().map(|it| it.ends.clone());
    let fallen = state.fallen().iter().map(|(ends, _)| ends.clone());
    let all: indexmap::IndexSet<_> = placed
        .chain(fallen)
        .chain(state.reported().map(|pair| pair.map(name)))
        .collect();
    Ok(all.iter().map(describer(&state)).collect())
}

fn begin(lab: &Lab, moves: &[(Move, Method)], timeout: Duration) -> Result<()> {
    let deadline = Instant::now() + timeout;
    let lacks_a_link = |state: Coordinator| {
        let mut paths = moves.iter().flat_map(|(request, _)| &request.path);
        paths.any(|path| state.has_link_down(path))
    };
    loop {
        match begin_with(lab, moves.into()) {
            Err(_) if Instant::now() < deadline && lacks_a_link(flows(lab)?) => sleep(POLL),
            outcome => return Ok(outcome?),
        }
    }
}

/// Resolves the requests, and adds each flow's present path, which is FRR's unless the flow is pinned.
fn complete(lab: &Lab, requests: &[FlowMove]) -> Result<Vec<(Move, Method)>> {
    let (plan, known) = (lab.plan(), flows(lab)?);
    let placed: HashMap<_, _> = known.placements().map(|it| (it.ends, it)).collect();
    let (mut moves, mut unpinned) = (Vec::new(), Vec::new());
    for wanted in requests {
        let mut request = wanted.resolve(plan)?;
        match placed.get(&request.ends) {
            _ if wanted.release => {}
            Some(flow) if flow.kbit > 0 && wanted.method == Some(Method::Destination) => {
                return Err(BadMove::SizedAlready(name(&request.ends)).into());
            }
            Some(flow) => request.first_path = Some(flow.destined_path.nodes.clone()),
            None => {
                let source = plan.find_node(&wanted.from).map_err(BadMove::from)?;
                unpinned.push((moves.len(), (source, Flow::between(request.addresses[0]))));
            }
        }
        moves.push((request, wanted.method.unwrap_or_default()));
    }
    // A request beyond the limit is refused without tracing it. The flows of a tree share one id.
    let own_rules = unpinned
        .iter()
        .filter(|(index, _)| moves[*index].1 != Method::Destination);
    if own_rules.count() > FLOWS.into() {
        return Err(netns::Error::Failed(AdmissionError::TooMany.to_string()).into());
    }

    let (indices, packets): (Vec<_>, Vec<_>) = unpinned.into_iter().unzip();
    for (index, traced) in indices.into_iter().zip(trace_all(lab, packets)?) {
        let (request, _) = &mut moves[index];
        let nodes = traced.path.iter().filter_map(|name| plan.node_id(name));
        let routers = nodes.filter(|&node| plan.nodes[node].kind.is_router());
        request.first_path = traced.delivered.then(|| routers.collect());
        if !traced.delivered && request.path.is_none() {
            let cause = format!("there is no path to pin: {}", traced.outcome);
            return Err(Error::FollowsFrr(name(&request.ends), cause));
        }
    }
    for (request, method) in &mut moves {
        match request.path {
            None => request.path.clone_from(&request.first_path),
            // A path that is given must hold, even if the flow is on it and its destination's tree is not.
            Some(_) if *method == Method::Destination => request.first_path = None,
            Some(_) => {}
        }
    }
    Ok(moves)
}

fn outcome(state: &Coordinator, moves: &[(Move, Method)]) -> Result<Vec<Pin>> {
    let (describe, at_ingress) = (describer(state), state.pinned_at_ingress());
    let settled = |(request, _): &(Move, Method)| {
        let pin = describe(&request.ends);
        let is_done = match request.path {
            Some(_) if pin.version.is_none() => {
                let cause = pin.trouble.unwrap_or("it was released".into());
                return Err(Error::FollowsFrr(name(&request.ends), cause));
            }
            Some(_) => pin.state == PINNED,
            None => !at_ingress.contains(&request.ends.each_ref().map(String::as_str)),
        };
        if !is_done {
            let cause = pin.trouble.unwrap_or("no switch has said why".into());
            return Err(Error::Unconfirmed(name(&request.ends), cause));
        }
        Ok(pin)
    };
    moves.iter().map(settled).collect()
}

/// Makes a function that describes the flow with some ends.
fn describer(state: &Coordinator) -> impl Fn(&[String; 2]) -> Pin {
    let placed: HashMap<_, _> = state.placements().map(|it| (it.ends, it)).collect();
    let fallen: HashMap<_, _> = state
        .fallen()
        .iter()
        .map(|(ends, cause)| (ends, &**cause))
        .collect();
    move |ends| {
        let (flow, [from, to]) = (placed.get(ends), ends.clone());
        let nodes = flow.into_iter().flat_map(|flow| &flow.path.nodes);
        let trouble = flow.map_or(fallen.get(ends).copied(), |flow| flow.trouble);
        Pin {
            from,
            to,
            state: flow.map_or(
                "frr",
                |flow| if flow.is_confirmed { PINNED } else { "moving" },
            ),
            path: nodes
                .map(|&node| state.topology().names[node].clone())
                .collect(),
            version: flow.map(|flow| flow.version),
            layer: flow.map(|flow| flow.layer),
            method: flow.map(|flow| flow.method),
            kbit: flow.map_or(0, |flow| flow.kbit),
            trouble: trouble.map(String::from),
        }
    }
}

fn name([from, to]: &[String; 2]) -> String {
    format!("the flow from {from} to {to}")
}

impl fmt::Display for Pin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} to {}: ", self.from, self.to)?;
        let (Some(version), Some(layer)) = (self.version, self.layer) else {
            return out.write_str("by FRR's routes");
        };
        let layer = if layer == Layer::Dual {
            "dual"
        } else {
            "single"
        };
        let method = match self.method.unwrap_or_default() {
            Method::InPlace => "",
            Method::TwoPhase => ", in two phases",
            Method::Destination => ", by destination",
            Method::Relayed => ", relayed",
        };
        write!(
            out,
            "{} (version {version}, {layer} layer{method})",
            self.path.join(" > ")
        )
    }
}
