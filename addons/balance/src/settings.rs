//! The settings that users write under `addon_settings.balance`.

use std::num::NonZeroU16;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::BANDS;

const MIN_INTERVAL: Duration = Duration::from_millis(20);
const QUEUE: NonZeroU16 = NonZeroU16::new(64).unwrap();

/// Balance's settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "BalanceSettings")]
pub struct Settings {
    /// What a hop's score counts.
    pub weights: Weights,
    /// How the hops' scores make a path's weight.
    pub scoring: Scoring,
    /// The time between a path's probes. By default it follows the round trip and the links' rates.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "addon_api::period::optional"
    )]
    #[schemars(with = "Option<String>")]
    pub interval: Option<Duration>,
    /// The least time between a link's ticks, and by default between a path's probes. It spares a slow switch.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "addon_api::period::optional"
    )]
    #[schemars(with = "Option<String>")]
    pub min_interval: Option<Duration>,
    /// The pause in a flow after which it may change its path. By default it follows the round trip and the
    /// queues.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "addon_api::period::optional"
    )]
    #[schemars(with = "Option<String>")]
    pub gap: Option<Duration>,
    /// The depth of a full queue, as the switch counts it: packets, or on Tofino cells.
    pub queue: NonZeroU16,
}

/// What a hop's score counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Weights {
    /// Nothing: every path that answers has the same weight.
    None,
    /// Its link's band.
    Links,
    /// Its link's band and its queue's.
    #[default]
    LinksQueues,
}

/// How the hops' scores make a path's weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Scoring {
    /// The worst hop's: its queue's band, doubled for each band that its link is above full.
    #[default]
    Doubling,
    /// The worst hop's, whose two bands are multiplied.
    Product,
    /// The worst hop's, whose two bands are added.
    Bottleneck,
    /// The sum of all hops' bands, as in the paper.
    Sum,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            weights: Weights::default(),
            scoring: Scoring::default(),
            interval: None,
            min_interval: None,
            gap: None,
            queue: QUEUE,
        }
    }
}

impl Settings {
    pub(super) fn min_interval(&self) -> Duration {
        self.min_interval.unwrap_or(MIN_INTERVAL)
    }

    pub(super) fn sums(&self) -> bool {
        self.scoring == Scoring::Sum && self.weights != Weights::None
    }

    /// Computes a hop's score from its link's band and its queue's band.
    pub(super) fn score(&self, link: u16, queue: u16) -> u16 {
        let link = match self.scoring {
            Scoring::Doubling => 1 << (link - 1),
            _ => link,
        };
        match (self.weights, self.scoring) {
            (Weights::None, _) => 1,
            (Weights::Links, _) => link,
            (Weights::LinksQueues, Scoring::Doubling | Scoring::Product) => link * queue,
            (Weights::LinksQueues, Scoring::Bottleneck | Scoring::Sum) => link + queue,
        }
    }

    /// Returns a probe's initial weight, on a path with this share of the fastest path's rate. The rest
    /// counts as being in use, or an idle slow path would look as good as an idle fast one.
    pub(super) fn first_weight(&self, share: f64) -> u16 {
        let band = ((f64::from(BANDS) * share).ceil() as u16).clamp(1, BANDS);
        if self.sums() {
            0
        } else {
            self.score(band, BANDS)
        }
    }
}
