//! What a page is told of its whole lab, once a second. It is kept small, since a large lab has hundreds of links.

use std::time::SystemTime;

use netns::{ProcessFault, Status};
use serde::Serialize;

use super::api::ApiError;
use super::traffic;
use super::watch::LabInstance;
use crate::events::{self, Events};
use crate::problems::{self, Problem};

#[derive(Serialize)]
pub struct State {
    time: f64,
    supervisor: u32,
    revision: u64,
    /// Whether `up` is still starting the nodes.
    is_starting: bool,
    /// For each link its carrier, and for each of its ends the bytes sent, the delay, the loss and the rate.
    links: Vec<(bool, [End; 2])>,
    problems: Vec<Problem>,
    /// How many seconds ago `verify` ran, unless the lab has changed since.
    verified: Option<f64>,
    events: Events,
}

type End = (Option<u64>, f64, f64, Option<u64>);

/// `from` is the offset in the event log up to which the page has read.
pub fn read(instance: &LabInstance, status: &Status, from: u64) -> Result<State, ApiError> {
    let (lab, plan) = (&instance.lab, instance.lab.plan());
    let carried = traffic::carried(lab, status);
    let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let events = events::read(lab, from).map_err(ApiError::Events)?;
    let links = status.links.iter().zip(carried).map(|(link, bytes)| {
        let end = |side: usize| {
            let end = &link.ends[side];
            (bytes[side], end.delay_ms, end.loss, end.rate)
        };
        (link.up, [end(0), end(1)])
    });
    let is_starting = events.end == 0;
    let (mut problems, mut verified) = (Vec::new(), None);
    if !is_starting {
        let faults = process_faults(instance)?;
        problems = problems::of_lab(plan, status, &faults);
        // A signal stops and wakes a process without an event.
        let findings = instance.survey.watch(events.end + faults.len() as u64);
        if let Some((faults, time)) = findings.faults() {
            problems.extend(problems::of_faults(faults, &problems));
            verified = Some(time.elapsed().as_secs_f64());
        }
        let running = findings
            .exceptions
            .iter()
            .filter(|(node, _)| status.nodes[**node].running);
        problems
            .extend(running.filter_map(|(node, all)| problems::of_exceptions(plan, *node, all)));
    }
    Ok(State {
        time: time.as_secs_f64(),
        supervisor: status.supervisor,
        revision: plan.lifetime.revision,
        is_starting,
        links: links.collect(),
        problems,
        verified,
        events,
    })
}

/// What the supervisor knows, and the processes that the survey has found to hang.
pub fn process_faults(instance: &LabInstance) -> netns::Result<Vec<ProcessFault>> {
    let mut faults = instance.lab.process_faults()?;
    for stalled in &instance.survey.findings().stalled {
        if faults
            .iter()
            .all(|it| (it.node, &it.process) != (stalled.node, &stalled.process))
        {
            faults.push(stalled.clone());
        }
    }
    Ok(faults)
}
