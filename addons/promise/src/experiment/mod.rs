//! Chapter 4 of Felício's thesis: how often DSDV and Promise change their routes, and how soon they
//! recover from a link's failure. `docs/promise.md` has the method.

pub(crate) mod command;
mod observer;
mod outages;
mod trial;

use std::time::Duration;

use labfile::{Bridge, LinkId, Plan};
use sim::experiment::{Experiment, Metric, TrialError, plans};
use sim::{Blueprint, Error};

use crate::Variant;

/// How the experiment is run.
#[derive(Clone, Debug)]
pub struct Options {
    /// The variants to try.
    pub variants: Vec<Variant>,
    /// The time between an origin's rounds.
    pub interval: Duration,
    /// The delay of every link, in place of the lab's own delays.
    pub delay: Option<Duration>,
    /// Whether each event is followed by a check of every destination, and not only of those that the event
    /// concerns. That is far slower, and finds the same.
    pub exhaustive: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            variants: Variant::ALL.into(),
            interval: crate::Settings::default().interval,
            delay: None,
            exhaustive: false,
        }
    }
}

/// The experiment, ready for one topology.
pub struct Promise {
    options: Options,
    /// The network of each variant.
    blueprints: Vec<Blueprint>,
    /// The links between two routers, one of which fails in each trial.
    links: Vec<LinkId>,
}

impl Promise {
    /// Takes the lab's routers and the links that join two of them directly.
    pub fn new(
        lab: &Plan,
        options: Options,
        registry: &addon_api::Registry,
    ) -> Result<Self, Error> {
        let links = plans::router_links(lab);
        if links.is_empty() {
            return Err(Error::Unsuitable(
                "no link joins two routers, so none can fail".into(),
            ));
        }
        if lab
            .nodes
            .iter()
            .filter(|node| node.kind.is_router())
            .count()
            > crate::CAPACITY
        {
            return Err(Error::Unsuitable(format!(
                "Promise holds at most {} destinations",
                crate::CAPACITY
            )));
        }
        let blueprint =
            |variant: &Variant| Blueprint::new(with_variant(lab, *variant, &options), registry);
        Ok(Self {
            blueprints: options
                .variants
                .iter()
                .map(blueprint)
                .collect::<Result<_, _>>()?,
            options,
            links,
        })
    }
}

impl Experiment for Promise {
    fn variants(&self) -> Vec<&'static str> {
        self.options
            .variants
            .iter()
            .map(|variant| variant.name())
            .collect()
    }

    fn metrics(&self) -> &'static [Metric] {
        trial::METRICS
    }

    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, TrialError> {
        Ok(trial::run(
            &self.blueprints[variant],
            &self.links,
            &self.options,
            seed,
        )?)
    }

    fn comparisons(&self) -> Vec<[&'static str; 3]> {
        let [dsdv_control, dsdv_data, promise_control, promise_data] =
            Variant::ALL.map(Variant::name);
        vec![
            ["route_changes_net", promise_control, dsdv_control],
            ["route_changes_net", promise_data, dsdv_data],
            ["black_hole_ms", promise_control, dsdv_control],
            ["black_hole_ms", promise_data, dsdv_data],
            ["convergence_ms", promise_control, dsdv_control],
            ["convergence_ms", promise_data, dsdv_data],
            ["route_changes_after_failure", promise_control, dsdv_control],
            ["route_changes_after_failure", promise_data, dsdv_data],
            ["route_changes_affected", promise_control, dsdv_control],
            ["route_changes_affected", promise_data, dsdv_data],
            ["convergence_ms", dsdv_data, dsdv_control],
            ["convergence_ms", promise_data, promise_control],
        ]
    }

    fn notes(&self) -> Vec<String> {
        let Some(blueprint) = self.blueprints.first() else {
            return Vec::new();
        };
        let delays = || {
            self.links
                .iter()
                .flat_map(|&link| blueprint.plan().links[link].shaping)
                .map(|it| it.delay)
        };
        let (least, most) = (
            delays().min().unwrap_or_default(),
            delays().max().unwrap_or_default(),
        );
        let mean = delays().sum::<Duration>() / delays().count() as u32;
        let timing = blueprint.timing;
        vec![
            format!("Links take {least:.1?} to {most:.1?}, {mean:.1?} on average, and each hop {:?} more.", timing.hop),
            format!("A message to or from a controller takes {:?}, and a write {:?}.", timing.message, timing.write),
            "Every trial ended on shortest paths, and none had a loop at any instant.".into(),
            "After a failure, the thesis has 10% fewer changes on Abilene, 22% on Bellsouth and 40% on GtsCe.".into(),
        ]
    }
}

fn with_variant(lab: &Plan, variant: Variant, options: &Options) -> Plan {
    let mut bridge = Bridge {
        addons: [crate::NAME.into()].into(),
        ..Bridge::default()
    };
    bridge
        .addon_settings
        .set::<crate::PromiseAddon>(&crate::Settings {
            variant,
            interval: options.interval,
            announce: Vec::new(),
        });
    let mut plan = plans::bare(lab, &bridge);
    for shaping in plan.links.iter_mut().flat_map(|link| &mut link.shaping) {
        shaping.delay = options.delay.unwrap_or(shaping.delay);
    }
    plan
}
