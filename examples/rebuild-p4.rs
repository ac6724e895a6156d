//! `cargo rebuild-p4`: compiles the programs of the base and of each add-on into their `build/` folders.

use std::path::Path;
use std::process::ExitCode;

use pipelines::{BASE_FOLDER, Library};

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let locate = |folder: &str| match folder {
        BASE_FOLDER => Some(root.join("p4")),
        addon => Some(root.join("addons").join(addon).join("p4")),
    };
    let report = |name: &str, warnings: &str| {
        eprintln!("{}", format!("built {name}\n{warnings}").trim_end())
    };
    match Library::new(addons::registry().p4()).rebuild(locate, report) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
