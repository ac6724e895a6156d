//! The TNA build: compiling it, and packing it for a P4Runtime server.

use std::path::Path;
use std::process::Command;

use prost::Message;

use crate::Error;
use crate::compile::{P4INFO_FILE, Source, Workshop, run};
use crate::pipeline::read;

pub(crate) const COMPILER: &str = "p4c-barefoot";
const ASSEMBLER: &str = "bfas";

/// The name of the pipeline in `tna/switch.p4`, which the compiler gives its folder.
const PIPE: &str = "pipe";
const PROGRAM: &str = "supernode";
const BINARY_FILE: &str = "pipe/tofino.bin";
const CONTEXT_FILE: &str = "pipe/context.json";
const BFRT_FILE: &str = "bfrt.json";
const PIPES: [u32; 4] = [0, 1, 2, 3];

/// Compiles for Tofino 1 into the folder `out`, with the `p4c-barefoot` and `bfas` on `PATH`. Returns
/// their warnings.
pub fn compile_tofino(program: Source, out: &Path) -> Result<String, Error> {
    let workshop = Workshop::new()?;
    let out = std::fs::create_dir_all(out)
        .and_then(|()| out.canonicalize())
        .map_err(|cause| Error::file(out, cause))?;
    let compiled = workshop.compile(COMPILER, "tna", program, |p4c| {
        p4c.args([
            "--target",
            "tofino",
            "--arch",
            "tna",
            "-D__TARGET_TOFINO__=1",
            "-o",
        ])
        .arg(&out);
        p4c.args(["--p4runtime-force-std-externs", "--p4runtime-files"])
            .arg(out.join(P4INFO_FILE));
        p4c.arg("--bf-rt-schema").arg(out.join(BFRT_FILE));
    })?;
    let mut assembler = Command::new(ASSEMBLER);
    assembler
        .current_dir(out.join(PIPE))
        .args(["--target", "tofino", "-o", ".", "main.bfa"]);
    let assembled = run(ASSEMBLER, &mut assembler, &program.path())?;
    Ok(format!("{compiled}\n{assembled}").trim().into())
}

/// The name, the binary and the context, each after its length.
pub(crate) fn for_bf_switchd(folder: &Path) -> Result<Vec<u8>, Error> {
    let mut config = Vec::new();
    for part in [
        PROGRAM.into(),
        read(&folder.join(BINARY_FILE))?,
        read(&folder.join(CONTEXT_FILE))?,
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
        binary: read(&folder.join(BINARY_FILE))?,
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
