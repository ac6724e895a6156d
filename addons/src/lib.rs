//! The controller half of each add-on. The other half is P4, in `p4/addons/`.
//!
//! A [`Controller`] does no I/O and reads no clock, so whatever hosts it decides what time is.

mod controller;
pub mod echo;
pub mod registers;
mod static_entry;

pub use controller::{Command, Controller, Event, Member, Message, Port, PortState};
pub use static_entry::{EntryError, Scalar, StaticEntry};

/// The add-ons that are built in.
pub const NAMES: &[&str] = &[echo::NAME];

/// A new controller for the built-in add-on of this name.
pub fn controller(name: &str) -> Option<Box<dyn Controller>> {
    match name {
        echo::NAME => Some(Box::<echo::Echo>::default()),
        _ => None,
    }
}

/// The program in `p4/programs/` that has these add-ons.
pub fn program(addons: &[String]) -> &str {
    addons.first().map_or("base", String::as_str)
}
