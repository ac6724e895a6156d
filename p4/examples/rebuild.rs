//! `cargo rebuild-p4`: compiles every program in `p4/programs/` into `p4/build/`.

use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let p4 = Path::new(env!("CARGO_MANIFEST_DIR"));
    let report = |name: &str, warnings: &str| {
        eprintln!("{}", format!("built {name}\n{warnings}").trim_end())
    };
    match supernode_pipelines::rebuild(p4, report) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
