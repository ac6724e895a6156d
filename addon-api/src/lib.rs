//! What an add-on implements for the bridge and the simulator, and the parts that add-ons share.
//!
//! An [`Addon`] names its P4, its settings and its [`Controller`]. A controller does no I/O and reads no
//! clock, so the same code runs beside a real switch and on the simulator's clock. The rest of supernode
//! knows add-ons only through a [`Registry`].
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod controller;
mod entry_set;
pub mod links;
pub mod machine;
pub mod message;
pub mod period;
pub mod registers;
mod registry;
mod settings;
mod static_entry;
pub mod yaml;

pub use addon::{Addon, P4Folder};
pub use controller::{
    Address, Allowance, Command, Controller, Event, ExchangeError, FIRST_OWN_GROUP, OWN_PORT,
    OwnRoute, PortState, Publication,
};
pub use entry_set::EntrySet;
pub use fib::{Member, Port};
pub use include_dir;
pub use links::Link;
pub use message::Message;
pub use registry::{Error, Registry};
pub use settings::Settings;
pub use static_entry::{EntryError, Scalar, StaticEntry};
