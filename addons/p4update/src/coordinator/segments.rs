//! Works out each switch's indication from an old path and a new one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Node, Path, Topology};
use crate::{FlowId, Indication, Version};

/// The most switches that a single-layer update changes, as in the paper's section 9.1.
const FEW_SWITCHES: usize = 5;

/// How an update is verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    /// Switch after switch, from the egress.
    Single,
    /// Also segment by segment, from each gateway.
    Dual,
}

impl Layer {
    /// Chooses as the paper's section 7.5 does: a single layer if every segment is forward and few switches
    /// change. The controller does not follow it, since a single layer is slower where links have delays.
    pub fn choose(old: &Path, new: &Path) -> Self {
        let gateways = new
            .nodes
            .iter()
            .filter_map(|node| old.nodes.iter().position(|old| old == node));
        if gateways.is_sorted() && new.arcs_beyond(old).count() <= FEW_SWITCHES {
            Self::Single
        } else {
            Self::Dual
        }
    }
}

/// Makes the indication for each switch of `new`. In a dual layer the path is cut at its gateways, which are
/// the switches that `old` has too. The egress starts the first layer, and each other gateway starts the
/// second for the segment that ends at it.
pub fn indications(
    topology: &Topology,
    (flow, version): (FlowId, Version),
    old: &Path,
    new: &Path,
    layer: Layer,
) -> Vec<(Node, Indication)> {
    let indication = |(position, &node): (usize, &Node)| {
        let arrival = position.checked_sub(1).map(|before| new.arcs[before]);
        let departure = new.arcs.get(position);
        let ends_new_segment =
            old.nodes.contains(&node) && arrival.is_some_and(|arc| !old.arcs.contains(&arc));
        let indication = Indication {
            flow,
            version,
            distance: (new.arcs.len() - position) as u8,
            parent: departure.map(|&arc| topology.arcs[arc].from.1),
            child: arrival.map(|arc| topology.arcs[arc].to.1),
            offers: layer == Layer::Dual && ends_new_segment && departure.is_some(),
            priority: None,
        };
        (node, indication)
    };
    new.nodes.iter().enumerate().map(indication).collect()
}
