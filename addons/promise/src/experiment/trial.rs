//! One trial: the routers start, settle, lose a link, and settle again.

use labfile::LinkId;
use rand::seq::IndexedRandom;
use sim::experiment::Metric;
use sim::{Blueprint, Simulation};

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
];

/// The intervals that the network gets to settle. The routers start within the first, and each has had a
/// whole round by the end of the second.
const SETTLING: f64 = 2.5;
/// Lossy links can need more rounds than one after the failure.
const MOST_INTERVALS: usize = 20;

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

pub(super) fn run(
    blueprint: &Blueprint,
    links: &[LinkId],
    options: &Options,
    seed: u64,
) -> Result<Vec<f64>, Failure> {
    let mut simulation = Simulation::new(blueprint, seed);
    let failing = *links.choose(simulation.random()).ok_or(Failure::NoLink)?;
    let mut observer = Observer::new(blueprint.plan(), options.exhaustive);
    let run = |simulation: &mut Simulation, observer: &mut Observer, intervals| {
        simulation.run_for(options.interval.mul_f64(intervals), |it, node, event| {
            observer.observe(it, node, event)
        });
        observer.forwarding.changes
    };

    simulation.start_all(options.interval);
    let at_start = run(&mut simulation, &mut observer, SETTLING);
    let before = run(&mut simulation, &mut observer, 1.0);

    let failed_at = simulation.now();
    simulation.set_link(failing, false);
    observer.begin_recovery(&simulation);
    for _ in 0..MOST_INTERVALS {
        run(&mut simulation, &mut observer, 1.0);
        if observer.recovered_at().is_some() {
            break;
        }
    }
    simulation.drain(|it, node, event| observer.observe(it, node, event));

    let [a, b] = blueprint.plan().links[failing]
        .ends
        .map(|end| &blueprint.plan().nodes[end.node].name);
    if observer.forwarding.loops > 0 {
        return Err(Failure::Loop(a.clone(), b.clone()));
    }
    let recovered_at = observer
        .recovered_at()
        .filter(|_| observer.is_on_shortest_paths())
        .ok_or_else(|| Failure::LongerPaths(a.clone(), b.clone()))?;
    let counts = [
        before,
        before - at_start,
        observer.forwarding.changes - before,
        observer.affected_changes,
    ];
    let convergence = (recovered_at - failed_at).as_secs_f64() * 1000.0;
    Ok((counts.into_iter().map(|count| count as f64))
        .chain([convergence, observer.probes as f64])
        .collect())
}
