//! The settings that users write under `addon_settings.promise`.

use std::ops::RangeInclusive;
use std::time::Duration;

use ipnet::IpNet;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

const INTERVALS: RangeInclusive<Duration> = Duration::from_millis(10)..=Duration::from_secs(3600);

/// Promise's settings. Variants can be mixed in one network, but the interval must be the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "PromiseSettings")]
pub struct Settings {
    /// The protocol, and where it decides.
    pub variant: Variant,
    /// The time between an origin's rounds. It must be longer than the network's longest delay.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "interval"
    )]
    #[schemars(with = "String")]
    pub interval: Duration,
    /// Prefixes to originate, beside the loopbacks and the subnets that are not fabric links.
    #[schemars(with = "Vec<String>")]
    pub announce: Vec<IpNet>,
}

/// The protocol, and where it decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Variant {
    /// DSDV, in the controller.
    DsdvControl,
    /// DSDV, in P4.
    DsdvData,
    /// Promise, in the controller.
    PromiseControl,
    /// Promise, in P4.
    #[default]
    PromiseData,
}

/// An interval that is too short or too long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the interval must be from 10ms to 1h")]
pub struct BadInterval;

impl Default for Settings {
    fn default() -> Self {
        Self {
            variant: Variant::default(),
            interval: Duration::from_secs(1),
            announce: Vec::new(),
        }
    }
}

impl Settings {
    /// Refuses an interval that is too short or too long.
    pub fn check_interval(interval: Duration) -> Result<Duration, BadInterval> {
        INTERVALS
            .contains(&interval)
            .then_some(interval)
            .ok_or(BadInterval)
    }
}

impl Variant {
    /// Every variant, in the order of the experiment's results.
    pub const ALL: [Self; 4] = [
        Self::DsdvControl,
        Self::DsdvData,
        Self::PromiseControl,
        Self::PromiseData,
    ];

    /// Returns the variant's name in lab files.
    pub fn name(self) -> &'static str {
        match self {
            Self::DsdvControl => "dsdv-control",
            Self::DsdvData => "dsdv-data",
            Self::PromiseControl => "promise-control",
            Self::PromiseData => "promise-data",
        }
    }

    /// Whether it is Promise rather than DSDV.
    pub fn keeps_promise(self) -> bool {
        matches!(self, Self::PromiseControl | Self::PromiseData)
    }

    /// Whether P4 decides rather than the controller.
    pub fn is_in_p4(self) -> bool {
        matches!(self, Self::DsdvData | Self::PromiseData)
    }
}

fn interval<'de, D: Deserializer<'de>>(text: D) -> Result<Duration, D::Error> {
    Settings::check_interval(net::units::serde_duration::deserialize(text)?)
        .map_err(de::Error::custom)
}
