//! A P4 program as machine code, which any number of simulated switches share.

use std::sync::Arc;

use agent::Config;
use p4runtime::Schema;
use pipelines::{Library, Source};

/// A program that includes the base, ready for a [`switch::Device`].
#[derive(Clone)]
pub struct Program {
    /// The program's tables and actions, by name.
    pub schema: Arc<Schema>,
    /// The program as the switch's engine runs it.
    pub pipeline: Arc<switch::Pipeline>,
}

/// Why a node cannot be simulated.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum NodeError {
    #[error("the simulator has only super nodes and hosts")]
    Kind,
    #[error(transparent)]
    Addons(#[from] addon_api::Error),
    #[error(transparent)]
    Compile(#[from] pipelines::Error),
    #[error(transparent)]
    Unsuitable(#[from] p4runtime::SchemaError),
    #[error(transparent)]
    Load(Box<dyn std::error::Error + Send + Sync>),
    #[error(transparent)]
    Entry(#[from] agent::addons::BadEntry),
}

impl Program {
    /// Takes a built-in program as it was built, and compiles a user's with p4c.
    pub fn load(library: &Library, source: Source) -> Result<Self, NodeError> {
        let pipeline = match source {
            Source::BuiltIn(name) => library.pipeline(name)?,
            Source::File(_) => library.compile_v1model(source)?.pipeline()?,
        };
        let schema = pipeline.schema();
        agent::mapping::base::wire::check(&schema, Config::default().cpu_port)?;
        let loaded = switch::Pipeline::new(schema.clone(), &pipeline.device_config);
        Ok(Self {
            pipeline: loaded.map_err(|error| NodeError::Load(error.into()))?,
            schema: schema.into(),
        })
    }
}
