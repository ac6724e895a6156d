//! How the add-on plugs into the bridge, the simulator and labs.

use std::time::Duration;

use addon_api::include_dir::{self, include_dir};
use addon_api::{Addon, Column, Controller, P4Folder};
use addon_lab::LabAddon;
use addon_lab::cli::Verb;
use labfile::{Plan, Target};

use crate::{Balance, NAME, Settings};

/// On BMv2 the least interval is this times the number of switches, since all share the machine.
const BMV2_INTERVAL: Duration = Duration::from_millis(50);
const LONGEST_BMV2_INTERVAL: Duration = Duration::from_secs(10);

/// The add-on balance, for a registry.
pub struct BalanceAddon;

impl Addon for BalanceAddon {
    const NAME: &'static str = NAME;
    const SUMMARY: Option<&'static str> =
        Some("The balance add-on's paths, with their weights and bytes");
    const COLUMNS: &'static [Column] = crate::columns::COLUMNS;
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

impl LabAddon for BalanceAddon {
    fn experiments() -> Vec<Verb> {
        vec![Verb::new::<crate::experiment::command::Args>(NAME)]
    }

    fn adapt(settings: &mut Settings, plan: &Plan) {
        if plan.target == Target::Bmv2 {
            let switches = plan.nodes.iter().filter(|it| it.bridge.is_some()).count();
            let interval = LONGEST_BMV2_INTERVAL.min(BMV2_INTERVAL * switches as u32);
            settings.min_interval.get_or_insert(interval);
        }
    }
}
