//! What an add-on implements for the bridge and the simulator, and the parts that add-ons share.
//!
//! An [`Addon`] names its P4, its settings and its [`Controller`]. A controller does no I/O and reads no
//! clock, so the same code runs beside a real switch and on the simulator's clock. The rest of supernode
//! knows add-ons only through a [`Registry`].
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod column;
mod controller;
mod entry_set;
pub mod links;
pub mod message;
pub mod period;
pub mod registers;
mod registry;
mod settings;
pub mod state_machine;
mod static_entry;
pub mod yaml;

pub use addon::{Addon, P4Folder};
pub use column::{Column, Unit};
pub use controller::{
    AddonRoute, Address, Command, Controller, Event, ExchangeError, FIRST_ADDON_GROUP, LOCAL_PORT,
    PortState, Publication, RateLimit,
};
pub use entry_set::EntrySet;
pub use fib::{Member, Port};
pub use include_dir;
pub use links::Link;
pub use message::Message;
pub use registry::{Error, Registry};
pub use settings::Settings;
pub use static_entry::{EntryError, Scalar, StaticEntry, parse_match};
