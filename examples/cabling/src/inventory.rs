//! The lab-wide process, which compares what every controller has found with the plan, and the test step
//! that asks it.

use std::collections::HashSet;
use std::convert::Infallible;
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use supernode::addon::{Addon, AddonStep, Checked, Place, ServiceContext, ServiceError, StepError};
use supernode::lab::{self, End, Lab, Plan};

use crate::{Cabling, controller};

/// The name that `status` knows the process by.
pub const NAME: &str = "inventory";

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(50);

/// Answers each request with the number of links that lead where the plan says, as both ends have found.
pub fn serve(context: &ServiceContext) -> Result<Infallible, ServiceError> {
    Ok(context.serve(|(): ()| count_links(context))?)
}

fn count_links(context: &ServiceContext) -> Result<usize, lab::Error> {
    let plan = context.plan();
    let mut confirmed = HashSet::<End>::new();
    for node in plan.nodes_with(Cabling::NAME) {
        let rows = controller::rows(&context.exchange(node, Cabling::NAME, Value::Null)?);
        confirmed.extend(plan.ends(node).filter(|&end| {
            let (name, far) = (plan.interface(end).name(), plan.interface(plan.peer(end)));
            (rows.iter()).any(|row| row.interface == name && row.far_port == Some(far.port))
        }));
    }
    let both_ends = |link: &&lab::Link| link.ends.iter().all(|end| confirmed.contains(end));
    Ok(plan.links.iter().filter(both_ends).count())
}

/// The number of links that must be up and lead where the lab file says.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Cabled(usize);

impl AddonStep for Cabled {
    const KEY: &'static str = "cabled";
    const SUMMARY: &'static str = "Waits until the probes have confirmed this many links.";

    fn title(&self) -> String {
        format!("{} links are cabled", self.0)
    }

    fn check(&self, plan: &Plan, place: Place) -> Checked {
        if self.0 > plan.links.len() {
            return place.refuse(format!("the lab has only {} links", plan.links.len()));
        }
        Ok(())
    }

    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError> {
        let began = Instant::now();
        loop {
            let found: usize = lab.ask_service(NAME, &())?;
            if found == self.0 {
                return Ok(String::new());
            }
            if began.elapsed() >= within {
                return Err(format!("the probes have confirmed {found} links").into());
            }
            std::thread::sleep(BETWEEN_ATTEMPTS);
        }
    }
}
