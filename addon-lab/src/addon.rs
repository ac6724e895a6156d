//! The trait by which an add-on takes part in labs.

use std::convert::Infallible;

use addon_api::Addon;
use labfile::step::StepKind;
use labfile::{ConvergenceRule, NodeId, Plan, ServiceName};
use netns::ServiceContext;

use crate::cli::Verb;

/// What an add-on brings to labs and to the command line. By default it brings nothing.
pub trait LabAddon: Addon {
    /// The steps that it adds to a lab file's `test`.
    fn steps() -> Vec<StepKind> {
        Vec::new()
    }

    /// The verbs that it adds to `supernode`.
    fn verbs() -> Vec<Verb> {
        Vec::new()
    }

    /// The experiments that it adds to `supernode experiment`.
    fn experiments() -> Vec<Verb> {
        Vec::new()
    }

    /// The process that runs once in each lab with this add-on.
    fn service() -> Option<Service> {
        None
    }

    /// The sets of routers among which the add-on routes. `up` waits until each router of a set has a
    /// route to the loopbacks and the hosts of the others.
    fn routing_domains(_plan: &Plan) -> Vec<Vec<NodeId>> {
        Vec::new()
    }

    /// What else `up` waits for on each node with this add-on.
    fn convergence() -> Option<ConvergenceRule> {
        None
    }

    /// Fits a node's settings to the real lab that is about to start.
    fn adapt(_settings: &mut Self::Settings, _plan: &Plan) {}
}

/// Why a lab-wide process has ended. The supervisor logs it, and starts the process again.
pub type ServiceError = Box<dyn std::error::Error + Send + Sync>;

/// An add-on's lab-wide process. It runs on the first node that has the add-on.
#[derive(Clone, Copy, Debug)]
pub struct Service {
    pub(crate) name: ServiceName,
    pub(crate) run: fn(&ServiceContext) -> Result<Infallible, ServiceError>,
}

impl Service {
    /// `status`, `stop` and `kill` know the process by `name`. `export` prints `export_warning`, since
    /// the process does not run in an exported lab. `run` must open the process's socket.
    pub fn new(
        name: &'static str,
        export_warning: &'static str,
        run: fn(&ServiceContext) -> Result<Infallible, ServiceError>,
    ) -> Self {
        let name = ServiceName {
            name,
            export_warning,
        };
        Self { name, run }
    }
}
