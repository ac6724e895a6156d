//! How the add-on plugs into the bridge and the simulator.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Controller, P4Folder};

use crate::{NAME, Promise, Settings};

/// The add-on promise, for a registry.
pub struct PromiseAddon;

impl Addon for PromiseAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> = Some("The promise add-on's elected and promised routes");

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
