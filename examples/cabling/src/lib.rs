//! An add-on that finds out which port each link between super nodes leads to.
//!
//! Each controller sends a probe out of its fabric ports, and the neighbour's P4 writes its own port into it
//! and sends it back. The add-on uses every part of supernode that an add-on can.

mod controller;
mod experiment;
mod inventory;

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use supernode::Registry;
use supernode::addon::include_dir::{self, include_dir};
use supernode::addon::{
    Addon, AddonStep, Controller, ConvergenceRule, LabAddon, P4Folder, Service, StepKind,
};
use supernode::verb::Verb;

/// The add-on.
pub struct Cabling;

/// The settings of cabling.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CablingSettings")]
pub struct Settings {
    /// The time between two probes on a link.
    #[serde(with = "supernode::addon::serde_duration")]
    #[schemars(with = "String")]
    pub interval: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        let interval = Duration::from_secs(1);
        Self { interval }
    }
}

impl Addon for Cabling {
    const NAME: &'static str = "cabling";
    const SUMMARY: Option<&'static str> = Some("The port that each fabric link leads to");

    type Settings = Settings;

    fn p4() -> Option<P4Folder> {
        Some(P4Folder::new(
            "cabling",
            include_dir!("$CARGO_MANIFEST_DIR/p4"),
        ))
    }

    fn controller(settings: Settings) -> Box<dyn Controller> {
        Box::new(controller::Prober::new(settings))
    }
}

impl LabAddon for Cabling {
    fn steps() -> Vec<StepKind> {
        vec![inventory::Cabled::kind()]
    }

    fn experiments() -> Vec<Verb> {
        vec![Verb::new::<experiment::Args>(Self::NAME)]
    }

    fn service() -> Option<Service> {
        let in_export = "cabling's inventory needs the whole lab on one machine";
        Some(Service::new(inventory::NAME, in_export, inventory::serve))
    }

    fn convergence() -> Option<ConvergenceRule> {
        Some(|_, _, report| {
            controller::unanswered(report).map(|it| format!("{it} has had no answer"))
        })
    }
}

/// The built-in add-ons, and cabling.
pub fn registry() -> Registry {
    supernode::built_in().with::<Cabling>()
}
