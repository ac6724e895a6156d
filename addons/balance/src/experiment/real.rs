//! One trial of `experiment balance` with real TCP.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use labfile::{End, NodeId};
use netns::Lab;
use scenario::traffic::transfers::{self, Transfer};
use scenario::{Counters, Error, joined};
use steering::lab::{await_paths, ends};

use super::{Options, SLOW_LINK};
use crate::{NAME, Probe, Row};

type Result<T> = std::result::Result<T, Error>;

/// Segments sent, segments sent again, and times that a sender found its segments reordered.
type TcpCounts = [u64; 3];

/// Runs one trial, and returns the value of each metric.
pub fn trial(lab: &Lab, options: &Options, load: u8, seed: u64) -> Result<Vec<f64>> {
    await_paths(lab, NAME, |row: &Row| row.weight > 0)?;
    let (plan, hosts) = (lab.plan(), super::hosts(lab.plan()));
    let open = |it: super::Transfer| Transfer::open(ends(lab, it.ends)?, it.start, it.bytes);
    let planned = super::transfers(plan, options, load, seed).into_iter();
    let transfers = planned.map(open).collect::<Result<_>>()?;
    let sampled = ends(lab, [hosts[0], hosts[hosts.len() - 1]])?;

    // An edge's uplink carries the most probes, and the slow link has the least room for them.
    let edge = plan.peer(plan.ends(hosts[0]).next().expect("a host has a link"));
    let uplink = plan.ends(edge.node).find(|it| plan.interface(*it).fabric);
    let watched = uplink.into_iter().chain([plan.links[SLOW_LINK].ends[0]]);
    let (before, is_over) = (tcp_counts(lab, &hosts)?, &AtomicBool::new(false));
    let (tally, probe_shares) = thread::scope(|scope| {
        let watch = |end| scope.spawn(move || probe_share(lab, end, is_over));
        let watchers: Vec<_> = watched.map(watch).collect();
        let tally = transfers::run(transfers, sampled, options.duration);
        is_over.store(true, Relaxed);
        let shares = watchers.into_iter().map(|it| joined(it.join()));
        (tally, shares.collect::<Result<Vec<_>>>())
    });
    let (tally, after) = (tally?, tcp_counts(lab, &hosts)?);

    let [sent, repeated, reordered] = [0, 1, 2].map(|at| (after[at] - before[at]) as f64);
    let mean_ms = |times: &[Duration]| {
        1e3 * times.iter().sum::<Duration>().as_secs_f64() / times.len().max(1) as f64
    };
    Ok(vec![
        mean_ms(&tally.delays),
        8e-6 * tally.bytes_in_window as f64 / options.duration.as_secs_f64() / hosts.len() as f64,
        repeated / sent.max(1.0),
        mean_ms(&tally.completions),
        reordered / sent.max(1.0),
        probe_shares?.into_iter().fold(0.0, f64::max),
    ])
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
    ])
}
