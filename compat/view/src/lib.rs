//! The `view` crate of the first release.

use labfile::Plan;
use netns::Lab;
use scenario::Report;

pub use supernode_view::Server;

/// Reports of experiments, as HTML.
pub mod report {
    pub use supernode_view::report::{Report, Table};
}

/// Renders one HTML file with the steps, the map and the events.
pub fn run_report(plan: &Plan, steps: &[Report], lab: Option<&Lab>) -> String {
    supernode_view::run_report(&plan.into(), steps, lab.map(Into::into))
}
