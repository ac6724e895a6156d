//! The steps that change the lab. They are made once, and not retried.

use labfile::step::{LinkChange, LinkState, Process};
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
    for end in plan.find_links(a, b)? {
        if change.shapes() {
            lab.shape(end, shaping)?;
            if !change.one_way {
                lab.shape(plan.peer(end), shaping)?;
            }
        }
        if let Some(state) = change.state {
            lab.set_link(plan.interface(end).link, state == LinkState::Up)?;
        }
    }
    Ok(String::new())
}

pub(super) fn process(lab: &Lab, target: &Process, action: Action) -> Result<String> {
    let node = lab.find_node(&target.node)?;
    match &target.process {
        Some(name) => node.change_process(name, action)?,
        None => node.change(action)?,
    }
    Ok(String::new())
}
