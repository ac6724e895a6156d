//! Chapter 4 of Venachi and Castillo's thesis: ECMP against probe-weighted balancing, as the load rises.
//! `docs/balance.md` has the method.

pub(crate) mod command;
pub mod real;
mod trial;
mod workload;

use std::time::Duration;

use crate::{BalanceAddon, NAME, Settings, Weights};

pub use trial::run as simulate;
pub use workload::{Pattern, Transfer, hosts, transfers};

use sim::experiment::plans::with_addon;
use sim::experiment::{Comparison, Design, Metric, Point, Results, Sweep};

/// The names of the variants, in the order of the results.
pub const VARIANTS: [&str; 4] = ["ecmp", "flowlet", "links", "links-queues"];

/// The link that is slow in the second lab.
pub const SLOW_LINK: labfile::LinkId = 0;

const LAB: &str = include_str!("../../../../topologies/two-pods.yaml");
/// The rate of the lab's links, in bits a second.
const RATE: u64 = 10_000_000;

const METRICS: &[Metric] = &[
    Metric {
        name: "delay_ms",
        title: "One-way delay, ms",
    },
    Metric {
        name: "throughput_mbit",
        title: "Payload delivered to a host, Mbit/s",
    },
    Metric {
        name: "loss",
        title: "Share of packets lost",
    },
    Metric {
        name: "flow_completion_ms",
        title: "Flow completion time, ms",
    },
    Metric {
        name: "reordered",
        title: "Share of packets that were overtaken",
    },
    Metric {
        name: "probe_overhead",
        title: "Probes' greatest share of a link",
    },
];

/// How the experiment is run.
#[derive(Clone, Debug)]
pub struct Options {
    /// The add-on's settings, but for `weights`, which each variant sets.
    pub settings: Settings,
    /// Who sends to whom.
    pub pattern: Pattern,
    /// For how long flows start.
    pub duration: Duration,
}

/// Makes the sweep over these loads, on the fat-tree as it is and with one link at a quarter of its rate.
pub fn sweep(options: &Options, loads: Vec<u8>, addons: &labfile::Addons) -> Sweep {
    let plan = |weights: Option<Weights>, slow_rate| {
        let mut settings = addon_api::Settings::default();
        settings.set::<BalanceAddon>(&Settings {
            weights: weights.unwrap_or_default(),
            ..options.settings.clone()
        });
        let mut plan = with_addon(LAB, addons, weights.map(|_| NAME), &settings);
        (plan.links[SLOW_LINK].shaping.iter_mut()).for_each(|it| it.rate = Some(slow_rate));
        plan
    };
    let weights = [Weights::None, Weights::Links, Weights::LinksQueues].map(Some);
    let plans = |rate| ([None].into_iter().chain(weights)).map(move |it| plan(it, rate));
    let [ecmp, flowlet, links, links_queues] = VARIANTS;
    let pairs = [
        [links_queues, ecmp],
        [links_queues, flowlet],
        [links_queues, links],
    ];
    let compared = |metric: &Metric| pairs.map(|[variant, base]| [metric.name, variant, base]);
    Sweep {
        axis: "load",
        levels: loads,
        labs: vec![
            ("even", plans(RATE).collect()),
            ("slow-link", plans(RATE / 4).collect()),
        ],
        addons: addons.clone(),
        design: Design {
            variants: VARIANTS.into(),
            metrics: METRICS,
            comparisons: METRICS[..4].iter().flat_map(compared).collect(),
            notes: Vec::new(),
        },
    }
}

/// Compares each of the thesis's claims with each lab's results, at the load where the gain is surest.
pub fn claims(results: &Results) -> Vec<String> {
    const CLAIMS: [(&str, &str, f64); 4] = [
        ("delay_ms", "ecmp", 1.28),
        ("throughput_mbit", "ecmp", 1.17),
        ("loss", "ecmp", 2.08),
        ("loss", "links", 1.33),
    ];
    let labs = results.points.chunk_by(|a, b| a.lab == b.lab);
    let judge = |points: &[Point], (metric, baseline, claimed): (&str, &str, f64)| {
        let is_claim = |it: &&Comparison| (it.metric, it.baseline) == (metric, baseline);
        let gains = points.iter().filter_map(|point| {
            let reduction = point.results.comparisons.iter().find(is_claim)?.reduction;
            let (share, margin) = (1.0 - reduction.mean, reduction.margin.unwrap_or(0.0));
            let gain = match metric {
                "throughput_mbit" => [share - margin, share, share + margin],
                _ => [share + margin, share, share - margin].map(|it| 1.0 / it.max(0.0)),
            };
            Some((point, gain))
        });
        let (point, [low, gain, high]) = gains.max_by(|(_, a), (_, b)| a[0].total_cmp(&b[0]))?;
        Some(format!(
            "{}, {metric}: {gain:.2} times better than {baseline} ({low:.2} to {high:.2}) at {}% load; the thesis has {claimed}.",
            point.lab, point.level
        ))
    };
    labs.flat_map(|points| CLAIMS.into_iter().filter_map(move |it| judge(points, it)))
        .collect()
}
