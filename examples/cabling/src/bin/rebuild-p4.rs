//! `cargo run --bin rebuild-p4` compiles `p4/programs/` into `p4/build/`. It needs `p4c-bm2-ss`.

use std::path::Path;

use supernode::addon::{BuildError, rebuild_p4};

fn main() -> Result<(), BuildError> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("p4");
    let report = |name: &str, warnings: &str| eprintln!("built {name}\n{warnings}");
    rebuild_p4::<cabling::Cabling>(&cabling::registry(), &folder, report)
}
