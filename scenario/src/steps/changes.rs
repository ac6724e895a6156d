//! The steps that change the lab. They are made once, and not retried.

use std::time::Duration;

use labfile::At;
use labfile::step::{DEFAULT_WITHIN, LinkChange, LinkState, Process};
use netns::{Action, Lab, ShapingChange};

use crate::Result;

pub(super) fn link(lab: &Lab, change: &LinkChange) -> Result<String> {
    let plan = lab.plan();
    let shaping = ShapingChange {
        delay: change.delay.map(|time| time.0),
        jitter: change.jitter.map(|time| time.0),
        loss: change.loss.map(|share| share.0),
        rate: change.rate.map(|rate| rate.0),
    };
    let [a, b] = &change.between;
    let mut ends = plan.find_links(a, b)?;
    if !change.one_way {
        ends = ends
            .into_iter()
            .flat_map(|end| [end, plan.peer(end)])
            .collect();
    }
    let up = change.state.map(|state| state == LinkState::Up);
    lab.change_links(&ends, change.shapes().then_some(shaping), up)?;
    Ok(describe(&shaping, change.one_way.then_some([a, b])))
}

/// What a step has set, as in `delay 5ms, loss 0%`.
fn describe(change: &ShapingChange, direction: Option<[&At<String>; 2]>) -> String {
    let times = [("delay", change.delay), ("jitter", change.jitter)];
    let times = times.map(|(name, time)| Some(format!("{name} {:?}", time?)));
    let loss = change
        .loss
        .map(|share| format!("loss {}", crate::percent(share)));
    let rate = change.rate.map(|rate| match rate {
        0 => "no rate".into(),
        rate => format!("rate {}mbit", rate as f32 / 1e6),
    });
    let direction = direction.map(|[a, b]| format!("from {a} to {b} only"));
    Vec::from_iter(times.into_iter().chain([loss, rate, direction]).flatten()).join(", ")
}

pub(super) fn process(
    lab: &Lab,
    target: &Process,
    action: Action,
    within: Duration,
) -> Result<String> {
    let node = lab.find_node(&target.node)?;
    match &target.process {
        Some(name) => node.change_process(name, action)?,
        None if within.is_zero() || within == DEFAULT_WITHIN => node.change(action)?,
        None => node.change_within(action, within)?,
    }
    Ok(String::new())
}
