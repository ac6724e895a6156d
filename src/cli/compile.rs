//! `supernode compile`

use std::path::{Path, PathBuf};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, output};
use pipelines::{Chip, Error, Library, Source};

/// Compile the data plane with the p4c on PATH, for `bridge --program`
#[derive(clap::Args)]
pub struct Args {
    /// A .p4 file, or a built-in program: `base` or an add-on's name
    #[arg(default_value = "base")]
    program: String,
    /// The architecture
    #[arg(long, value_enum, default_value_t = Target::Bmv2)]
    target: Target,
    /// Where to put the result
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Print as JSON what a Tofino build takes of its chip
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// v1model, for BMv2 and the embedded switch
    #[value(alias = "embedded")]
    Bmv2,
    /// TNA, for Tofino 1
    Tofino,
    /// TNA, for Tofino 2
    Tofino2,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let library = Library::new(registry.p4());
        let is_built_in = library.programs().any(|name| name == self.program);
        let source = if is_built_in {
            Source::BuiltIn(&self.program)
        } else {
            Source::File(Path::new(&self.program))
        };
        let for_chip = |chip| {
            library
                .compile_tofino(source, chip, &self.output)
                .map(|(fit, said)| (Some(fit), said))
        };
        let compiled = match self.target {
            Target::Bmv2 => library
                .compile_v1model(source)
                .and_then(|it| it.save(&self.output).map(|()| (None, it.warnings))),
            Target::Tofino => for_chip(Chip::Tofino),
            Target::Tofino2 => for_chip(Chip::Tofino2),
        };
        let (fit, warnings) = compiled.map_err(|error| match error {
            Error::NoCompiler { .. } => error.into(),
            _ => Failure::usage(error),
        })?;
        warnings.lines().for_each(output::note);
        if self.json {
            output::json(&serde_json::json!({ "fit": fit }))
        } else {
            output::text(&fit.map(|fit| format!("{fit}\n")).unwrap_or_default())
        }
    }
}
