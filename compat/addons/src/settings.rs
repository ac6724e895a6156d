//! The settings of all add-ons, which had a field for each.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use supernode_addon_api as current;
use supernode_addons::balance::BalanceAddon;
use supernode_addons::promise::PromiseAddon;
use supernode_addons::salvage::SalvageAddon;

use crate::{balance, promise, salvage};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "AddonSettings")]
#[non_exhaustive]
pub struct Settings {
    pub promise: promise::Settings,
    pub balance: balance::Settings,
    pub salvage: salvage::Settings,
}

impl From<Settings> for current::Settings {
    fn from(released: Settings) -> Self {
        let mut all = Self::default();
        all.set::<PromiseAddon>(&released.promise.into());
        all.set::<BalanceAddon>(&released.balance);
        all.set::<SalvageAddon>(&released.salvage);
        all
    }
}

/// Settings that cannot be read become the defaults. Those from a file have been checked already.
impl From<current::Settings> for Settings {
    fn from(all: current::Settings) -> Self {
        Self {
            promise: all.get::<PromiseAddon>().unwrap_or_default().into(),
            balance: all.get::<BalanceAddon>().unwrap_or_default(),
            salvage: all.get::<SalvageAddon>().unwrap_or_default(),
        }
    }
}
