//! Files as users have stored them. Those in `version-1/` are never edited, and must open in every release.

use std::fs;
use std::path::Path;

#[test]
fn files_of_version_1_open_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/lab_files/version-1");
    let mut sizes = [0; 3];
    for file in fs::read_dir(folder).unwrap() {
        let lab = labfile::load(&file.unwrap().path(), &addons::registry())
            .unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(lab.warnings, [""; 0]);
        sizes[0] += lab.plan.nodes.len();
        sizes[1] += lab.plan.links.len();
        sizes[2] += lab.steps.len();
    }
    assert_eq!(sizes, [84, 92, 60], "nodes, links and steps");
}
