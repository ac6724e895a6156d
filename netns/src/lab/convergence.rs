//! Decides that a lab has converged.

use std::mem;
use std::pin::pin;
use std::time::{Duration, Instant};

use super::Lab;
use super::probe::{Pending, Probe, Verdict};
use crate::error::{Error, Result};

/// Routes have settled once none has changed for this long.
const QUIET: Duration = Duration::from_millis(1100);
const POLL: Duration = Duration::from_millis(50);
/// A router that is silent for this long is checked for a stall.
const SILENCE: Duration = Duration::from_secs(1);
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

/// The time counts from `began`.
pub fn wait(lab: &Lab, began: Instant, limit: Duration, observe: Observer) -> Result<()> {
    crate::machine::raise_own_file_limit();
    let nodes = (0..lab.plan.nodes.len()).map(|id| lab.node(id));
    let routers = nodes.filter_map(|node| Some(Probe::new(node, node.plan().router.as_ref()?)));
    let probes = routers.collect::<Result<Vec<_>>>()?;
    crate::runtime()?.block_on(pass_stages(&probes, began, limit, observe))
}

async fn pass_stages(
    probes: &[Probe<'_>],
    began: Instant,
    limit: Duration,
    observe: Observer<'_>,
) -> Result<()> {
    let (mut last_change, total) = (Instant::now(), probes.len());
    let late = || began.elapsed() > limit;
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
                if late() && complaints.len() > COMPLAINTS_SHOWN {
                    return Err(not_converged(limit, &complaints));
                }
                let check = async {
                    match stage {
                        Stage::Neighbors => probe.has_neighbors().await,
                        Stage::Routes => probe.has_routes(),
                        Stage::Settling if round - last_change < QUIET => Err(Pending::Churn),
                        Stage::Settling => probe.is_settled().await,
                    }
                };
                let verdict = unless_silent(probe, check, &late).await?;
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
            if late() && !complaints.is_empty() {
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

/// Runs a check, but waits neither for a stalled process nor for long past the time limit.
async fn unless_silent(
    probe: &Probe<'_>,
    check: impl Future<Output = Verdict>,
    late: &dyn Fn() -> bool,
) -> Result<Verdict> {
    let mut check = pin!(check);
    loop {
        match tokio::time::timeout(SILENCE, &mut check).await {
            Ok(verdict) => return Ok(verdict),
            Err(_) if late() => return Ok(Err(Pending::Silent)),
            Err(_) => probe.node.require_answers(|_| true)?,
        }
    }
}

fn not_converged(limit: Duration, complaints: &[String]) -> Error {
    let (shown, rest) = complaints.split_at(complaints.len().min(COMPLAINTS_SHOWN));
    let more = if rest.is_empty() {
        String::new()
    } else {
        "\n    and more".into()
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
