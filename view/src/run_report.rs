//! The report of a lab's test steps.

use labfile::Plan;
use minijinja::context;
use minijinja::value::Serde;
use netns::Lab;
use scenario::{Outcome, Report};

use crate::map::Map;
use crate::{events, templates};

/// Renders one HTML file with the steps, the map and the events. `lab` is `None` if the lab did not
/// come up.
pub fn run_report(plan: &Plan, steps: &[Report], lab: Option<&Lab>) -> String {
    // The steps are worth having even if the lab has died.
    let status = lab.and_then(|lab| lab.status().ok());
    let events = lab.and_then(|lab| events::read(lab, 0).ok());
    templates::render(
        "run.html",
        context! {
            title => plan.name.as_str(),
            passed => steps.iter().all(|step| step.outcome == Outcome::Passed),
            steps => Serde(steps),
            map => Serde(Map::of(plan, status.as_ref())),
            events => Serde(events.unwrap_or_default().list),
        },
    )
}
