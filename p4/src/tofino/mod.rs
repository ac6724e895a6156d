//! The TNA build.

mod assembly;
mod fit;
pub(crate) mod pack;

use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};

pub use fit::Fit;

use crate::compile::{BuildFolder, P4INFO_FILE, Source, run};
use crate::pipeline::read;
use crate::{Error, Library};

pub(crate) const COMPILER: &str = "p4c-barefoot";
pub(crate) const ARCHITECTURE: &str = "tna";
const ASSEMBLER: &str = "bfas";

/// The name of the pipeline in `tna/switch.p4`, which the compiler gives its folder.
const PIPE: &str = "pipe";
const ASSEMBLY_FILE: &str = "main.bfa";
const CONTEXT_FILE: &str = "pipe/context.json";
const BFRT_FILE: &str = "bfrt.json";

/// A generation of Tofino.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Chip {
    /// The first generation, with 12 stages.
    Tofino,
    /// The second generation, with 20 stages.
    Tofino2,
}

impl Chip {
    pub(crate) const ALL: [Self; 2] = [Self::Tofino, Self::Tofino2];

    /// Returns the compiler's name for the chip.
    pub fn name(self) -> &'static str {
        ["tofino", "tofino2"][self as usize]
    }

    pub(crate) fn generation(self) -> u8 {
        self as u8 + 1
    }

    pub(crate) fn select(self, compiler: &mut Command) -> &mut Command {
        compiler
            .args([
                "--target",
                self.name(),
                "--arch",
                ["tna", "t2na"][self as usize],
            ])
            .arg(format!("-D__TARGET_TOFINO__={}", self.generation()))
    }

    fn binary_file(self) -> String {
        format!("{PIPE}/{}.bin", self.name())
    }
}

impl Library {
    /// Compiles into the folder `out`, with the `p4c-barefoot` and `bfas` on `PATH`. Returns what the
    /// program takes of the chip, and the tools' warnings.
    pub fn compile_tofino(
        &self,
        program: Source,
        chip: Chip,
        out: &Path,
    ) -> Result<(Fit, String), Error> {
        let folder = BuildFolder::new(self)?;
        let out = (std::fs::create_dir_all(out).and_then(|()| out.canonicalize()))
            .map_err(|cause| Error::file(out, cause))?;
        // A former build's binary must not pass for this one's.
        Chip::ALL
            .into_iter()
            .for_each(|chip| _ = std::fs::remove_file(out.join(chip.binary_file())));
        let compiled = folder.compile(COMPILER, ARCHITECTURE, program, |p4c| {
            chip.select(p4c).arg("-o").arg(&out);
            p4c.args(["--p4runtime-force-std-externs", "--p4runtime-files"])
                .arg(out.join(P4INFO_FILE));
            // Searching Tofino 2's dark containers takes many minutes.
            p4c.arg("--disable-dark-allocation");
            p4c.arg("--bf-rt-schema").arg(out.join(BFRT_FILE));
        })?;
        let code = read(&out.join(PIPE).join(ASSEMBLY_FILE))?;
        if assembly::has_lost_its_selects(&String::from_utf8_lossy(&code)) {
            return Err(Error::FaultyCompiler);
        }
        let mut assembler = Command::new(ASSEMBLER);
        assembler.current_dir(out.join(PIPE)).args([
            "--target",
            chip.name(),
            "-o",
            ".",
            ASSEMBLY_FILE,
        ]);
        let assembled = run(ASSEMBLER, &mut assembler, &program.path())?;
        Ok((
            Fit::read(chip, &out)?,
            format!("{compiled}\n{assembled}").trim().into(),
        ))
    }
}
