//! Test steps, traces and checks on a running lab. Every call blocks.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

pub mod contents;
mod error;
mod fib;
mod hand_routed;
mod junit;
mod kernel;
mod layer2;
pub mod listing;
mod network;
mod next_node;
mod steps;
mod trace;
pub mod traffic;
mod verify;

pub use error::Error;
pub use junit::{RunFacts, junit, junit_of_run};
pub use kernel::{Counters, forwarded};
pub use steps::addon::{AddonStep, StepError, addon_action, addon_step};
pub use steps::{Outcome, Report, default_steps, run, run_and_warn};
pub use trace::{Flow, Hop, Protocol, Trace, UnknownProtocol, Warning, trace, trace_all};
pub use verify::{Fault, FaultKind, Unverified, Verification, verify};

use error::Result;

/// This many threads keep the cores busy while most of them wait for a node's answer.
const THREADS: usize = 8;

/// Maps `work` over `items` on a few threads, and keeps their order.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    std::thread::scope(|scope| {
        let shares = items.chunks(items.len().div_ceil(THREADS).max(1));
        let threads: Vec<_> = shares
            .map(|share| scope.spawn(|| share.iter().map(&work).collect::<Vec<_>>()))
            .collect();
        threads
            .into_iter()
            .flat_map(|thread| joined(thread.join()))
            .collect()
    })
}

/// A thread's result, or its panic passed on.
pub fn joined<T>(result: std::thread::Result<T>) -> T {
    result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs a future on this thread, and so in this thread's network namespace.
pub fn block_on<T>(future: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(future)
}

/// A share as a percentage. Single precision keeps 0.07 from being shown as 7.000000000000001%.
#[doc(hidden)]
pub fn percent(share: f64) -> String {
    format!("{}%", (100.0 * share) as f32)
}
