//! How the add-on plugs into the bridge and the simulator.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Controller, P4Folder};

use crate::{NAME, Salvage, Settings};

/// The add-on salvage, for a registry.
pub struct SalvageAddon;

impl Addon for SalvageAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> =
        Some("The salvage add-on's paths, with their states and counts");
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
