//! Reads the bridge's settings file, and finds in the settings how to reach the switch.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use addon_api::Registry;
use agent::{Config, ConfigError};

const LARGEST_FILE: u64 = 16 << 20;

/// Reads a YAML or JSON file. Flags may still complete the settings, so they are not checked yet.
// This is inlined for the same reason as `Config::parse`.
#[inline]
pub fn load_config(path: &Path, registry: &Registry) -> Result<Config, ConfigError> {
    read_config(path, |bytes| Config::parse(bytes, registry))
}

/// Reads a settings file, checks its size, and gives its text to `parse` as UTF-8.
pub fn read_config<T, E: Display>(
    path: &Path,
    parse: impl FnOnce(&[u8]) -> Result<T, E>,
) -> Result<T, ConfigError> {
    let failed = |cause: String| ConfigError::File {
        path: path.into(),
        cause,
    };
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| failed(error.to_string()))?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(failed(format!(
            "it is larger than {} MiB",
            LARGEST_FILE >> 20
        )));
    }
    let text = net::text::decode(&bytes).map_err(|error| failed(error.to_string()))?;
    parse(text.as_bytes())
        .map_err(|error| failed(error.to_string().trim_start_matches("error: ").into()))
}

/// The switch's P4Runtime server.
pub fn switch_target(config: &Config) -> p4runtime_grpc::Target {
    let tls = config.tls.clone().map(|tls| p4runtime_grpc::Tls {
        ca: tls.ca,
        identity: tls.certificate.zip(tls.key),
    });
    p4runtime_grpc::Target {
        tls,
        ..p4runtime_grpc::Target::new(&config.switch, config.device_id)
    }
}
