//! How the add-on plugs into the bridge, the simulator and labs.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Column, Controller, P4Folder};
use addon_lab::LabAddon;
use addon_lab::cli::Verb;
use labfile::{NodeId, Plan};

use crate::{NAME, Promise, Settings};

/// The add-on promise, for a registry.
pub struct PromiseAddon;

impl Addon for PromiseAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> = Some("The promise add-on's elected and promised routes");
    const COLUMNS: &'static [Column] = crate::columns::COLUMNS;

    type Settings = Settings;

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons/promise",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller(settings: Settings) -> Box<dyn Controller> {
        Box::new(Promise::new(settings))
    }
}

impl LabAddon for PromiseAddon {
    fn experiments() -> Vec<Verb> {
        vec![Verb::new::<crate::experiment::command::Args>(NAME)]
    }

    /// Promise routes among the nodes that run it and that fabric links join.
    fn routing_domains(plan: &Plan) -> Vec<Vec<NodeId>> {
        plan.fabrics(&Vec::from_iter(plan.nodes_with(NAME)))
    }
}
