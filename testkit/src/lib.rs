//! A test harness for tests that need more than a compiler. Rust's own harness cannot skip at run
//! time, so a test without its tools would have to pass silently; here it is reported as ignored,
//! with the reason.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod browser;
mod median;
mod namespace;
mod need;
mod page;
mod stock_frr;
mod wait;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Completion, Trial};

pub use browser::Browser;
pub use median::median;
pub use namespace::{Namespace, Process, Wire};
pub use need::{Need, frr_root, on_path, shared};
pub use page::{Block, Page, ShellCommand};
pub use stock_frr::StockFrr;
pub use wait::{slowness, wait_for, wait_within};

const ALONE: &str = "alone";

/// One test, for [`run`].
pub type Test = Trial;

/// A test that fails by panicking, and is skipped when this machine lacks one of its `needs`.
pub fn test(name: impl Into<String>, needs: &[Need], body: impl FnOnce() + Send + 'static) -> Test {
    test_unless(name, needs, || None, body)
}

/// A [`test()`] that is also skipped if `obstacle` gives a reason. That is asked only once the `needs` are met.
pub fn test_unless(
    name: impl Into<String>,
    needs: &[Need],
    obstacle: impl FnOnce() -> Option<String> + Send + 'static,
    body: impl FnOnce() + Send + 'static,
) -> Test {
    let needs = needs.to_vec();
    Trial::ignorable_test(name, move || {
        if let Some(reason) = needs.iter().find_map(Need::unmet).or_else(obstacle) {
            return Ok(Completion::ignored_with(reason));
        }
        body();
        Ok(Completion::Completed)
    })
}

/// Has a test run after the others, and beside none. It is for a lab that fills the cores, or that takes a
/// stall of the machine for a fault of a link.
pub fn alone(test: Test) -> Test {
    test.with_kind(ALONE)
}

/// The `main` of a test target with `harness = false`. It takes the usual filters and flags.
pub fn run(tests: impl IntoIterator<Item = Test>) -> ExitCode {
    let mut arguments = Arguments::from_args();
    let (alone, together): (Vec<_>, _) = tests.into_iter().partition(|it| it.kind() == ALONE);
    let mut has_failed = libtest_mimic::run(&arguments, together).has_failed();
    if !alone.is_empty() {
        arguments.test_threads = Some(1);
        has_failed |= libtest_mimic::run(&arguments, alone).has_failed();
    }
    match has_failed {
        true => ExitCode::FAILURE,
        false => ExitCode::SUCCESS,
    }
}
