//! What all simulations of one lab have in common.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::num::NonZeroU64;
use std::time::Duration;

use addon_api::Registry;
use agent::mapping::base::Base;
use agent::{Config, PortConfig, ProgramConfig};
use labfile::{Bridge, Kind, NodeId, Plan};
use pipelines::{Library, Source};

use crate::{Error, NodeError, Program};

/// How long things take inside a node. The defaults were measured in a real lab; see
/// `docs/simulator.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The time that a frame's crossing of a link and a switch adds to the link's delay.
    pub hop: Duration,
    /// The time that a message takes from the switch to its controller, or back. A carrier change takes as
    /// long.
    pub message: Duration,
    /// The time from sending a batch of writes to its confirmation. The batch takes effect halfway.
    pub write: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            hop: Duration::from_micros(300),
            message: Duration::from_micros(300),
            write: Duration::from_micros(500),
        }
    }
}

/// A lab of super nodes and hosts, with its programs compiled.
#[derive(Clone)]
pub struct Blueprint {
    pub(crate) plan: Plan,
    pub(crate) registry: Registry,
    /// How long things take inside a node.
    #[doc(hidden)]
    pub timing: Timing,
    /// Each node's bridge settings and program, or `None` for a host.
    pub(crate) routers: Vec<Option<(Config, Program)>>,
}

impl Blueprint {
    /// Refuses a lab with a node that is neither a super node nor a host.
    #[doc(hidden)]
    pub fn new(plan: Plan, registry: &Registry) -> Result<Self, Error> {
        Self::with_program(plan, registry, None)
    }

    /// Has every node without a program of its own run the built-in one with this name, if one is given.
    #[doc(hidden)]
    pub fn with_program(
        plan: Plan,
        registry: &Registry,
        name: Option<&str>,
    ) -> Result<Self, Error> {
        let library = Library::new(registry.p4());
        let mut programs = HashMap::<Source, Program>::new();
        let mut router = |id: NodeId| -> Result<_, NodeError> {
            let node = &plan.nodes[id];
            let Some(bridge) = node.bridge.as_ref().filter(|_| node.mapping.is_none()) else {
                return match node.kind {
                    Kind::Host => Ok(None),
                    _ => Err(NodeError::Kind),
                };
            };
            let config = config(&plan, id, bridge);
            registry.controllers(&config.addons, &config.addon_settings)?;
            let source = match (&bridge.p4, name) {
                (Some(file), _) => Source::File(file),
                (None, Some(name)) => Source::BuiltIn(name),
                (None, None) => Source::BuiltIn(registry.program(&config.addons)?),
            };
            let program = match programs.entry(source) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(new) => new.insert(Program::load(&library, source)?).clone(),
            };
            agent::addons::AddonRuntime::new(Base, program.schema.clone(), &config, Vec::new())?;
            Ok(Some((config, program)))
        };
        let routers = (0..plan.nodes.len())
            .map(|id| {
                router(id).map_err(|cause| Error::Node {
                    node: plan.nodes[id].name.clone(),
                    cause: cause.to_string(),
                })
            })
            .collect::<Result<_, _>>()?;
        Ok(Self {
            plan,
            registry: registry.clone(),
            timing: Timing::default(),
            routers,
        })
    }

    /// The plan of the lab that is simulated.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }
}

/// With no twins, what is for the router's kernel goes to the CPU port, and ends there.
fn config(plan: &Plan, node: NodeId, bridge: &Bridge) -> Config {
    let port = |end| PortConfig {
        interface: plan.interface(end).name(),
        port: plan.interface(end).port.into(),
        twin: None,
        fabric: plan.interface(end).fabric,
        rate: plan.shaping(end).rate.and_then(NonZeroU64::new),
        gnmi_name: None,
    };
    Config {
        ports: plan.ends(node).map(port).collect(),
        control_priority: 1,
        addons: bridge.addons.iter().cloned().collect(),
        addon_settings: bridge.addon_settings.clone(),
        program: ProgramConfig {
            entries: bridge.entries.clone(),
            ..ProgramConfig::default()
        },
        ..Config::default()
    }
}
