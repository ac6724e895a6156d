//! The report of a lab's test steps.

use labfile::Plan;
use minijinja::context;
use minijinja::value::Serde;
use netns::Lab;
use scenario::{Outcome, Report, RunFacts};

use crate::map::Map;
use crate::{events, problems, templates};

/// Renders one HTML file with the steps, the map and the events. `lab` is `None` if the lab did not
/// come up.
pub fn run_report(plan: &Plan, steps: &[Report], lab: Option<&Lab>) -> String {
    report_of_run(&plan.name, steps, None, Some(plan), lab)
}

/// Like [`run_report`], with the run's file and time. Without a `plan` there is no map.
pub fn report_of_run(
    title: &str,
    steps: &[Report],
    facts: Option<&RunFacts>,
    plan: Option<&Plan>,
    lab: Option<&Lab>,
) -> String {
    // The steps are worth having even if the lab has died.
    let state =
        lab.and_then(|lab| Some((lab.plan(), lab.status().ok()?, lab.process_faults().ok()?)));
    let problems = state
        .as_ref()
        .map(|(plan, status, faults)| problems::of_lab(plan, status, faults));
    let (status, problems) = (state.as_ref().map(|it| &it.1), problems.unwrap_or_default());
    let events = lab.and_then(|lab| events::read(lab, 0).ok());
    let verdict = match facts.is_some_and(|it| it.is_interrupted) {
        true => "interrupted",
        false if steps.iter().all(|step| step.outcome == Outcome::Passed) => "passed",
        false => "failed",
    };
    templates::render(
        "run.html",
        context! {
            title,
            verdict,
            file => facts.map(|it| it.file.display().to_string()),
            began => facts.map(|it| it.timestamp().replace('T', " ").replace('Z', " UTC")),
            steps => Serde(steps),
            is_current => status.is_some(),
            map => Serde(state.as_ref().map(|it| it.0).or(plan).map(|plan| Map::of(plan, status, &problems))),
            problems => Serde(&problems),
            events => Serde(events.unwrap_or_default().list),
        },
    )
}
