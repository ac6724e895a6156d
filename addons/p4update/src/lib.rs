//! P4Update: flows pinned to paths, which switches verify as they change. `docs/p4update.md` describes it.
//!
//! ```text
//! Coordinator, one a lab ── orders ─► Local, one a bridge ── entries, messages ─► P4 ── notifications ─► P4
//!                        ◄─ replies ─                     ◄─ a copy of each result ─
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod coordinator;
pub mod experiment;
pub mod lab;
mod local;
mod message;
mod orders;

pub use addon::{P4UpdateAddon, registry};
pub use coordinator::{
    Arc, Coordinator, Flow, Layer, Move, Node, Path, Phase, Refusal, Topology, dependencies,
    indications,
};
pub use local::{Local, Row, State};
pub use message::{Errand, Rule, Update, pinned_frame};
pub use orders::{Definition, Feedback, FlowId, Indication, NextHop, Order, Reply, Version};

/// Its name in `addons:`.
pub const NAME: &str = "p4update";

/// How many flows a lab can pin, as in `p4/headers.p4`.
pub const FLOWS: FlowId = 1024;
/// The most links of a path, for which a label has room.
pub const LONGEST_PATH: usize = 62;
/// The last version that a label has room for.
pub const LAST_VERSION: Version = 0x7fe;
/// The capacity of a link with no rate, in kbit/s.
pub const UNLIMITED_KBIT: u32 = 1 << 30;
