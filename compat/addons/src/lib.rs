//! The `addons` crate of the first release, which held the controller of every add-on.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

mod controller;
pub mod p4update;
pub mod promise;
mod settings;

#[doc(hidden)]
pub use controller::into_current;
pub use controller::{Allowance, Command, Controller, Event};
pub use settings::Settings;
pub use supernode_addon_api::{
    AddonRoute as OwnRoute, Address, EntryError, FIRST_ADDON_GROUP as FIRST_OWN_GROUP,
    LOCAL_PORT as OWN_PORT, Link, Member, Message, Port, PortState, Scalar, StaticEntry,
    machine_names,
};

pub mod balance {
    pub use supernode_addons::balance::{Balance, NAME, Probe, Row, Scoring, Settings, Weights};
}

pub mod echo {
    pub use supernode_addons::echo::{Echo, NAME};
}

pub mod machine {
    pub use supernode_addon_api::state_machine::{Machine, MachineNames as Names, Transition};
}

pub mod period {
    use std::time::Duration;

    use supernode_addon_api::period::{self, OutOfRange};

    pub fn check(period: Duration) -> Result<Duration, &'static str> {
        period::check(period).map_err(|OutOfRange| "this time must be from 1ms to 60s")
    }
}

pub mod registers {
    pub use supernode_addon_api::registers::{Access, Answer, Cell, KIND, Operation};
}

pub mod salvage {
    pub use supernode_addons::salvage::{
        CAPACITY, Health as Finding, NAME, Row, Salvage, Settings, State,
    };
}

pub mod steer {
    pub use supernode_addons::steering::{
        HalfLink as Exit, MOST_PATHS, MOST_ROUTES, PathSet as Fan, SourceRoute as Route,
        Topology as Map,
    };

    compat_mirror::mirror! {
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        struct Chart = supernode_addons::steering::PathTable {
            map as topology: Map,
            fans as path_sets: std::collections::BTreeMap<u8, Fan>,
        }
    }
}

pub const NAMES: &[&str] = &[
    echo::NAME,
    promise::NAME,
    p4update::NAME,
    balance::NAME,
    salvage::NAME,
];

/// Ignores a name that is not among [`NAMES`].
///
/// # Panics
/// If a setting of a chosen add-on has a value that a lab file could not give it.
pub fn controllers(names: &[String], settings: &Settings) -> Vec<Box<dyn Controller>> {
    let known = Vec::from_iter(
        names
            .iter()
            .filter(|it| NAMES.contains(&it.as_str()))
            .cloned(),
    );
    let made = supernode_addons::registry().controllers(&known, &settings.clone().into());
    let made = made.unwrap_or_else(|error| panic!("{error}"));
    made.into_iter().map(|it| Box::new(it) as _).collect()
}

pub fn program(addons: &[String]) -> &str {
    match addons {
        [] => "base",
        [only] => only,
        _ => "all",
    }
}
