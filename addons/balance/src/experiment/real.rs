//! One trial of `experiment balance` with real TCP.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use labfile::{End, NodeId};
use netns::Lab;
use scenario::traffic::transfers::{self, Connection, Transfer};
use scenario::{Counters, Error, joined};
use steering::lab::{await_paths, ends};

use super::{Options, SLOW_LINK};
use crate::{NAME, Probe, Row};

type Result<T> = std::result::Result<T, Error>;

/// Segments sent, segments sent again, times that a sender found its segments reordered, and segments that a
/// receiver got twice.
type TcpCounts = [u64; 4];

/// The congestion control that TCP uses unless another is named.
pub(super) const CONGESTION_CONTROL: &str = "cubic";

/// The connections of a trial, ready to start.
pub(super) struct Load<'a> {
    lab: &'a Lab,
    connections: Vec<Connection>,
}

/// What was measured of a [`Load`].
pub(super) struct Loaded {
    /// The value of each metric that the simulator has too.
    pub figures: Vec<f64>,
    /// The share of the retransmitted segments that had not been lost.
    pub spurious_share: f64,
}

/// Runs one trial with CUBIC, and returns the value of each metric.
pub fn trial(lab: &Lab, options: &Options, load: u8, seed: u64) -> Result<Vec<f64>> {
    trial_with(lab, options, CONGESTION_CONTROL, (load, seed))
}

/// Runs one trial in which each transfer has a connection of its own.
pub(super) fn trial_with(
    lab: &Lab,
    options: &Options,
    congestion_control: &str,
    (load, seed): (u8, u64),
) -> Result<Vec<f64>> {
    await_paths(lab, NAME, |row: &Row| row.weight > 0)?;
    let planned = super::transfers(lab.plan(), options, load, seed).into_iter();
    let load = Load::open(lab, planned.map(|it| vec![it]), congestion_control)?;
    Ok(load.run(options.duration)?.figures)
}

impl<'a> Load<'a> {
    /// Opens a connection for each list of transfers. A list has at least one, and all have the same ends.
    pub fn open(
        lab: &'a Lab,
        connections: impl IntoIterator<Item = Vec<super::Transfer>>,
        congestion_control: &str,
    ) -> Result<Self> {
        let open = |all: Vec<super::Transfer>| {
            let timed = |&super::Transfer { start, bytes, .. }| Transfer { start, bytes };
            let transfers = all.iter().map(timed).collect();
            Connection::open(ends(lab, all[0].ends)?, transfers, congestion_control)
        };
        let connections = connections.into_iter().map(open).collect::<Result<_>>()?;
        Ok(Self { lab, connections })
    }

    /// Makes all transfers, which start within `window`.
    pub fn run(self, window: Duration) -> Result<Loaded> {
        let Self { lab, connections } = self;
        let (plan, hosts) = (lab.plan(), super::hosts(lab.plan()));
        let sampled = ends(lab, [hosts[0], hosts[hosts.len() - 1]])?;

        // An edge's uplink carries the most probes, and the slow link has the least room for them.
        let edge = plan.peer(plan.ends(hosts[0]).next().expect("a host has a link"));
        let uplink = plan.ends(edge.node).find(|it| plan.interface(*it).fabric);
        let watched = uplink.into_iter().chain([plan.links[SLOW_LINK].ends[0]]);
        let (before, is_over) = (tcp_counts(lab, &hosts)?, &AtomicBool::new(false));
        let (tally, probe_shares) = thread::scope(|scope| {
            let watch = |end| scope.spawn(move || probe_share(lab, end, is_over));
            let watchers: Vec<_> = watched.map(watch).collect();
            let tally = transfers::run(connections, sampled, window);
            is_over.store(true, Relaxed);
            let shares = watchers.into_iter().map(|it| joined(it.join()));
            (tally, shares.collect::<Result<Vec<_>>>())
        });
        let (tally, after) = (tally?, tcp_counts(lab, &hosts)?);

        let [sent, repeated, reordered, spurious] =
            std::array::from_fn(|at| (after[at] - before[at]) as f64);
        Ok(Loaded {
            figures: vec![
                mean_ms(&tally.delays),
                8e-6 * tally.bytes_in_window as f64 / window.as_secs_f64() / hosts.len() as f64,
                repeated / sent.max(1.0),
                mean_ms(&tally.completions),
                reordered / sent.max(1.0),
                probe_shares?.into_iter().fold(0.0, f64::max),
            ],
            spurious_share: spurious / repeated.max(1.0),
        })
    }
}

pub(super) fn mean_ms(times: &[Duration]) -> f64 {
    1e3 * times.iter().sum::<Duration>().as_secs_f64() / times.len().max(1) as f64
}

/// Measures the share of a link's rate that probes take in each direction. A probe crosses a link once each
/// way.
fn probe_share(lab: &Lab, end: End, is_over: &AtomicBool) -> Result<f64> {
    let mut capture = lab.node(end.node).capture(end.interface)?;
    let (began, mut bytes) = (Instant::now(), 0);
    while !is_over.load(Relaxed) {
        let frame = capture.next_frame(Duration::from_millis(20))?;
        bytes += (frame.filter(|it| Probe::is(it.bytes))).map_or(0, |it| it.bytes.len());
    }
    let rate = lab.plan().shaping(end).rate.unwrap_or(u64::MAX);
    Ok(8.0 * bytes as f64 / 2.0 / began.elapsed().as_secs_f64() / rate as f64)
}

fn tcp_counts(lab: &Lab, hosts: &[NodeId]) -> Result<TcpCounts> {
    let all =
        (hosts.iter().map(|host| Counters::of(lab.node(*host)))).collect::<Result<Vec<_>>>()?;
    let sum = |names: &[&str]| all.iter().map(|host| host.sum(names)).sum();
    Ok([
        sum(&["TcpExtTCPOrigDataSent", "TcpRetransSegs"]),
        sum(&["TcpRetransSegs"]),
        sum(&[
            "TcpExtTCPSACKReorder",
            "TcpExtTCPTSReorder",
            "TcpExtTCPRenoReorder",
        ]),
        sum(&["TcpExtTCPDSACKOldSent", "TcpExtTCPDSACKOfoSent"]),
    ])
}
