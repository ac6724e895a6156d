//! The controller half of each add-on. The other half is P4, in `p4/addons/`.
//!
//! A [`Controller`] does no I/O and reads no clock, so whatever hosts it decides what time is.

mod controller;
pub mod echo;
mod links;
mod message;
pub mod p4update;
pub mod promise;
pub mod registers;
mod static_entry;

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
pub const NAMES: &[&str] = &[echo::NAME, promise::NAME, p4update::NAME];

/// The settings of each built-in add-on that has any.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "AddonSettings")]
#[non_exhaustive]
pub struct Settings {
    /// Promise routing.
    pub promise: promise::Settings,
}

/// A new controller for the built-in add-on of this name.
pub fn controller(name: &str, settings: &Settings) -> Option<Box<dyn Controller>> {
    match name {
        echo::NAME => Some(Box::<echo::Echo>::default()),
        promise::NAME => Some(Box::new(promise::Promise::new(settings.promise.clone()))),
        p4update::NAME => Some(Box::<p4update::Local>::default()),
        _ => None,
    }
}

/// The program in `p4/programs/` that has these add-ons.
pub fn program(addons: &[String]) -> &str {
    match addons {
        [] => "base",
        [only] => only,
        _ => "all",
    }
}
