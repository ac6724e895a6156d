//! `p4/build/` is what p4c made of today's sources.

use pipelines::manifest::{self, Manifest};
use pipelines::{Pipeline, built, programs};

fn manifest() -> Manifest {
    serde_json::from_slice(built(manifest::FILE).unwrap()).unwrap()
}

#[test]
fn no_source_changed_since_the_build() {
    assert_eq!(
        manifest().sources,
        manifest::source_hashes(),
        "run `cargo rebuild-p4`"
    );
}

#[test]
fn no_output_was_edited_or_holds_a_path() {
    for (name, hash) in manifest().outputs {
        let contents = built(&name).unwrap();
        assert_eq!(manifest::hash(contents), hash, "{name} was edited");
        assert!(
            !String::from_utf8_lossy(contents).contains("\"/"),
            "{name} holds an absolute path"
        );
    }
}

#[test]
fn every_program_is_built_in() {
    assert!(programs().any(|program| program == "base"));
    for program in programs() {
        assert!(
            !Pipeline::built_in(program)
                .unwrap()
                .p4info
                .tables
                .is_empty()
        );
    }
}

#[test]
fn resizing_changes_both_halves_and_the_cookie() {
    let whole = Pipeline::built_in("base").unwrap();
    let mut small = whole.clone();
    small.resize(|table| (table == "route_v4").then_some(77));
    assert_eq!(small.schema().table("route_v4").unwrap().size, 77);
    assert_eq!(
        small.schema().table("route_v6"),
        whole.schema().table("route_v6")
    );
    assert_eq!(
        String::from_utf8_lossy(&small.device_config)
            .matches("\"max_size\":77,")
            .count(),
        1
    );
    assert_ne!(small.cookie(), whole.cookie());
}
