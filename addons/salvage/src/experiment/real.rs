//! One trial of `experiment salvage` with real packets.

use std::thread;
use std::time::Duration;

use fpm_bridge::control;
use labfile::Rate;
use netns::{Lab, ShapingChange};
use scenario::traffic::{Deadline, udp};
use scenario::{Error, block_on, joined};
use steering::lab::{await_paths, ends};

use super::{Counts, Flow, IDLING, PAYLOAD, TrialSetup};
use crate::{Health, NAME, Row, State};

type Result<T> = std::result::Result<T, Error>;

const LAST_PACKET: Duration = Duration::from_millis(200);
const CONVERGENCE: Duration = Duration::from_secs(60);

/// Runs one trial, and returns the value of each metric.
pub fn trial(lab: &Lab, flow: Flow, loss: u8, seed: u64) -> Result<Vec<f64>> {
    let setup = TrialSetup::new(lab.plan(), seed)?;
    lab.await_convergence(CONVERGENCE)?;
    await_paths(lab, NAME, |row: &Row| {
        (row.state, row.finding) == (State::Healthy, Health::Good)
    })?;
    let set_loss = |loss| {
        let change = ShapingChange {
            loss: Some(loss),
            ..ShapingChange::default()
        };
        (lab.plan().links[setup.link].ends.iter()).try_for_each(|end| lab.shape(*end, change))
    };

    let rate = Rate((8.0 * PAYLOAD as f64 / flow.gap.as_secs_f64()) as u64);
    let stream = udp::Stream::open(ends(lab, setup.ends)?, 1, PAYLOAD, rate)?;
    if flow.starts_on_a_lossy_link {
        thread::sleep(IDLING);
        set_loss(f64::from(loss) / 100.0)?;
    }
    let bytes_before = fabric_bytes(lab)?;
    let (tally, onset) = thread::scope(|scope| {
        let onset = scope.spawn(|| {
            thread::sleep(flow.duration / 2);
            set_loss(f64::from(loss) / 100.0)
        });
        let tally = stream.run(&Deadline::after(flow.duration), LAST_PACKET);
        (tally, joined(onset.join()))
    });
    onset.and(set_loss(0.0))?;
    let tally = tally?;
    let counts = Counts {
        sent: tally.sent,
        received: tally.received,
        duplicates: tally.duplicates,
        outage: tally.outage,
        fabric_bytes: fabric_bytes(lab)? - bytes_before,
    };
    Ok(setup.measure(counts, flow.gap))
}

fn fabric_bytes(lab: &Lab) -> Result<u64> {
    let mut bytes = 0;
    for (id, node) in lab.plan().nodes.iter().enumerate() {
        if let Ok(socket) = lab.node(id).bridge_socket() {
            let ports = block_on(async { Ok(control::counters(&socket).await?) })?.ports;
            let fabric = (ports.iter().zip(&node.interfaces)).filter(|(_, it)| it.fabric);
            bytes += fabric.map(|(port, _)| port.sent.bytes).sum::<u64>();
        }
    }
    Ok(bytes)
}
