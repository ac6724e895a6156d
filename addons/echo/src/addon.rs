//! How the add-on plugs into the bridge, the simulator and labs.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Column, Controller, P4Folder};
use addon_lab::LabAddon;

use crate::{Echo, NAME};

/// The add-on echo, for a registry.
pub struct EchoAddon;

impl Addon for EchoAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> = Some("The echo add-on's round trip on each fabric link");
    const COLUMNS: &'static [Column] = crate::columns::COLUMNS;

    type Settings = ();

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller((): ()) -> Box<dyn Controller> {
        Box::<Echo>::default()
    }
}

impl LabAddon for EchoAddon {}
