//! Requests to move P4Update's flows: on the command line, in a file of their own, or as test steps.

use std::path::Path;

use addons::p4update::{Layer, Move};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::place::{At, Checked, Place};
use crate::plan::Plan;
use crate::source::{Error, Source};
use crate::{Rate, Several, yaml};

const LARGEST_FLOW: u64 = 100_000_000_000;

/// A flow, and where it is to go. With neither `path` nor `release`, it is pinned where it is.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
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
    /// How the update is verified; by default as the paper chooses.
    pub layer: Option<Layer>,
    /// With `true`, hands the flow back to FRR.
    #[serde(default)]
    pub release: bool,
}

/// Reads a YAML list of [`FlowMove`]s, and checks their names.
pub fn load_moves(path: &Path, plan: &Plan) -> Result<Vec<FlowMove>, Error> {
    let source = Source::read(path)?;
    let read = || -> Checked<_> {
        let moves: Vec<At<FlowMove>> = yaml::parse(&source.text)?;
        if moves.is_empty() {
            return Place::default().refuse("the file has no moves");
        }
        check_moves(&moves, plan)?;
        Ok(moves.into_iter().map(|it| it.value).collect())
    };
    read().map_err(|mistake| source.error(mistake))
}

pub(crate) fn check_moves(moves: &[At<FlowMove>], plan: &Plan) -> Checked {
    moves.iter().try_for_each(|it| {
        it.resolve(plan)
            .map(drop)
            .map_err(|cause| it.place.mistake(cause))
    })
}

impl FlowMove {
    /// In the controller's terms. Where no path is given, the caller has to supply one.
    pub fn resolve(&self, plan: &Plan) -> Result<Move, String> {
        let node = |name: &str| plan.find_node(name).map_err(|error| error.to_string());
        let (source, destination) = (node(&self.from)?, node(&self.to)?);
        let (entrance, exit) = (plan.attachment(source)?, plan.attachment(destination)?);
        if source == destination {
            return Err("a flow needs two different hosts".into());
        }
        if self.release && (self.path.is_some() || self.size.is_some() || self.layer.is_some()) {
            return Err("a flow that is released takes no path, size or layer".into());
        }
        if self.size.is_some_and(|size| size.0 > LARGEST_FLOW) {
            return Err(format!("a flow's size is at most {}", Rate(LARGEST_FLOW)));
        }
        let routers = |names: &Several<String>| {
            let mut nodes = names
                .0
                .iter()
                .map(|name| node(name))
                .collect::<Result<Vec<_>, _>>()?;
            nodes.retain(|node| ![source, destination].contains(node));
            Ok::<_, String>(nodes)
        };
        Ok(Move {
            ends: [self.from.clone(), self.to.clone()],
            addresses: plan
                .find_flows(source, &self.to, None)
                .map_err(|error| error.to_string())?,
            entrance: (entrance.node, plan.interface(entrance).port.into()),
            egress: exit.node,
            path: self.path.as_ref().map(routers).transpose()?,
            first_path: None,
            kbit: self.size.map(|size| size.0.div_ceil(1000) as u32),
            layer: self.layer,
        })
    }
}
