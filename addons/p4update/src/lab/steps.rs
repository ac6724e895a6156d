//! The test steps `update` and `updates`. They are made once, and not retried.

use std::time::Duration;

use labfile::{At, Checked, Place, Plan};
use netns::Lab;
use scenario::{AddonStep, StepError};
use schemars::JsonSchema;
use serde::Deserialize;

use super::moves::check_together;
use super::{FlowMove, update};

/// Moves that begin together.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct FlowMoves(pub Vec<At<FlowMove>>);

impl AddonStep for FlowMove {
    const KEY: &'static str = "update";
    const SUMMARY: &'static str = "Moves a flow with P4Update, and waits until that is confirmed.";

    fn title(&self) -> String {
        let verb = if self.release { "release" } else { "update" };
        format!("{verb} from {} to {}", self.from, self.to)
    }

    fn check(&self, plan: &Plan, place: Place) -> Checked {
        self.check_at(plan, place)
    }

    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError> {
        run(lab, std::slice::from_ref(self), within)
    }
}

impl AddonStep for FlowMoves {
    const KEY: &'static str = "updates";
    const SUMMARY: &'static str = "Moves several flows together.";

    fn title(&self) -> String {
        format!("update {} flows", self.0.len())
    }

    fn check(&self, plan: &Plan, _: Place) -> Checked {
        check_together(&self.0, plan)
    }

    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError> {
        let moves: Vec<_> = self.0.iter().map(|it| it.value.clone()).collect();
        run(lab, &moves, within)
    }
}

fn run(lab: &Lab, moves: &[FlowMove], within: Duration) -> Result<String, StepError> {
    let pins = update(lab, moves, within)?;
    Ok(Vec::from_iter(pins.iter().map(ToString::to_string)).join("; "))
}
