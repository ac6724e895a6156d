//! Moves flows with P4Update, and waits until each has arrived.

use std::fmt;
use std::thread::sleep;
use std::time::{Duration, Instant};

use netns::Lab;
use scenario::{Flow, trace};
use serde::Serialize;

use super::{BadMove, FlowMove, begin_moves, flows};
use crate::{Coordinator, Layer, Move, Phase, Version};

const POLL: Duration = Duration::from_millis(2);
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
#[derive(Clone, Debug, Serialize)]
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
    /// The rate that the flow reserves.
    pub kbit: u32,
    /// What holds the flow up, or why it went back to FRR.
    pub trouble: Option<String>,
}

/// Begins all of the moves or none, and returns once the switches have confirmed them.
pub fn update(lab: &Lab, requests: &[FlowMove], timeout: Duration) -> Result<Vec<Pin>> {
    let known = flows(lab)?;
    let moves = requests
        .iter()
        .map(|wanted| complete(lab, &known, wanted))
        .collect::<Result<Vec<_>>>()?;
    begin(lab, &moves, timeout.min(HELLO_WAIT))?;

    let deadline = Instant::now() + timeout;
    loop {
        // The controller may be restarting, and goes on where it was.
        let outcome = flows(lab)
            .map_err(Error::from)
            .and_then(|state| outcome(&state, &moves));
        match outcome {
            Err(Error::Unconfirmed(..) | Error::Lab(_)) if Instant::now() < deadline => sleep(POLL),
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
    let pinned = state.flows().map(|flow| flow.request.ends.clone());
    let fallen = state.fallen().iter().map(|(ends, _)| ends.clone());
    let all: indexmap::IndexSet<_> = pinned
        .chain(fallen)
        .chain(state.reported().map(|pair| pair.map(name)))
        .collect();
    Ok(all.iter().map(|ends| describe(&state, ends)).collect())
}

fn begin(lab: &Lab, moves: &[Move], timeout: Duration) -> Result<()> {
    let deadline = Instant::now() + timeout;
    let lacks_a_link = |state: Coordinator| {
        let mut paths = moves.iter().flat_map(|request| &request.path);
        paths.any(|path| state.has_link_down(path))
    };
    loop {
        match begin_moves(lab, moves.into()) {
            Err(_) if Instant::now() < deadline && lacks_a_link(flows(lab)?) => sleep(POLL),
            outcome => return Ok(outcome?),
        }
    }
}

/// Adds FRR's path to a flow that is not pinned yet.
fn complete(lab: &Lab, known: &Coordinator, wanted: &FlowMove) -> Result<Move> {
    let plan = lab.plan();
    let mut request = wanted.resolve(plan)?;
    if wanted.release {
        return Ok(request);
    }
    let present = match known.flow(&request.ends) {
        Some(flow) => Ok(flow.destined_path().nodes.clone()),
        None => {
            let traced = trace(
                lab,
                plan.find_node(&wanted.from).map_err(BadMove::from)?,
                Flow::between(request.addresses[0]),
            )?;
            let nodes = traced.path.iter().filter_map(|name| plan.node_id(name));
            let routers = nodes
                .filter(|&node| plan.nodes[node].kind.is_router())
                .collect();
            traced.delivered.then_some(routers).ok_or(traced.outcome)
        }
    };
    request.first_path = present.clone().ok();
    if request.path.is_none() {
        let unpinnable = |outcome| {
            Error::FollowsFrr(
                name(&request.ends),
                format!("there is no path to pin: {outcome}"),
            )
        };
        request.path = Some(present.map_err(unpinnable)?);
    }
    Ok(request)
}

fn outcome(state: &Coordinator, moves: &[Move]) -> Result<Vec<Pin>> {
    let settled = |request: &Move| {
        let pin = describe(state, &request.ends);
        let is_at_ingress =
            |flow: &crate::Flow| flow.request.ends == request.ends && flow.is_at_ingress();
        let is_done = match (&request.path, state.flow(&request.ends)) {
            (Some(_), Some(flow)) => flow.phase == Phase::Pinned,
            (Some(_), None) => {
                return Err(Error::FollowsFrr(
                    name(&request.ends),
                    pin.trouble.unwrap_or("it was released".into()),
                ));
            }
            (None, _) => !state.flows().any(is_at_ingress),
        };
        let waiting = || {
            Error::Unconfirmed(
                name(&request.ends),
                pin.trouble
                    .clone()
                    .unwrap_or("no switch has said why".into()),
            )
        };
        is_done.then(|| pin.clone()).ok_or_else(waiting)
    };
    moves.iter().map(settled).collect()
}

fn describe(state: &Coordinator, ends: &[String; 2]) -> Pin {
    let (flow, [from, to]) = (state.flow(ends), ends.clone());
    let fallen = state
        .fallen()
        .iter()
        .find(|(fallen, _)| fallen == ends)
        .map(|(_, cause)| cause.clone());
    let nodes = flow.into_iter().flat_map(|flow| &flow.path.nodes);
    Pin {
        from,
        to,
        state: flow.map_or("frr", |flow| {
            if flow.phase == Phase::Pinned {
                "pinned"
            } else {
                "moving"
            }
        }),
        path: nodes
            .map(|&node| state.topology().names[node].clone())
            .collect(),
        version: flow.map(|flow| flow.version),
        layer: flow.map(|flow| flow.layer),
        kbit: flow.map_or(0, |flow| flow.kbit),
        trouble: flow.map_or(fallen, |flow| flow.trouble.clone()),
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
        write!(
            out,
            "{} (version {version}, {layer} layer)",
            self.path.join(" > ")
        )
    }
}
