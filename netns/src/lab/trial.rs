//! Tries FRR configurations on routers without links, in a lab of their own.
//!
//! Only FRR knows which lines it takes, and which of its many spellings mean the same.

use std::collections::HashMap;

use labfile::{Addons, Converged, Kind, NodeId, Plan};

use super::{Lab, UpOptions};
use crate::RunDir;
use crate::error::{Context, Error, Result};
use crate::programs::frr;

/// Returns what `show running-config` prints for each of these routers.
pub fn spell_out(
    plan: &Plan,
    routers: &[NodeId],
    options: &UpOptions,
) -> Result<HashMap<NodeId, String>> {
    if routers.is_empty() {
        return Ok(HashMap::new());
    }
    let mut trial = Plan::default();
    trial.name = "trial".into();
    for original in routers.iter().map(|&id| &plan.nodes[id]) {
        let mut node = labfile::Node::default();
        (node.name, node.kind, node.router) =
            (original.name.clone(), Kind::Frr, original.router.clone());
        node.loopbacks.clone_from(&original.loopbacks);
        for router in node.router.iter_mut() {
            (router.config, router.converged) =
                (frr::without_own_lines(&router.config), Converged::default());
        }
        trial.nodes.push(node);
    }
    let folder = tempfile::tempdir().cannot("create a temporary folder")?;
    let options = UpOptions {
        supernode: options.supernode.clone(),
        skip_convergence: true,
        ..UpOptions::default()
    };
    let lab = Lab::up(
        &RunDir::at(folder.path()),
        &trial,
        &Addons::default(),
        &options,
        &mut |_| {},
    );
    let lab = lab.map_err(|error| match error {
        Error::Failed(cause) => Error::Invalid(cause),
        other => other,
    })?;
    let configs = lab.running_configs(&Vec::from_iter(0..routers.len()))?;
    Ok(routers.iter().copied().zip(configs).collect())
}
