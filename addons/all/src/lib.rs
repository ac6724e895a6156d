//! The built-in add-ons, and the program for a switch that runs several of them.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

use addon_api::include_dir::{self, include_dir};
use addon_api::{P4Folder, Registry};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use {balance, echo, p4update, promise, salvage, steering};

/// A registry with every built-in add-on.
pub fn registry() -> Registry {
    let registry = Registry::default()
        .with::<echo::EchoAddon>()
        .with::<promise::PromiseAddon>()
        .with::<p4update::P4UpdateAddon>()
        .with::<balance::BalanceAddon>()
        .with::<salvage::SalvageAddon>()
        .with::<steering::SteeringAddon>();
    let all: Vec<_> = registry.names().collect();
    let p4 = P4Folder::new("addons", include_dir!("$CARGO_MANIFEST_DIR/p4"));
    registry.with_p4("all", &all, p4)
}

/// The settings of each built-in add-on that has any.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "AddonSettings")]
#[non_exhaustive]
pub struct Settings {
    /// Promise routing.
    pub promise: promise::Settings,
    /// Load balancing.
    pub balance: balance::Settings,
    /// Salvage.
    pub salvage: salvage::Settings,
}

impl From<Settings> for addon_api::Settings {
    fn from(typed: Settings) -> Self {
        let mut settings = Self::default();
        settings.set::<promise::PromiseAddon>(&typed.promise);
        settings.set::<balance::BalanceAddon>(&typed.balance);
        settings.set::<salvage::SalvageAddon>(&typed.salvage);
        settings
    }
}
