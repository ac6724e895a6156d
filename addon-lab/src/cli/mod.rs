//! What the verbs of the command line share, whether they are built in or come from an add-on.

mod labs;
mod outcome;
pub mod output;
mod progress;
mod verb;

pub use labs::{classify, load_and_warn, load_lab, open_lab};
pub use outcome::{Failure, Outcome, report, verdict};
pub use progress::ProgressLine;
pub use verb::{Run, Verb};
