//! FRR with a programmable P4 data plane, and labs of such routers.
//!
//! This is the library that programs build on. With it you can make an executable that has add-ons of your
//! own beside the built-in ones:
//!
//! ```no_run
//! # use supernode::addon::{Addon, Controller, LabAddon};
//! # struct Mine;
//! # impl Addon for Mine {
//! #     const NAME: &'static str = "mine";
//! #     const SUMMARY: Option<&'static str> = None;
//! #     type Settings = ();
//! #     fn controller((): ()) -> Box<dyn Controller> { unimplemented!() }
//! # }
//! # impl LabAddon for Mine {}
//! fn main() -> std::process::ExitCode {
//!     supernode::main(&supernode::built_in().with::<Mine>())
//! }
//! ```
//!
//! | Module | Is for |
//! |---|---|
//! | [`addon`] | An add-on's P4, settings and controller, and what it brings to labs |
//! | [`verb`] | An add-on's verbs and experiments on the command line |
//! | [`lab`] | Reading a lab file, and driving a real lab |
//! | [`sim`] | Running a lab on a virtual clock |
//!
//! What this documentation shows keeps working in every later release. Hidden items and the `supernode-*`
//! crates are internal. `examples/cabling` is a whole add-on in a crate of its own.

#![deny(clippy::print_stderr, clippy::print_stdout)]

mod cli;
mod library;

#[doc(inline)]
pub use {addon_lab::Registry, addons::registry as built_in};

pub use cli::main;
pub use library::{addon, lab, sim, verb};
