//! The settings that users write under `addon_settings.salvage`.

use std::time::Duration;

use ipnet::IpNet;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

const MOST_PREFIXES: usize = 256;

/// Salvage's settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "SalvageSettings")]
pub struct Settings {
    /// The destinations whose packets are protected. By default, all.
    #[serde(deserialize_with = "prefixes")]
    #[schemars(with = "Vec<String>")]
    pub prefixes: Vec<IpNet>,
    /// The time between a busy path's reviews. An acknowledgement may take at least 0.6 of it.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "addon_api::period::deserialize"
    )]
    #[schemars(with = "String")]
    pub interval: Duration,
    /// By how much a path's average round trip may exceed its least.
    #[serde(
        serialize_with = "addon_api::period::serialize",
        deserialize_with = "addon_api::period::deserialize"
    )]
    #[schemars(with = "String")]
    pub delay: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            prefixes: vec![IpNet::V4(Default::default()), IpNet::V6(Default::default())],
            interval: Duration::from_millis(10),
            delay: Duration::from_millis(100),
        }
    }
}

impl Settings {
    pub(super) fn covers_any_of(&self, routed: &IpNet) -> bool {
        (self.prefixes.iter()).any(|named| named.contains(routed) || routed.contains(named))
    }
}

fn prefixes<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<IpNet>, D::Error> {
    let prefixes = Vec::deserialize(list)?;
    (prefixes.len() <= MOST_PREFIXES)
        .then_some(prefixes)
        .ok_or_else(|| de::Error::custom(format!("salvage takes at most {MOST_PREFIXES} prefixes")))
}
