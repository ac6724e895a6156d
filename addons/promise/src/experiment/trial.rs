//! One trial: the routers start, settle, lose a link, and settle again. A second run, in which no link fails, is its control.

use std::time::Duration;

use labfile::LinkId;
use rand::seq::IndexedRandom;
use sim::experiment::Metric;
use sim::{Blueprint, Event, Simulation};

use super::Options;
use super::observer::Observer;

pub(super) const METRICS: &[Metric] = &[
    Metric {
        name: "route_changes",
        title: "Route changes from the start until the failure",
    },
    Metric {
        name: "route_changes_settled",
        title: "Route changes in one interval of a settled network",
    },
    Metric {
        name: "route_changes_after_failure",
        title: "Route changes after a link fails",
    },
    Metric {
        name: "route_changes_affected",
        title: "Of those, to destinations that used the link",
    },
    Metric {
        name: "convergence_ms",
        title: "Milliseconds from the failure to shortest paths",
    },
    Metric {
        name: "probes",
        title: "Probes on links in the whole trial",
    },
    Metric {
        name: "route_changes_net",
        title: "Route changes that a link's failure adds",
    },
    Metric {
        name: "black_hole_ms",
        title: "Milliseconds of lost packets, as the mean of all pairs",
    },
    Metric {
        name: "longest_black_hole_ms",
        title: "Milliseconds of lost packets, for the worst pair",
    },
];

/// The intervals that the network gets to settle. The routers start within the first, and each has had a
/// whole round by the end of the second.
const SETTLING: f64 = 2.5;
/// Lossy links can need more rounds than one after the failure.
const MOST_INTERVALS: u32 = 20;

/// Why a trial has no result.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("there is no link")]
    NoLink,
    #[error("packets were in a loop, in a trial in which {0} to {1} fails")]
    Loop(String, String),
    #[error(
        "some paths are not the shortest after {0} to {1} failed; links that lose probes, or delays near the interval, can cause that"
    )]
    LongerPaths(String, String),
}

/// A network that has settled, and the link that is to fail.
struct Trial<'a> {
    simulation: Simulation<'a>,
    observer: Observer,
    interval: Duration,
    failing: LinkId,
    /// The route changes until the last interval of settling, and until its end.
    changes_before: [u64; 2],
}

impl<'a> Trial<'a> {
    fn settled(
        blueprint: &'a Blueprint,
        links: &[LinkId],
        options: &Options,
        seed: u64,
    ) -> Result<Self, Failure> {
        let mut simulation = Simulation::new(blueprint, seed);
        let failing = *links.choose(simulation.random()).ok_or(Failure::NoLink)?;
        simulation.start_all(options.interval);
        let mut trial = Self {
            simulation,
            observer: Observer::new(blueprint.plan(), options.exhaustive),
            interval: options.interval,
            failing,
            changes_before: [0; 2],
        };
        trial.changes_before = [SETTLING, 1.0].map(|intervals| trial.run(intervals));
        Ok(trial)
    }

    /// Returns the route changes since the start.
    fn run(&mut self, intervals: f64) -> u64 {
        let observe =
            |it: &mut Simulation, node, event: &Event| self.observer.observe(it, node, event);
        self.simulation
            .run_for(self.interval.mul_f64(intervals), observe);
        self.observer.forwarding.changes
    }

    /// Lets the probes that are under way arrive, and returns the route changes since the network settled.
    fn finish(&mut self) -> u64 {
        self.simulation
            .drain(|it, node, event| self.observer.observe(it, node, event));
        self.observer.forwarding.changes - self.changes_before[1]
    }
}

pub(super) fn run(
    blueprint: &Blueprint,
    links: &[LinkId],
    options: &Options,
    seed: u64,
) -> Result<Vec<f64>, Failure> {
    let mut trial = Trial::settled(blueprint, links, options, seed)?;
    let failed_at = trial.simulation.now();
    trial.simulation.set_link(trial.failing, false);
    trial.observer.begin_recovery(&trial.simulation);
    let mut intervals = 0;
    while intervals == 0 || intervals < MOST_INTERVALS && trial.observer.recovered_at().is_none() {
        trial.run(1.0);
        intervals += 1;
    }
    let after = trial.finish();

    let (observer, plan) = (&trial.observer, blueprint.plan());
    let [a, b] = plan.links[trial.failing]
        .ends
        .map(|end| plan.nodes[end.node].name.clone());
    if observer.forwarding.loops > 0 {
        return Err(Failure::Loop(a, b));
    }
    let recovered_at = (observer.recovered_at())
        .filter(|_| observer.is_on_shortest_paths())
        .ok_or(Failure::LongerPaths(a, b))?;

    // DSDV's routes change in every round, and those changes are not the failure's.
    let mut control = Trial::settled(blueprint, links, options, seed)?;
    control.run(f64::from(intervals));
    let ordinary = control.finish();

    let ([starting, before], holes) = (
        trial.changes_before,
        observer.black_holes(trial.simulation.now()),
    );
    let milliseconds = |time: Duration| time.as_secs_f64() * 1000.0;
    Ok(vec![
        before as f64,
        (before - starting) as f64,
        after as f64,
        observer.affected_changes as f64,
        milliseconds(recovered_at - failed_at),
        observer.probes as f64,
        after as f64 - ordinary as f64,
        milliseconds(holes.iter().sum()) / holes.len().max(1) as f64,
        milliseconds(holes.into_iter().max().unwrap_or_default()),
    ])
}
