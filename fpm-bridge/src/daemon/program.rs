//! The P4 program that a configuration asks for.

use std::sync::Arc;

use addon_api::Registry;
use agent::addons::AddonRuntime;
use agent::mapping::base::{Base, table_size, wire};
use bytes::Bytes;
use p4runtime::Schema;
use pipelines::{Library, Pipeline};

use super::Error;
use crate::Config;

#[derive(Clone)]
pub(super) struct Program {
    pub schema: Arc<Schema>,
    pub device_config: Bytes,
    pub cookie: u64,
}

/// Finds out, without a switch, whether a bridge would take its program and static entries.
pub fn check_program(config: &Config, registry: &Registry) -> Result<(), Error> {
    AddonRuntime::new(
        Base,
        Program::load(config, registry)?.schema,
        config,
        Vec::new(),
    )?;
    Ok(())
}

impl Program {
    /// Refuses a program that lacks something that the bridge needs.
    pub fn load(config: &Config, registry: &Registry) -> Result<Self, Error> {
        let mut pipeline = match &config.program.folder {
            Some(folder) => Pipeline::from_folder(folder, config.program.format)?,
            None => Library::new(registry.p4()).pipeline(registry.program(&config.addons)?)?,
        };
        if let Some(capacity) = config.route_capacity {
            pipeline.resize(|table| table_size(table, capacity));
        }
        let schema = pipeline.schema();
        let ports = config
            .ports
            .iter()
            .flat_map(|port| [Some(port.port), port.twin])
            .flatten();
        wire::check(&schema, ports.fold(config.cpu_port, u32::max)).map_err(Error::Unsuitable)?;
        Ok(Self {
            schema: schema.into(),
            cookie: pipeline.cookie(),
            device_config: pipeline.device_config.into(),
        })
    }
}
