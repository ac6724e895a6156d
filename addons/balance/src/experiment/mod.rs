//! Chapter 4 of Venachi and Castillo's thesis: ECMP against probe-weighted balancing, as the load rises.
//! `docs/balance.md` has the method.

pub(crate) mod command;
pub mod real;
mod thesis;
mod trial;
mod workload;

use std::time::Duration;

use labfile::{LinkId, Plan};

use crate::{BalanceAddon, NAME, Settings, Weights};

pub use trial::run as simulate;
pub use workload::{Pattern, Transfer, hosts, transfers};

use sim::experiment::plans::with_addon;
use sim::experiment::{Comparison, Design, Metric, Point, Results, Sweep};

/// The names of the variants, in the order of the results.
pub const VARIANTS: [&str; 4] = ["ecmp", "flowlet", "links", "links-queues"];

/// The link that is slow in the second lab.
pub const SLOW_LINK: LinkId = 0;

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
    Metric {
        name: "spurious",
        title: "Share of retransmissions that were needless",
    },
    Metric {
        name: "measured_delay_ms",
        title: "Measuring flows' delay, ms",
    },
    Metric {
        name: "measured_throughput_mbit",
        title: "Measuring flows' throughput, Mbit/s",
    },
    Metric {
        name: "measured_loss",
        title: "Measuring flows' share of packets lost",
    },
];
/// Every lab has this many of the metrics, and only the thesis's has the rest.
const COMMON_METRICS: usize = 6;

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
    let with_slow_link = |link| if link == SLOW_LINK { RATE / 4 } else { RATE };
    Sweep {
        axis: "load",
        levels: loads,
        labs: vec![
            ("even", plans(options, addons, |_| RATE)),
            ("slow-link", plans(options, addons, with_slow_link)),
        ],
        addons: addons.clone(),
        design: design(&METRICS[..COMMON_METRICS]),
    }
}

/// Makes the fat-tree for each variant, with the rate that `rate` gives each link.
fn plans(options: &Options, addons: &labfile::Addons, rate: impl Fn(LinkId) -> u64) -> Vec<Plan> {
    let plan = |weights: Option<Weights>| {
        let mut settings = addon_api::Settings::default();
        settings.set::<BalanceAddon>(&Settings {
            weights: weights.unwrap_or_default(),
            ..options.settings.clone()
        });
        let mut plan = with_addon(LAB, addons, weights.map(|_| NAME), &settings);
        for (id, link) in plan.links.iter_mut().enumerate() {
            (link.shaping.iter_mut()).for_each(|it| it.rate = Some(rate(id)));
        }
        plan
    };
    let weights = [Weights::None, Weights::Links, Weights::LinksQueues].map(Some);
    [None].into_iter().chain(weights).map(plan).collect()
}

fn design(metrics: &'static [Metric]) -> Design {
    let [ecmp, flowlet, links, links_queues] = VARIANTS;
    let compared =
        |metric: &Metric| [ecmp, flowlet, links].map(|it| [metric.name, links_queues, it]);
    let is_compared =
        |it: &&Metric| !["reordered", "probe_overhead", "spurious"].contains(&it.name);
    Design {
        variants: VARIANTS.into(),
        metrics,
        comparisons: metrics
            .iter()
            .filter(is_compared)
            .flat_map(compared)
            .collect(),
        notes: Vec::new(),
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
        let metric = match points[0].lab {
            thesis::LAB => format!("measured_{metric}"),
            _ => metric.into(),
        };
        let is_claim = |it: &&Comparison| {
            (it.metric, it.variant, it.baseline) == (&metric, VARIANTS[3], baseline)
        };
        let gains = points.iter().filter_map(|point| {
            let reduction = point.results.comparisons.iter().find(is_claim)?.reduction;
            let (share, margin) = (1.0 - reduction.mean, reduction.margin.unwrap_or(0.0));
            let gain = match metric.ends_with("throughput_mbit") {
                true => [share - margin, share, share + margin],
                false => [share + margin, share, share - margin].map(|it| 1.0 / it.max(0.0)),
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
