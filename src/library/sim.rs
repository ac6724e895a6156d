//! Labs on a virtual clock, which run the real P4 and the real controllers and need no root.
//!
//! A [`Blueprint`] loads a lab's programs once. Any number of [`Simulation`]s start from it, each decided by
//! its seed alone.
//!
//! ```
//! use std::time::Duration;
//! use supernode::sim::{Simulation, blueprint};
//!
//! let registry = supernode::built_in();
//! let plan = supernode::lab::load("topologies/promise.yaml".as_ref(), &registry)?;
//! let blueprint = blueprint(plan, &registry)?;
//!
//! let mut simulation = Simulation::new(&blueprint, 1);
//! simulation.start_all(Duration::ZERO);
//! simulation.run_for(Duration::from_secs(3), |_, _, _| {});
//! let routes = simulation.report(blueprint.plan().find_node("r1")?, "promise").unwrap();
//! assert!(routes.to_string().contains("10.2.0.0/24"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(inline)]
pub use sim::{
    Blueprint, Event, Simulation,
    experiment::{Experiment, Metric, TrialError},
};

use crate::Registry;
use crate::lab::Plan;

/// Why a lab cannot be simulated.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(sim::Error);

/// Loads the programs of a lab, whose nodes must all be super nodes or hosts.
pub fn blueprint(plan: Plan, registry: &Registry) -> Result<Blueprint, Error> {
    Blueprint::new(plan, registry).map_err(Error)
}
