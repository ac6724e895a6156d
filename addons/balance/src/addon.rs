//! How the add-on plugs into the bridge and the simulator.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Controller, P4Folder};

use crate::{Balance, NAME, Settings};

/// The add-on balance, for a registry.
pub struct BalanceAddon;

impl Addon for BalanceAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> =
        Some("The balance add-on's paths, with their weights and bytes");
    const REQUIRES: &'static [&'static str] = &[steering::SteeringAddon::NAME];

    type Settings = Settings;

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons/balance",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller(settings: Settings) -> Box<dyn Controller> {
        Box::new(Balance::new(settings))
    }
}
