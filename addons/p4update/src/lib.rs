//! P4Update: flows pinned to paths, which switches verify as they change. `docs/p4update.md` describes it.
//!
//! ```text
//! Coordinator ── orders ─► SwitchController ── entries, messages ─────► P4 ── notifications ─► P4
//! (one a lab) ◄─ replies ─ (one a bridge)   ◄─ a copy of each result ──
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod columns;
mod coordinator;
pub mod experiment;
pub mod lab;
mod message;
mod orders;
mod switch;

pub use addon::P4UpdateAddon;
pub use coordinator::{
    AdmissionError, Arc, Coordinator, Flow, Layer, Method, Move, Node, Path, Phase, Placement,
    Topology, dependencies, indications,
};
pub use message::{Operation, Rule, Update, pinned_frame};
pub use orders::{
    Branch, Definition, Feedback, FlowId, Indication, Instruction, NextHop, Order, Reply, Version,
};
pub use switch::{Row, State, SwitchController};

/// The add-on's name in a lab file's `addons`.
pub const NAME: &str = "p4update";

/// How many flows a lab can pin, as in `p4/headers.p4`.
pub const FLOWS: FlowId = 1024;
/// The most links of a path, for which a label has room.
pub const LONGEST_PATH: usize = 62;
/// The last version that a label has room for.
pub const LAST_VERSION: Version = 0x7fe;
/// The capacity of a link with no rate, in kbit/s.
pub const UNLIMITED_KBIT: u32 = 1 << 30;
