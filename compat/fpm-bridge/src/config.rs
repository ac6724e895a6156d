//! The bridge's settings. The release's had a field for each built-in add-on.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use supernode_addons::registry;

use crate::fpm::ZebraModule;
use crate::tables::Port;
use crate::{ConfigError, PortConfig, ProgramConfig, Tls};

/// Defines the struct, and its conversions to and from today's, which go field by field.
macro_rules! config {
    ($($(#[$serde:meta])? $field:ident: $type:ty,)*) => {
        /// Everything that a bridge is told. Only `ports` has no default.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Config {
            $($(#[$serde])? pub $field: $type,)*
        }

        impl From<&Config> for supernode_agent::Config {
            fn from(config: &Config) -> Self {
                let config = config.clone();
                Self { $($field: config.$field.into(),)* ..Self::default() }
            }
        }

        impl From<supernode_agent::Config> for Config {
            fn from(config: supernode_agent::Config) -> Self {
                Self { $($field: config.$field.into(),)* }
            }
        }
    };
}

config! {
    switch: String,
    device_id: u64,
    tls: Option<Tls>,
    ports: Vec<PortConfig>,
    cpu_port: Port,
    control_priority: u8,
    seed: Option<u32>,
    route_capacity: Option<u32>,
    addons: Vec<String>,
    addon_settings: addons::Settings,
    program: ProgramConfig,
    fpm_listen: SocketAddr,
    zebra_module: ZebraModule,
    acknowledge: bool,
    record: Option<PathBuf>,
    #[serde(with = "net::units::serde_duration")]
    grace: Duration,
    #[serde(with = "net::units::serde_duration")]
    repair_hold: Duration,
    frr_vty: Option<PathBuf>,
    control: Option<PathBuf>,
    metrics_listen: Option<SocketAddr>,
}

impl Default for Config {
    fn default() -> Self {
        supernode_agent::Config::default().into()
    }
}

impl Config {
    /// Reads a YAML or JSON file. Flags may still complete the settings, so they are not checked yet.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        supernode_fpm_bridge::read_config(path, |bytes| {
            serde_saphyr::from_reader_with_options(bytes, supernode_agent::Config::yaml_options())
        })
    }

    /// Finds settings that cannot work together.
    pub fn check(&self) -> Result<(), ConfigError> {
        supernode_agent::Config::from(self).check(&registry())
    }
}
