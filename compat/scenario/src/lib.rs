//! The `scenario` crate of the first release, which also moved flows and ran experiments in real labs.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

mod error;
mod findings;

use std::time::Duration;

use compat_mirror::{each, mirror};
use labfile::step::Step;
use labfile::{FlowMove, NodeId, Plan};
use netns::{Lab, Node};
use supernode_addons::p4update::lab as p4update;
use supernode_addons::p4update::{Layer, Version};
use supernode_scenario as current;

pub use error::Error;
pub use findings::{Flow, Protocol, Trace, Verification};
pub use supernode_scenario::{Fault, FaultKind, Hop, Outcome, Report, junit};

type Result<T> = std::result::Result<T, Error>;

mirror! {
    #[derive(Clone, Debug)]
    struct Pin = p4update::Pin, from Default, impl Display, Serialize {
        from: String,
        to: String,
        state: &'static str,
        path: Vec<String>,
        version: Option<Version>,
        layer: Option<Layer>,
        kbit: u32,
        trouble: Option<String>,
    }
}

pub fn default_steps(plan: &Plan) -> Vec<Step> {
    each(current::default_steps(&plan.into()))
}

pub fn run<'a>(lab: &'a Lab, steps: &'a [Step], show: impl FnMut(&Report)) -> Vec<Report> {
    current::run(lab.into(), &each(steps.to_vec()), show)
}

pub fn forwarded(node: Node) -> Result<u64> {
    Ok(current::forwarded(node.into())?)
}

pub fn trace(lab: &Lab, from: NodeId, flow: Flow) -> Result<Trace> {
    Ok(current::trace(lab.into(), from, flow.into())?.into())
}

pub fn verify(lab: &Lab) -> Result<Verification> {
    Ok(current::verify(lab.into())?.into())
}

pub fn pins(lab: &Lab) -> Result<Vec<Pin>> {
    Ok(each(p4update::pins(lab.into())?))
}

pub fn update(lab: &Lab, moves: &[FlowMove], patience: Duration) -> Result<Vec<Pin>> {
    Ok(each(p4update::update(
        lab.into(),
        &each(moves.to_vec()),
        patience,
    )?))
}

pub mod experiment {
    use netns::Lab;
    use sim::experiment::{Results, Sweep};
    use supernode_addon_lab::experiment::real;

    use crate::Result;

    pub fn run(
        sweep: &Sweep,
        trials: usize,
        seed: u64,
        trial: impl Fn(&Lab, u8, u64) -> Result<Vec<f64>> + Sync,
        progress: impl FnMut(usize, usize),
    ) -> std::result::Result<Results, sim::Error> {
        let trial = |lab: &Lab, level, seed| Ok(trial(lab, level, seed)?);
        real::run_as(&sweep.into(), trials, seed, trial, progress).map(Results::from)
    }

    pub mod balance {
        use sim::experiment::balance::Options;
        use supernode_addons::balance::experiment::real;

        pub fn trial(
            lab: &netns::Lab,
            options: &Options,
            load: u8,
            seed: u64,
        ) -> crate::Result<Vec<f64>> {
            Ok(real::trial(lab.into(), options, load, seed)?)
        }
    }

    pub mod salvage {
        use std::time::Duration;

        use supernode_addons::salvage::experiment::{Flow, real};

        pub fn trial(
            lab: &netns::Lab,
            duration: Duration,
            loss: u8,
            seed: u64,
        ) -> crate::Result<Vec<f64>> {
            Ok(real::trial(
                lab.into(),
                Flow::lasting(duration),
                loss,
                seed,
            )?)
        }
    }
}
