//! What all simulations of one lab have in common.

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use agent::mapping::base::Base;
use agent::{Config, PortConfig, ProgramConfig};
use labfile::{Bridge, Kind, NodeId, Plan};
use p4runtime::Schema;
use pipelines::{Pipeline, Source};

use crate::Error;

/// How long things take inside a node. The defaults were measured in a real lab; see
/// `docs/simulator.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// What a frame's crossing of a link and a switch adds to the link's delay.
    pub hop: Duration,
    /// From the switch to its controller, or back. A carrier change takes as long.
    pub message: Duration,
    /// From sending a batch of writes to its confirmation. It takes effect halfway.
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
pub struct Blueprint {
    pub(crate) plan: Plan,
    /// How long things take inside a node.
    pub timing: Timing,
    /// By node; none for a host.
    pub(crate) routers: Vec<Option<(Config, Program)>>,
}

#[derive(Clone)]
pub(crate) struct Program {
    pub schema: Arc<Schema>,
    pub pipeline: Arc<switch::Pipeline>,
}

impl Blueprint {
    /// Refuses a lab with a node that is neither a super node nor a host.
    pub fn new(plan: Plan) -> Result<Self, Error> {
        Self::with_program(plan, |names| addons::registry().program(names).unwrap())
    }

    /// `choose` names the built-in program for a node's add-ons.
    pub(crate) fn with_program(
        plan: Plan,
        choose: impl Fn(&[String]) -> &str,
    ) -> Result<Self, Error> {
        let mut programs = HashMap::<(String, Option<PathBuf>), Program>::new();
        let mut router = |id: NodeId| -> Result<_, String> {
            let node = &plan.nodes[id];
            let Some(bridge) = &node.bridge else {
                return match node.kind {
                    Kind::Host => Ok(None),
                    _ => Err("the simulator has only super nodes and hosts".into()),
                };
            };
            let config = config(&plan, id, bridge);
            let key = (choose(&config.addons).to_owned(), bridge.p4.clone());
            let program = match programs.get(&key) {
                Some(program) => program.clone(),
                None => key
                    .1
                    .as_deref()
                    .map_or_else(|| Program::built_in(&key.0), Program::compile)?,
            };
            agent::addons::AddonRuntime::new(Base, program.schema.clone(), &config, Vec::new())
                .map_err(text)?;
            programs.insert(key, program.clone());
            Ok(Some((config, program)))
        };
        let routers = (0..plan.nodes.len())
            .map(|id| {
                router(id).map_err(|cause| Error::Node {
                    node: plan.nodes[id].name.clone(),
                    cause,
                })
            })
            .collect::<Result<_, _>>()?;
        Ok(Self {
            plan,
            timing: Timing::default(),
            routers,
        })
    }

    /// The lab.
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
        addon_settings: bridge.addon_settings.clone().into(),
        program: ProgramConfig {
            entries: bridge.entries.clone(),
            ..ProgramConfig::default()
        },
        ..Config::default()
    }
}

impl Program {
    pub fn built_in(name: &str) -> Result<Self, String> {
        Self::new(pipelines::Library::new(addons::registry().p4()).pipeline(name))
    }

    fn compile(file: &Path) -> Result<Self, String> {
        Self::new(
            pipelines::Library::new(addons::registry().p4())
                .compile_v1model(Source::File(file))
                .and_then(|it| it.pipeline()),
        )
    }

    fn new(pipeline: Result<Pipeline, pipelines::Error>) -> Result<Self, String> {
        let pipeline = pipeline.map_err(text)?;
        let schema = pipeline.schema();
        agent::mapping::base::wire::check(&schema, Config::default().cpu_port).map_err(text)?;
        Ok(Self {
            pipeline: switch::Pipeline::new(schema.clone(), &pipeline.device_config)
                .map_err(text)?,
            schema: schema.into(),
        })
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
