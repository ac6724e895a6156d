//! How the add-on plugs into the bridge, the simulator and labs.

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Column, Controller, P4Folder};
use addon_lab::cli::Verb;
use addon_lab::{LabAddon, Service};
use labfile::step::StepKind;
use scenario::AddonStep;

use crate::experiment::command::{SAFETY, SafetyArgs, UpdateArgs};
use crate::lab::{FlowMove, FlowMoves, SERVICE, serve};
use crate::{NAME, SwitchController};

/// The add-on p4update, for a registry.
pub struct P4UpdateAddon;

impl Addon for P4UpdateAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> = Some("The p4update add-on's flows at this switch");
    const COLUMNS: &'static [Column] = crate::columns::COLUMNS;

    type Settings = ();

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "addons/p4update",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller((): ()) -> Box<dyn Controller> {
        Box::<SwitchController>::default()
    }
}

impl LabAddon for P4UpdateAddon {
    // Inlining compiles the YAML reader for these steps in the crate of the registry, which is not optimised.
    #[inline]
    fn steps() -> Vec<StepKind> {
        vec![FlowMove::kind(), FlowMoves::kind()]
    }

    fn verbs() -> Vec<Verb> {
        vec![Verb::new::<crate::lab::command::Args>("update")]
    }

    fn experiments() -> Vec<Verb> {
        vec![
            Verb::new::<UpdateArgs>(NAME),
            Verb::new::<SafetyArgs>(SAFETY),
        ]
    }

    fn service() -> Option<Service> {
        let in_export =
            "P4Update's controller needs the whole lab on one machine, so no flow can be moved";
        Some(Service::new(SERVICE, in_export, |context| {
            Ok(serve(context)?)
        }))
    }
}
