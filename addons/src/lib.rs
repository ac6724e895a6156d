//! The controller half of each add-on. The other half is P4, in `p4/addons/`.
//!
//! A [`Controller`] does no I/O and reads no clock, so whatever hosts it decides what time is.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

pub mod balance;
mod controller;
pub mod echo;
mod links;
pub mod machine;
mod message;
pub mod p4update;
pub mod period;
pub mod promise;
pub mod registers;
pub mod salvage;
mod static_entry;
pub mod steer;
mod wanted;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use controller::{
    Address, Allowance, Command, Controller, Event, FIRST_OWN_GROUP, Member, OWN_PORT, OwnRoute,
    Port, PortState,
};
pub use links::Link;
pub use message::Message;
pub use static_entry::{EntryError, Scalar, StaticEntry};

/// The add-ons that are built in.
pub const NAMES: &[&str] = &[
    echo::NAME,
    promise::NAME,
    p4update::NAME,
    balance::NAME,
    salvage::NAME,
];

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

/// New controllers for the built-in add-ons of these names, and for what they rest on.
pub fn controllers(names: &[String], settings: &Settings) -> Vec<Box<dyn Controller>> {
    let all: [Box<dyn Controller>; NAMES.len()] = [
        Box::<echo::Echo>::default(),
        Box::new(promise::Promise::new(settings.promise.clone())),
        Box::<p4update::Local>::default(),
        Box::new(balance::Balance::new(settings.balance.clone())),
        Box::new(salvage::Salvage::new(settings.salvage.clone())),
    ];
    let is_chosen = |name| names.iter().any(|chosen| chosen == name);
    let mut chosen: Vec<_> = all.into_iter().filter(|it| is_chosen(it.name())).collect();
    if is_chosen(balance::NAME) || is_chosen(salvage::NAME) {
        chosen.push(Box::<steer::Steering>::default());
    }
    chosen
}

/// The program in `p4/programs/` that has these add-ons.
pub fn program(addons: &[String]) -> &str {
    match addons {
        [] => "base",
        [only] => only,
        _ => "all",
    }
}
