//! Waiting for a condition, so that no test guesses how long something takes.

use std::fmt::Display;
use std::time::{Duration, Instant};

/// This is long enough for a busy machine. A passing test never waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(25);

/// Repeats `attempt` until it succeeds, or panics with its last error.
#[track_caller]
pub fn wait_for<T, E: Display>(what: &str, attempt: impl FnMut() -> Result<T, E>) -> T {
    wait_within(TIMEOUT, what, attempt)
}

/// Does what [`wait_for`] does, with a time limit of the caller's.
#[track_caller]
pub fn wait_within<T, E: Display>(
    limit: Duration,
    what: &str,
    mut attempt: impl FnMut() -> Result<T, E>,
) -> T {
    let deadline = Instant::now() + limit;
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(last) if Instant::now() >= deadline => {
                panic!("waited {limit:?} for {what}; last seen: {last}")
            }
            Err(_) => std::thread::sleep(BETWEEN_ATTEMPTS),
        }
    }
}

/// How many times longer than usual a test should allow for something that it cannot wait for. An emulator sets it.
pub fn slowness() -> u16 {
    std::env::var("SUPERNODE_SLOWNESS")
        .ok()
        .and_then(|it| it.parse().ok())
        .unwrap_or(1)
}
