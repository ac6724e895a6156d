//! What the experiments of the add-ons that steer share in real labs.

use std::time::{Duration, Instant};

use fpm_bridge::control;
use labfile::{Family, NodeId};
use netns::Lab;
use scenario::traffic::Ends;
use scenario::{Error, block_on};
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// Finds the two ends of an IPv4 flow between two hosts.
pub fn ends(lab: &Lab, [from, to]: [NodeId; 2]) -> Result<Ends<'_>, Error> {
    let [from, to] = [from, to].map(|node| &lab.plan().nodes[node].name);
    Ok(Ends::find(lab, from, to, Some(Family::V4))?[0])
}

/// Waits until each edge that runs an add-on lists some paths, and all are ready.
pub fn await_paths<Row: DeserializeOwned>(
    lab: &Lab,
    addon: &str,
    is_ready: fn(&Row) -> bool,
) -> Result<(), Error> {
    const TIMEOUT: Duration = Duration::from_secs(60);
    let (plan, began) = (lab.plan(), Instant::now());
    for (id, node) in plan.nodes.iter().enumerate() {
        while node.runs_addon(addon) && node.interfaces.iter().any(|it| !it.fabric) {
            let socket = lab.node(id).bridge_socket()?;
            let report = block_on(async { Ok(control::addon(&socket, addon).await?) })?;
            let rows = Vec::<Row>::deserialize(&report).unwrap_or_default();
            if !rows.is_empty() && rows.iter().all(is_ready) {
                break;
            }
            if began.elapsed() > TIMEOUT {
                return Err(Error::Unmet {
                    expected: format!("{}'s paths ready", node.name),
                    found: report.to_string(),
                });
            }
            std::thread::sleep(TIMEOUT / 1000);
        }
    }
    Ok(())
}
