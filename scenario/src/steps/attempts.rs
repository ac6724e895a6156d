//! Repeats a check until it holds, for no longer than its step allows.

use std::sync::mpsc::{self, RecvTimeoutError, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use labfile::step::DEFAULT_WITHIN;
use netns::{Lab, Silence};

use crate::network::Network;
use crate::{Error, Result, joined};

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(100);
/// A step that has lasted this long has the lab checked for stalled processes.
const FIRST_LOOK: Duration = Duration::from_millis(1500);
const BETWEEN_LOOKS: Duration = Duration::from_secs(5);
/// A packet has this long to arrive, beyond the links' delays.
const SLACK: Duration = Duration::from_millis(500);

/// The time that one attempt may take.
#[derive(Clone, Copy)]
pub(super) struct TimeLeft(pub Duration);

impl TimeLeft {
    /// How long to wait for a packet before it counts as lost.
    pub fn for_packet(self, lab: &Lab) -> Result<Duration> {
        Ok(self.0.max(SLACK).min(longest_round_trip(lab)?))
    }

    /// Where a packet's absence `is_expected`, the wait is never cut short, since the step would pass by mistake.
    pub fn for_absence(self, is_expected: bool, lab: &Lab) -> Result<Duration> {
        if is_expected {
            longest_round_trip(lab)
        } else {
            self.for_packet(lab)
        }
    }
}

fn longest_round_trip(lab: &Lab) -> Result<Duration> {
    Ok(SLACK + Network::of(lab)?.total_delay)
}

/// Repeats `attempt` until it succeeds, or returns its last error. It gives up at once if an attempt needs a
/// process that is stalled. Other stalled processes may be what the test is about, so `warn` only hears of them.
pub(super) fn retry<T>(
    lab: &Lab,
    within: Duration,
    warn: &(dyn Fn(&str) + Sync),
    attempt: impl Fn(TimeLeft) -> Result<T>,
) -> Result<T> {
    let (finish, finished) = mpsc::channel();
    thread::scope(|scope| {
        let watching = scope.spawn(move || watch(lab, &finished, warn));
        let outcome = repeat(within, attempt);
        drop(finish);
        match (outcome, joined(watching.join())) {
            (Err(Error::Unmet { expected, found }), stalled) if !stalled.is_empty() => {
                Err(Error::Unmet {
                    expected,
                    found: format!("{}\n{}", found.trim_end(), stalled.join("\n")),
                })
            }
            (outcome, _) => outcome,
        }
    })
}

fn repeat<T>(within: Duration, attempt: impl Fn(TimeLeft) -> Result<T>) -> Result<T> {
    let began = Instant::now();
    let left = || within.saturating_sub(began.elapsed());
    // A step that is tried once still has the usual time for that.
    let mut outcome = attempt(TimeLeft(if within.is_zero() {
        DEFAULT_WITHIN
    } else {
        within
    }));
    while outcome.as_ref().is_err_and(|error| !error.is_stall()) && left() > BETWEEN_ATTEMPTS {
        thread::sleep(BETWEEN_ATTEMPTS);
        match attempt(TimeLeft(left())) {
            // An attempt that the deadline has cut short says less than the one before it.
            Err(_) if left().is_zero() => {}
            later => outcome = later,
        }
    }
    outcome
}

/// Returns a line for each process that was stalled at the last look.
fn watch(lab: &Lab, finished: &mpsc::Receiver<()>, warn: &(dyn Fn(&str) + Sync)) -> Vec<String> {
    let (mut stalled, mut pause) = (Vec::new(), FIRST_LOOK);
    while finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        let goes_on = || finished.try_recv() == Err(TryRecvError::Empty);
        let found = lab
            .unresponsive(&goes_on)
            .into_iter()
            .filter(|it| it.silence == Silence::Stalled);
        let found: Vec<_> = found
            .map(|it| {
                format!(
                    "{} on {} is stalled",
                    it.process,
                    lab.plan().nodes[it.node].name
                )
            })
            .collect();
        found
            .iter()
            .filter(|it| !stalled.contains(*it))
            .for_each(|it| warn(it));
        if goes_on() {
            stalled = found;
        }
        pause = BETWEEN_LOOKS;
    }
    stalled
}
