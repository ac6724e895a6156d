//! Decides that a lab has converged.

use std::mem;
use std::time::{Duration, Instant};

use super::Lab;
use super::probe::{Pending, Probe};
use crate::error::{Error, Result};

/// Routes have settled once none has changed for this long.
const QUIET: Duration = Duration::from_millis(1100);
const POLL: Duration = Duration::from_millis(50);
const COMPLAINTS_SHOWN: usize = 10;

/// How far the start of a lab has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The current stage, in a few words.
    pub stage: &'static str,
    /// How many nodes are past this stage.
    pub done: usize,
    /// How many nodes have to pass this stage.
    pub total: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Neighbors,
    Routes,
    Settling,
}

/// A function that is called before each round of checks. Its error ends the wait.
type Observer<'a> = &'a mut dyn FnMut(Progress) -> Result<()>;

pub fn wait(lab: &Lab, limit: Duration, observe: Observer) -> Result<()> {
    crate::machine::raise_own_file_limit();
    let nodes = (0..lab.plan.nodes.len()).map(|id| lab.node(id));
    let routers = nodes.filter_map(|node| Some(Probe::new(node, node.plan().router.as_ref()?)));
    let probes = routers.collect::<Result<Vec<_>>>()?;
    crate::runtime()?.block_on(pass_stages(&probes, limit, observe))
}

async fn pass_stages(probes: &[Probe<'_>], limit: Duration, observe: Observer<'_>) -> Result<()> {
    let (began, total) = (Instant::now(), probes.len());
    let mut last_change = began;
    for stage in [Stage::Neighbors, Stage::Routes, Stage::Settling] {
        let mut pending: Vec<_> = probes.iter().collect();
        while !pending.is_empty() {
            observe(Progress {
                stage: stage.name(),
                done: total - pending.len(),
                total,
            })?;
            let round = Instant::now();
            let mut complaints = Vec::new();
            for probe in mem::take(&mut pending) {
                let verdict = match stage {
                    Stage::Neighbors => probe.has_neighbors().await,
                    Stage::Routes => probe.has_routes(),
                    Stage::Settling if round - last_change < QUIET => Err(Pending::Churn),
                    Stage::Settling => probe.is_settled().await,
                };
                if let Err(complaint) = verdict {
                    complaints.push(format!("{}: {complaint}", probe.name()));
                    pending.push(probe);
                }
            }
            if probes.iter().filter(|probe| probe.routes_changed()).count() > 0 {
                last_change = Instant::now();
                if stage == Stage::Settling {
                    pending = probes.iter().collect();
                }
            }
            if began.elapsed() > limit && !complaints.is_empty() {
                return Err(not_converged(limit, &complaints));
            }
            if !pending.is_empty() {
                // Resting as long as the round took leaves a large lab most of the machine.
                tokio::time::sleep(POLL.max(round.elapsed())).await;
            }
        }
    }
    Ok(())
}

fn not_converged(limit: Duration, complaints: &[String]) -> Error {
    let (shown, rest) = complaints.split_at(complaints.len().min(COMPLAINTS_SHOWN));
    let more = if rest.is_empty() {
        String::new()
    } else {
        format!("\n    and {} more", rest.len())
    };
    Error::Failed(format!(
        "the lab has not converged after {limit:?}:\n    {}{more}",
        shown.join("\n    ")
    ))
}

impl Stage {
    fn name(self) -> &'static str {
        match self {
            Self::Neighbors => "finding neighbours",
            Self::Routes => "learning routes",
            Self::Settling => "settling",
        }
    }
}
