//! A compiled program, as P4Runtime loads it.

use std::path::Path;
use std::str::FromStr;

use p4runtime::config::P4Info;
use p4runtime::{Object, Schema};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::compile::{JSON_FILE, P4INFO_FILE};
use crate::{Error, Library, tofino};

/// What a P4Runtime server takes as its device configuration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    /// BMv2's JSON, which the embedded switch takes too.
    #[default]
    Bmv2,
    /// A Tofino build, for Intel's `bf_switchd`.
    BfSwitchd,
    /// A Tofino build, for Stratum.
    Stratum,
}

impl FromStr for Format {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(name))
    }
}

/// A program's interface, and what its target runs.
#[derive(Clone, Debug, PartialEq)]
pub struct Pipeline {
    /// The program's P4Runtime interface.
    pub p4info: P4Info,
    /// BMv2's JSON, or whatever else the target takes.
    pub device_config: Vec<u8>,
}

impl Pipeline {
    /// Loads the v1model build of one of the base's own programs: `base` or `l2`.
    pub fn built_in(program: &str) -> Result<Self, Error> {
        Library::default().pipeline(program)
    }

    /// Reads a P4Info file, as text or binary, and the target's file.
    pub fn read(p4info: &Path, device_config: &Path) -> Result<Self, Error> {
        Self::new(p4info, &read(p4info)?, read(device_config)?)
    }

    /// Reads a folder that [`crate::Compiled::save`] or [`Library::compile_tofino`] wrote.
    pub fn from_folder(folder: &Path, format: Format) -> Result<Self, Error> {
        let device_config = match format {
            Format::Bmv2 => read_text(&folder.join(JSON_FILE))?.into(),
            Format::BfSwitchd => tofino::pack::for_bf_switchd(folder)?,
            Format::Stratum => tofino::pack::for_stratum(folder)?,
        };
        let p4info = folder.join(P4INFO_FILE);
        Self::new(&p4info, &read(&p4info)?, device_config)
    }

    pub(crate) fn new(origin: &Path, p4info: &[u8], device_config: Vec<u8>) -> Result<Self, Error> {
        let p4info = p4runtime::parse_p4info(p4info).map_err(|cause| Error::file(origin, cause))?;
        Ok(Self {
            p4info,
            device_config,
        })
    }

    /// Indexes the program's interface by name.
    pub fn schema(&self) -> Schema {
        Schema::new(self.p4info.clone())
    }

    /// Returns a hash that tells this pipeline from any other, so that a switch that runs it need not be
    /// wiped.
    pub fn cookie(&self) -> u64 {
        let mut p4info = self.p4info.clone();
        // A map of several types prints in another order each time. The device's configuration has the types too.
        p4info.type_info.take_if(|it| {
            let headers = [it.structs.len(), it.headers.len(), it.header_unions.len()];
            let values = [
                it.enums.len(),
                it.serializable_enums.len(),
                it.new_types.len(),
            ];
            headers.into_iter().chain(values).any(|count| count > 1)
        });
        let digest = Sha256::new()
            .chain_update(p4runtime::print_p4info(&p4info))
            .chain_update(&self.device_config)
            .finalize();
        digest
            .iter()
            .take(8)
            .fold(0, |cookie, byte| cookie << 8 | u64::from(*byte))
    }

    /// Declares tables, by alias, with the sizes that `size_of` gives. BMv2 allocates by declared
    /// size. A pipeline for another target has its sizes compiled in, and stays as it is.
    pub fn resize(&mut self, size_of: impl Fn(&str) -> Option<u32>) {
        let Ok(mut json) = serde_json::from_slice::<Value>(&self.device_config) else {
            return;
        };
        for table in &mut self.p4info.tables {
            let Some(size) = size_of(table.alias()) else {
                continue;
            };
            table.size = size.into();
            let declared =
                items(&mut json, "pipelines").flat_map(|control| items(control, "tables"));
            for declared in declared.filter(|declared| declared["name"] == table.name()) {
                declared["max_size"] = size.into();
            }
        }
        self.device_config = json.to_string().into_bytes();
    }
}

fn items<'a>(json: &'a mut Value, list: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    json.get_mut(list)
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(path).map_err(|cause| Error::file(path, cause))
}

fn read_text(path: &Path) -> Result<String, Error> {
    net::text::decode(&read(path)?).map_err(|cause| Error::file(path, cause))
}
