//! The simulator's sweeps in real labs: one lab at a time, and one trial at a time.

pub mod balance;
pub mod salvage;

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use fpm_bridge::control;
use labfile::{Family, NodeId, Plan};
use netns::{Lab, RunDir, UpOptions};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use sim::experiment::{Case, Results, Sweep};

use crate::traffic::Ends;
use crate::{Result, block_on};

/// Runs a sweep. `trial` gets the lab, the level and the seed, and must leave the lab as it found it.
pub fn run(
    sweep: &Sweep,
    trials: usize,
    seed: u64,
    trial: impl Fn(&Lab, u8, u64) -> Result<Vec<f64>> + Sync,
    progress: impl FnMut(usize, usize),
) -> std::result::Result<Results, sim::Error> {
    let current = Mutex::new(None);
    let in_its_lab = |case: Case, seed| -> Result<_> {
        let mut current = current.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = (case.lab, case.variant);
        let lab = match current.take().filter(|(known, _)| *known == wanted) {
            Some((_, lab)) => lab,
            None => up(&sweep.labs[case.lab].1[case.variant])?,
        };
        trial(&current.insert((wanted, lab)).1, case.level, seed)
    };
    let each = |case, seed| in_its_lab(case, seed).map_err(|error| error.to_string());
    sweep.run(trials, seed, 1, each, progress)
}

fn up(plan: &Plan) -> Result<Lab> {
    let plan = Plan {
        name: format!("experiment-{}", std::process::id()),
        ..plan.clone()
    };
    let (run_dir, options) = (RunDir::from_env(), UpOptions::default());
    Ok(Lab::up(&run_dir, &plan, &options, &mut |_| {})?)
}

fn ends(lab: &Lab, [from, to]: [NodeId; 2]) -> Result<Ends<'_>> {
    let [from, to] = [from, to].map(|node| &lab.plan().nodes[node].name);
    Ok(Ends::find(lab, from, to, Some(Family::Ipv4))?[0])
}

/// Waits until each edge that runs an add-on lists some paths, and all are ready.
fn await_paths<Row: DeserializeOwned>(
    lab: &Lab,
    addon: &str,
    is_ready: fn(&Row) -> bool,
) -> Result {
    const PATIENCE: Duration = Duration::from_secs(60);
    let (plan, began) = (lab.plan(), Instant::now());
    for (id, node) in plan.nodes.iter().enumerate() {
        while node.runs_addon(addon) && node.interfaces.iter().any(|it| !it.fabric) {
            let socket = lab.node(id).bridge_socket()?;
            let report = block_on(async { Ok(control::addon(&socket, addon).await?) })?;
            let rows = Vec::<Row>::deserialize(&report).unwrap_or_default();
            if !rows.is_empty() && rows.iter().all(is_ready) {
                break;
            }
            if began.elapsed() > PATIENCE {
                return crate::error::unmet(format_args!("{}'s paths ready", node.name), report);
            }
            std::thread::sleep(PATIENCE / 1000);
        }
    }
    Ok(())
}
