//! Shows progress on standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use netns::Progress;

/// Where progress cannot be redrawn, a stage is repeated this often.
const REPEAT_INTERVAL: Duration = Duration::from_secs(5);

/// A line that shows how far a long task has come. On a terminal it is erased when it is dropped.
pub struct ProgressLine {
    began: Instant,
    shown: Option<(&'static str, Instant)>,
}

impl ProgressLine {
    /// Starts the clock that each line shows.
    pub fn start() -> Self {
        Self {
            began: Instant::now(),
            shown: None,
        }
    }

    /// Redraws the line on a terminal. Elsewhere it prints a line for each new stage, and every few seconds.
    pub fn show(&mut self, Progress { stage, done, total }: Progress) {
        let line = format!(
            "[{:5.1} s] {stage}: {done} of {total}",
            self.began.elapsed().as_secs_f64()
        );
        let mut stderr = io::stderr();
        if stderr.is_terminal() {
            let _ = write!(stderr, "\r\x1b[K{line}");
        } else if self
            .shown
            .is_none_or(|(last, at)| last != stage || at.elapsed() > REPEAT_INTERVAL)
        {
            self.shown = Some((stage, Instant::now()));
            let _ = writeln!(stderr, "{line}");
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if io::stderr().is_terminal() {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
