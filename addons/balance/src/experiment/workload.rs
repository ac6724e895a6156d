//! Flows between the pods, with the sizes of VL2's data-mining cluster.

use std::time::Duration;

use labfile::{Kind, NodeId, Plan};
use rand::prelude::*;
use rand_distr::Exp1;

/// The share of flows that are no longer than each size, from Greenberg et al., "VL2", SIGCOMM 2009.
const SIZES: [(f64, f64); 13] = [
    (0.0, 100.0),
    (0.1, 180.0),
    (0.2, 216.0),
    (0.3, 560.0),
    (0.4, 900.0),
    (0.5, 1100.0),
    (0.6, 1870.0),
    (0.7, 3160.0),
    (0.8, 1e4),
    (0.9, 4e5),
    (0.95, 3.16e6),
    (0.98, 1e8),
    (1.0, 1e9),
];
const LONGEST_FLOW: f64 = 1e6;
/// What a link carries for each byte of payload in full TCP segments.
const FRAMING: f64 = 1514.0 / 1448.0;

/// How each host finds a flow's destination in the other pod.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pattern {
    /// Each host has one server, and no two hosts have the same.
    #[default]
    Pairs,
    /// Each flow draws its server, so flows also collide on the last link, which no path avoids.
    Any,
}

/// One flow of the workload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// The client and the server.
    pub ends: [NodeId; 2],
    /// When the flow starts, counted from the trial's start.
    pub start: Duration,
    /// The bytes of payload to send.
    pub bytes: usize,
}

/// Lists the hosts. The first half of them are in one pod.
pub fn hosts(plan: &Plan) -> Vec<NodeId> {
    (0..plan.nodes.len())
        .filter(|node| plan.nodes[*node].kind == Kind::Host)
        .collect()
}

/// Draws Poisson arrivals that offer `load` percent of each host's link, in the order of their starts.
pub fn transfers(plan: &Plan, options: &super::Options, load: u8, seed: u64) -> Vec<Transfer> {
    const SLICES: u32 = 10_000;
    let sizes = (0..SLICES).map(|slice| size((f64::from(slice) + 0.5) / f64::from(SLICES)));
    let mean_bits = 8.0 * FRAMING * sizes.sum::<f64>() / f64::from(SLICES);
    let (mut random, hosts, mut all) = (StdRng::seed_from_u64(seed), hosts(plan), Vec::new());
    let link = hosts.first().and_then(|host| plan.ends(*host).next());
    let rate = link.and_then(|end| plan.shaping(plan.peer(end)).rate);
    let mean_pause = mean_bits / (rate.unwrap_or(super::RATE) as f64 * f64::from(load) / 100.0);

    let (left, right) = hosts.split_at(hosts.len() / 2);
    for (clients, servers) in [(left, right), (right, left)] {
        let mut servers = servers.to_vec();
        servers.shuffle(&mut random);
        for (&client, &partner) in clients.iter().zip(&servers) {
            let mut start = Duration::ZERO;
            loop {
                start += Duration::from_secs_f64(mean_pause * random.sample::<f64, _>(Exp1));
                if start >= options.duration {
                    break;
                }
                let server = match options.pattern {
                    Pattern::Pairs => partner,
                    Pattern::Any => servers[random.random_range(0..servers.len())],
                };
                all.push(Transfer {
                    ends: [client, server],
                    start,
                    bytes: size(random.random()) as usize,
                });
            }
        }
    }
    all.sort_by_key(|transfer| transfer.start);
    all
}

fn size(quantile: f64) -> f64 {
    let above = SIZES.partition_point(|(share, _)| *share <= quantile);
    let [(low_share, low), (high_share, high)] = [SIZES[above - 1], SIZES[above]];
    (low + (high - low) * (quantile - low_share) / (high_share - low_share)).min(LONGEST_FLOW)
}
