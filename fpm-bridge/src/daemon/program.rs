//! The P4 program that a configuration asks for.

use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;

use addon_api::Registry;
use agent::addons::AddonRuntime;
use agent::mapping::base::{Base, table_size, wire};
use agent::mapping::features;
use bytes::Bytes;
use mapping_file::MappingFile;
use p4runtime::config::Table;
use p4runtime::{Object, Schema};
use pipelines::{Format, Library, Pipeline};

use super::Error;
use crate::{Config, ConfigError, read_config};

#[derive(Clone)]
pub(super) struct Program {
    pub schema: Arc<Schema>,
    pub device_config: Bytes,
    pub format: Format,
    pub cookie: u64,
    pub mapping: Option<Arc<MappingFile>>,
    /// Whether this is the built-in base, with features or without. A switch can change from one to the other
    /// and keep its entries.
    pub is_plain_router: bool,
}

/// Finds out, without a switch, whether a bridge would take its program and static entries.
pub fn check_program(config: &Config, registry: &Registry) -> Result<(), Error> {
    let program = Program::load(config, registry)?;
    if program.mapping.is_none() {
        AddonRuntime::new(Base, program.schema, config, Vec::new())?;
    }
    Ok(())
}

impl Program {
    /// Refuses a program that lacks something that the bridge needs.
    pub fn load(config: &Config, registry: &Registry) -> Result<Self, Error> {
        Self::load_with(config, registry, config.failover)
    }

    /// With `has_features`, a router without add-ons or a program of its own gets the one with features.
    pub fn load_with(
        config: &Config,
        registry: &Registry,
        has_features: bool,
    ) -> Result<Self, Error> {
        let is_plain_router = config.program.folder.is_none() && config.addons.is_empty();
        let mut pipeline = match &config.program.folder {
            Some(folder) => Pipeline::from_folder(folder, config.program.format)?,
            None if is_plain_router && has_features => Pipeline::built_in(features::PROGRAM)?,
            None => Library::new(registry.p4()).pipeline(registry.program(&config.addons)?)?,
        };
        let mapping = config
            .mapping
            .as_ref()
            .map(|path| read_mapping(path, config, pipeline.schema()))
            .transpose()?;
        match (config.route_capacity, &mapping) {
            (Some(capacity), Some(file)) => {
                let tables = file
                    .route_templates()
                    .filter_map(|it| file.schema.get::<Table>(it.table_id).ok());
                pipeline.resize(|name| {
                    tables
                        .clone()
                        .any(|table| table.alias() == name)
                        .then_some(capacity)
                });
            }
            (Some(capacity), None) => pipeline.resize(|table| {
                table_size(table, capacity).or(features::table_size(table, capacity))
            }),
            (None, _) => {}
        }
        let schema = pipeline.schema();
        agent::hardware::check_ports(config, &schema)?;
        if mapping.is_none() {
            let ports = config
                .ports
                .iter()
                .flat_map(|port| [Some(port.port), port.twin])
                .flatten();
            wire::check(&schema, ports.fold(config.cpu_port, u32::max))
                .map_err(Error::Unsuitable)?;
        }
        if config.failover && !features::has_failover(&schema) {
            let cause = "failover: the program has no table of backups; add-ons have none";
            return Err(ConfigError::Invalid(cause.into()).into());
        }
        Ok(Self {
            is_plain_router,
            schema: schema.into(),
            format: config.program.format,
            cookie: pipeline.cookie(),
            device_config: pipeline.device_config.into(),
            mapping: mapping.map(Arc::new),
        })
    }
}

fn read_mapping(path: &Path, config: &Config, schema: Schema) -> Result<MappingFile, Error> {
    let text = read_config(path, |bytes| Ok::<_, Infallible>(bytes.to_vec()))?;
    let highest_port = config
        .ports
        .iter()
        .map(|it| it.port)
        .max()
        .unwrap_or_default();
    let parsed = MappingFile::parse(&text, schema.into(), highest_port, &config.program.entries);
    let described = parsed.map_err(|mistake| match mistake.is_in_file() {
        true => format!("{}{mistake}", path.display()),
        false => format!("entries{mistake}"),
    });
    Ok(described.map_err(ConfigError::Invalid)?)
}
