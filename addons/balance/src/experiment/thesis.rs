//! The thesis's own lab, which differs from the other two in its links' rate, in its persistent connections,
//! and in measuring short flows beside the load. It needs real TCP.

use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant};

use labfile::{NodeId, Plan};
use netns::Lab;
use scenario::traffic::burst::Burst;
use scenario::{Error, joined};
use sim::experiment::Sweep;
use sim::experiment::plans::router_links;
use steering::lab::{await_paths, ends};

use super::real::{self, mean_ms};
use super::{METRICS, Options, Transfer, VARIANTS, design, hosts, plans, transfers};
use crate::{NAME, Row};

/// The lab's name in the results.
pub(super) const LAB: &str = "thesis";
/// The variant that bounds what any balancing can gain: ECMP over links that can each carry a whole pod.
pub(super) const NON_BLOCKING: &str = "non-blocking";
const HOSTS_OF_A_POD: u64 = 4;
/// The rate of every link, in bits a second.
const RATE: u64 = 2_500_000;
/// A host has one connection for each such share of its load, in percent.
const LOAD_OF_A_CONNECTION: u8 = 10;

/// The thesis's measuring flow is 64,512 bytes from D-ITG, whose default is to send such datagrams.
const DATAGRAMS: u32 = 126;
const DATAGRAM_BYTES: usize = 512;
const BETWEEN_DATAGRAMS: Duration = Duration::from_millis(1);
/// The thesis has one such flow in a run. With this pause and alternating directions, none meets the last one's
/// queues or the weights that it has lowered.
const BETWEEN_FLOWS: Duration = Duration::from_secs(1);

/// Makes the sweep over these loads.
pub(super) fn sweep(options: &Options, loads: Vec<u8>, addons: &labfile::Addons) -> Sweep {
    let (mut plans, mut design) = (plans(options, addons, |_| RATE), design(METRICS));
    plans.iter_mut().for_each(shape_inside_hosts);
    let mut non_blocking = plans[0].clone();
    for link in router_links(&non_blocking) {
        let ends = non_blocking.links[link].shaping.iter_mut();
        ends.for_each(|it| it.rate = Some(HOSTS_OF_A_POD * RATE));
    }
    plans.push(non_blocking);
    design.variants.push(NON_BLOCKING);
    let bounds = design
        .comparisons
        .iter()
        .filter(|[.., baseline]| *baseline == VARIANTS[0]);
    let bounds: Vec<_> = bounds
        .map(|&[metric, _, ecmp]| [metric, NON_BLOCKING, ecmp])
        .collect();
    design.comparisons.extend(bounds);
    Sweep {
        axis: "load",
        levels: loads,
        labs: vec![(LAB, plans)],
        addons: addons.clone(),
        design,
    }
}

/// Moves the queue of each host's uplink into the host's kernel, where Mininet and a real card have it. TCP
/// then keeps that queue short. A lab's own shaper would let it fill, and hide what happens in the fabric.
fn shape_inside_hosts(plan: &mut Plan) {
    for host in hosts(plan) {
        for end in Vec::from_iter(plan.ends(host)) {
            let (interface, side) = (plan.interface(end), plan.side(end));
            let (name, link) = (interface.name(), interface.link);
            plan.links[link].shaping[side].rate = None;
            // The limit is a thousand frames, as Linux gives an interface by default.
            let limit =
                format!("tc qdisc add dev {name} root tbf rate {RATE}bit burst 1600 limit 1514000");
            plan.nodes[host].startup.push(limit);
        }
    }
}

/// Runs one trial, and returns the value of each metric.
pub(super) fn trial(
    lab: &Lab,
    options: &Options,
    congestion_control: &str,
    (load, seed): (u8, u64),
) -> Result<Vec<f64>, Error> {
    await_paths(lab, NAME, |row: &Row| row.weight > 0)?;
    let connections = connections(transfers(lab.plan(), options, load, seed), load);
    let open = |(start, hosts)| Ok((start, Burst::open(ends(lab, hosts)?)?));
    let hosts = hosts(lab.plan());
    let flows = measuring_flows(&hosts, options.duration).map(open);
    let flows = flows.collect::<Result<Vec<_>, Error>>()?;
    let load = real::Load::open(lab, connections, congestion_control)?;

    let (began, count) = (Instant::now(), flows.len() as f64);
    let (loaded, tallies) = thread::scope(|scope| {
        let send = |(start, flow): (Duration, Burst)| {
            scope.spawn(move || {
                flow.run(began + start, DATAGRAMS, DATAGRAM_BYTES, BETWEEN_DATAGRAMS)
            })
        };
        let running: Vec<_> = flows.into_iter().map(send).collect();
        let loaded = load.run(options.duration);
        let tallies = running.into_iter().map(|it| joined(it.join()));
        (loaded, tallies.collect::<Result<Vec<_>, _>>())
    });
    let (loaded, tallies) = (loaded?, tallies?);

    let delays = Vec::from_iter(tallies.iter().flat_map(|it| it.delays.iter().copied()));
    let rates = tallies
        .iter()
        .filter(|it| !it.delays.is_empty())
        .map(|it| 8e-6 * (it.delays.len() * DATAGRAM_BYTES) as f64 / it.time.as_secs_f64());
    let measured = [
        loaded.spurious_share,
        mean_ms(&delays),
        rates.sum::<f64>() / count,
        1.0 - delays.len() as f64 / (count * f64::from(DATAGRAMS)),
    ];
    Ok(loaded.figures.into_iter().chain(measured).collect())
}

/// Deals each pair of hosts' transfers to its connections in turn.
fn connections(transfers: Vec<Transfer>, load: u8) -> Vec<Vec<Transfer>> {
    let per_pair = usize::from(load.div_ceil(LOAD_OF_A_CONNECTION));
    let (mut counts, mut dealt) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    for transfer in transfers {
        let count: &mut usize = counts.entry(transfer.ends).or_default();
        let connection = (transfer.ends, *count % per_pair);
        dealt.entry(connection).or_default().push(transfer);
        *count += 1;
    }
    dealt.into_values().collect()
}

/// Lists each flow's start and its hosts, which take turns. The first fifth of the trial lets the load build up.
fn measuring_flows(
    hosts: &[NodeId],
    duration: Duration,
) -> impl Iterator<Item = (Duration, [NodeId; 2])> {
    let starts = (0..).map(move |nth| duration / 5 + BETWEEN_FLOWS * nth);
    let (left, right) = hosts.split_at(hosts.len() / 2);
    let pairs = (left.iter().zip(right).flat_map(|(&a, &b)| [[a, b], [b, a]])).cycle();
    starts.take_while(move |it| *it < duration).zip(pairs)
}
