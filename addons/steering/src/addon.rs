//! How the add-on plugs into the bridge, the simulator and labs.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Controller, P4Folder};
use addon_lab::LabAddon;

use crate::Steering;

/// The add-on steering, for a registry.
pub struct SteeringAddon;

impl Addon for SteeringAddon {
    const NAME: &'static str = "steering";
    const SUMMARY: Option<&'static str> = None;

    type Settings = ();

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller((): ()) -> Box<dyn Controller> {
        Box::<Steering>::default()
    }
}

impl LabAddon for SteeringAddon {}
