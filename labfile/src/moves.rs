//! P4Update's view of a lab, and requests to move its flows: on the command line, in a file of their
//! own, or as test steps.

use std::path::Path;

use addons::p4update::{self, Arc, Layer, Move, Topology, UNLIMITED_KBIT};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::place::{At, Checked, Place};
use crate::plan::{End, Kind, NodeId, Plan};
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

impl Plan {
    /// The node on which P4Update's lab-wide controller runs, if any runs the add-on.
    pub fn controller_node(&self) -> Option<NodeId> {
        self.nodes
            .iter()
            .position(|node| node.runs_addon(p4update::NAME))
    }

    /// The sending end of each arc of [`Self::update_topology`].
    pub fn update_arcs(&self) -> impl Iterator<Item = End> {
        let ends = self.links.iter().flat_map(|link| link.ends);
        ends.filter(|&end| {
            self.interface(end).fabric && self.nodes[end.node].runs_addon(p4update::NAME)
        })
    }

    /// The fabric links between nodes that run P4Update. A link's capacity is its rate.
    pub fn update_topology(&self) -> Topology {
        let place = |end: End| (end.node, self.interface(end).port.into());
        let arc = |end| Arc {
            from: place(end),
            to: place(self.peer(end)),
            kbit: capacity_kbit(self.shaping(end).rate),
        };
        Topology {
            names: self.nodes.iter().map(|node| node.name.clone()).collect(),
            arcs: self.update_arcs().map(arc).collect(),
        }
    }

    /// The router's end of a host's only link.
    fn attachment(&self, host: NodeId) -> Result<End, String> {
        let Self { nodes, .. } = self;
        let routers: Vec<_> = self
            .ends(host)
            .flat_map(|end| self.neighbors(end))
            .map(|(end, _)| end)
            .collect();
        let mut routers = routers
            .into_iter()
            .filter(|end| nodes[end.node].kind.is_router());
        match (nodes[host].kind, routers.next(), routers.next()) {
            (Kind::Host, Some(end), None) if nodes[end.node].runs_addon(p4update::NAME) => Ok(end),
            _ => Err(format!(
                "{} is not a host whose one router runs the add-on p4update",
                nodes[host].name
            )),
        }
    }
}

/// What P4Update may reserve of a link with this rate in bits a second.
pub fn capacity_kbit(rate: Option<u64>) -> u32 {
    rate.and_then(|bits| u32::try_from(bits / 1000).ok())
        .map_or(UNLIMITED_KBIT, |kbit| kbit.min(UNLIMITED_KBIT))
}
