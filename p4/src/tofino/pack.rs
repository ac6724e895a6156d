//! Packs a TNA build as P4Runtime servers take it.

use std::path::Path;

use prost::Message;

use super::{BFRT_FILE, CONTEXT_FILE, Chip, PIPE};
use crate::Error;
use crate::pipeline::read;

const PROGRAM: &str = "supernode";
const PIPES: [u32; 4] = [0, 1, 2, 3];

/// Reads the binary of whichever chip the folder was built for.
fn binary(folder: &Path) -> Result<Vec<u8>, Error> {
    let built = Chip::ALL
        .into_iter()
        .find(|chip| folder.join(chip.binary_file()).exists());
    read(&folder.join(built.unwrap_or(Chip::Tofino).binary_file()))
}

/// Packs the name, the binary and the context, each after its length. The server then reads the length of a
/// pipeline's name without checking that there is one, and a length of 0 tells it that nothing follows.
pub(crate) fn for_bf_switchd(folder: &Path) -> Result<Vec<u8>, Error> {
    let mut config = Vec::new();
    for part in [
        PROGRAM.into(),
        binary(folder)?,
        read(&folder.join(CONTEXT_FILE))?,
        Vec::new(),
    ] {
        let length = u32::try_from(part.len()).map_err(|cause| Error::file(folder, cause))?;
        config.extend(length.to_le_bytes());
        config.extend(part);
    }
    Ok(config)
}

pub(crate) fn for_stratum(folder: &Path) -> Result<Vec<u8>, Error> {
    let profile = Profile {
        profile_name: PIPE.into(),
        context: read(&folder.join(CONTEXT_FILE))?,
        binary: binary(folder)?,
        pipe_scope: PIPES.into(),
    };
    let bfruntime_info = read(&folder.join(BFRT_FILE))?;
    Ok(BfPipelineConfig {
        p4_name: PROGRAM.into(),
        bfruntime_info,
        profiles: vec![profile],
    }
    .encode_to_vec())
}

/// Stratum's message of this name.
#[derive(Message)]
struct BfPipelineConfig {
    #[prost(string, tag = "1")]
    p4_name: String,
    #[prost(bytes = "vec", tag = "2")]
    bfruntime_info: Vec<u8>,
    #[prost(message, repeated, tag = "3")]
    profiles: Vec<Profile>,
}

#[derive(Message)]
struct Profile {
    #[prost(string, tag = "1")]
    profile_name: String,
    #[prost(bytes = "vec", tag = "2")]
    context: Vec<u8>,
    #[prost(bytes = "vec", tag = "3")]
    binary: Vec<u8>,
    #[prost(uint32, repeated, tag = "4")]
    pipe_scope: Vec<u32>,
}
