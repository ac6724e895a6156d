//! How the add-on plugs into the bridge, the simulator and labs.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Column, Controller, P4Folder};
use addon_lab::LabAddon;
use addon_lab::cli::Verb;

use crate::{NAME, Salvage, Settings};

/// The add-on salvage, for a registry.
pub struct SalvageAddon;

impl Addon for SalvageAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> =
        Some("The salvage add-on's paths, with their states and counts");
    const COLUMNS: &'static [Column] = crate::columns::COLUMNS;
    const REQUIRES: &'static [&'static str] = &[steering::SteeringAddon::NAME];

    type Settings = Settings;

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons/salvage",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller(settings: Settings) -> Box<dyn Controller> {
        Box::new(Salvage::new(settings))
    }
}

impl LabAddon for SalvageAddon {
    fn experiments() -> Vec<Verb> {
        vec![Verb::new::<crate::experiment::command::Args>(NAME)]
    }
}
