//! The built-in add-ons, and the program for a switch that runs several of them.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

use addon_api::P4Folder;
use addon_api::include_dir::{self, include_dir};
use addon_lab::Registry;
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
    registry.with_program("all", &all, p4)
}
