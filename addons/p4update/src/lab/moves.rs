//! Requests to move P4Update's flows: on the command line, in a file of their own, or as test steps.

use std::collections::HashMap;
use std::path::Path;

use labfile::{At, Checked, NotFound, Place, Plan, Rate, Several};
use schemars::JsonSchema;
use serde::Deserialize;

use super::topology::attachment;
use crate::{Layer, Method, Move};

const LARGEST_FLOW: u64 = 100_000_000_000;

/// A flow, and where it is to go. With neither `path` nor `release`, it is pinned where it is.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FlowMove {
    /// The host that sends it.
    pub from: String,
    /// The host that receives it.
    pub to: String,
    /// Its routers, in order.
    pub path: Option<Several<String>>,
    /// The most that it sends. Its links reserve that, and its ingress drops what is beyond.
    pub size: Option<Rate>,
    /// How the update is verified; by default in two layers, with rules that are prepared ahead.
    pub layer: Option<Layer>,
    /// How the rules are installed; by default `in-place`.
    pub method: Option<Method>,
    /// With `true`, hands the flow back to FRR.
    #[serde(default)]
    pub release: bool,
}

/// Why a lab cannot have a move.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum BadMove {
    #[error(transparent)]
    Name(#[from] NotFound),
    #[error("{0} is not a host whose one router runs the add-on p4update")]
    Host(String),
    #[error("a flow needs two different hosts")]
    OneHost,
    #[error("a flow that is released takes no path, size, layer or method")]
    Released,
    #[error(
        "a two-phase commit takes no layer, since its new path is always built in a single one"
    )]
    LayerInTwoPhases,
    #[error("flows that share their destination's rules take no size")]
    SizeInTree,
    #[error("{0} has a size, which its destination's rules cannot keep; release it first")]
    SizedAlready(String),
    #[error("the flows to {0} share one rule at {1}, but their paths leave it by different links")]
    Diverging(String, String),
    #[error("a flow's size is at most {}", Rate(LARGEST_FLOW))]
    TooLarge,
}

/// Reads a YAML list of [`FlowMove`]s, and checks their names.
pub fn load_moves(path: &Path, plan: &Plan) -> Result<Vec<FlowMove>, labfile::Error> {
    labfile::load_yaml(path, |moves: Vec<At<FlowMove>>| {
        if moves.is_empty() {
            return Place::default().refuse("the file has no moves");
        }
        check_together(&moves, plan)?;
        Ok(moves.into_iter().map(|it| it.value).collect())
    })
}

/// Checks each move, and that the paths to one destination's shared rules agree.
pub(super) fn check_together(moves: &[At<FlowMove>], plan: &Plan) -> Checked {
    let mut next_hops = HashMap::new();
    for it in moves {
        let path = it
            .resolve(plan)
            .map_err(|cause| it.place.mistake(cause))?
            .path;
        let shared = path.filter(|_| it.method == Some(Method::Destination));
        for pair in shared.unwrap_or_default().windows(2) {
            if *next_hops.entry((&it.to, pair[0])).or_insert(pair[1]) != pair[1] {
                let router = plan.nodes[pair[0]].name.clone();
                return it.place.refuse(BadMove::Diverging(it.to.clone(), router));
            }
        }
    }
    Ok(())
}

impl FlowMove {
    pub(super) fn check_at(&self, plan: &Plan, place: Place) -> Checked {
        self.resolve(plan)
            .map(drop)
            .map_err(|cause| place.mistake(cause))
    }

    /// Puts the move in the controller's terms. Where no path is given, the caller has to supply one.
    pub fn resolve(&self, plan: &Plan) -> Result<Move, BadMove> {
        let (source, destination) = (plan.find_node(&self.from)?, plan.find_node(&self.to)?);
        let attached = |host| {
            attachment(plan, host).ok_or_else(|| BadMove::Host(plan.nodes[host].name.clone()))
        };
        let (entrance, exit) = (attached(source)?, attached(destination)?);
        if source == destination {
            return Err(BadMove::OneHost);
        }
        let is_placed = self.path.is_some() || self.size.is_some() || self.layer.is_some();
        match self.method {
            _ if self.release && (is_placed || self.method.is_some()) => {
                return Err(BadMove::Released);
            }
            Some(Method::TwoPhase) if self.layer.is_some() => {
                return Err(BadMove::LayerInTwoPhases);
            }
            Some(Method::Destination) if self.size.is_some() => return Err(BadMove::SizeInTree),
            _ => {}
        }
        if self.size.is_some_and(|size| size.0 > LARGEST_FLOW) {
            return Err(BadMove::TooLarge);
        }
        let routers = |names: &Several<String>| {
            let mut nodes = names
                .0
                .iter()
                .map(|name| plan.find_node(name))
                .collect::<Result<Vec<_>, _>>()?;
            nodes.retain(|node| ![source, destination].contains(node));
            Ok::<_, NotFound>(nodes)
        };
        Ok(Move {
            ends: [self.from.clone(), self.to.clone()],
            addresses: plan.find_flows(source, &self.to, None)?,
            entrance: (entrance.node, plan.interface(entrance).port.into()),
            egress: exit.node,
            path: self.path.as_ref().map(routers).transpose()?,
            first_path: None,
            kbit: self.size.map(|size| size.0.div_ceil(1000) as u32),
            layer: self.layer,
        })
    }
}
