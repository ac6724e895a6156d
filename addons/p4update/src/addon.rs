//! How the add-on plugs into the bridge and the simulator.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Controller, P4Folder};

use crate::{Local, NAME};

/// The add-on p4update, for a registry.
pub struct P4UpdateAddon;

impl Addon for P4UpdateAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> = Some("The p4update add-on's flows at this switch");

    type Settings = ();

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons/p4update",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller((): ()) -> Box<dyn Controller> {
        Box::<Local>::default()
    }
}
