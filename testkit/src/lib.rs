//! A test harness for tests that need more than a compiler. Rust's own harness cannot skip at run
//! time, so a test without its tools would have to pass silently; here it is reported as ignored,
//! with the reason.

mod median;
mod namespace;
mod need;
mod page;
mod wait;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Completion, Trial};

pub use median::median;
pub use namespace::{Namespace, Process, Wire};
pub use need::{Need, frr_root, on_path, shared};
pub use page::{Block, Page, ShellCommand};
pub use wait::{wait_for, wait_within};

/// One test, for [`run`].
pub type Test = Trial;

/// A test that fails by panicking, and is skipped when this machine lacks one of its `needs`.
pub fn test(name: impl Into<String>, needs: &[Need], body: impl FnOnce() + Send + 'static) -> Test {
    let needs = needs.to_vec();
    Trial::ignorable_test(name, move || {
        if let Some(reason) = needs.iter().find_map(Need::unmet) {
            return Ok(Completion::ignored_with(reason));
        }
        body();
        Ok(Completion::Completed)
    })
}

/// The `main` of a test target with `harness = false`. It takes the usual filters and flags.
pub fn run(tests: impl IntoIterator<Item = Test>) -> ExitCode {
    libtest_mimic::run(&Arguments::from_args(), tests.into_iter().collect()).exit_code()
}
