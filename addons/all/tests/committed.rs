//! Each `build/` is what p4c made of today's sources.

use std::collections::BTreeMap;

use p4runtime::config::P4Info;
use p4runtime::{Object, Schema};
use pipelines::manifest::{self, Build, Manifest};
use pipelines::{Chip, Folder, Library};

fn library() -> Library {
    Library::new(supernode_addons::registry().p4())
}

fn manifest(folder: &Folder) -> Manifest {
    serde_json::from_slice(folder.built(manifest::FILE).unwrap()).unwrap()
}

fn builds() -> BTreeMap<String, Build> {
    (library().folders().iter())
        .flat_map(|folder| manifest(folder).builds)
        .collect()
}

#[test]
fn no_source_changed_since_the_build() {
    for folder in library().folders() {
        assert_eq!(
            manifest(folder).sources,
            manifest::source_hashes(folder),
            "run `cargo rebuild-p4`"
        );
    }
}

#[test]
fn no_output_was_edited_or_holds_a_path() {
    for (name, hash) in builds().into_values().flat_map(|build| build.outputs) {
        let contents = library().built(&name).unwrap();
        assert_eq!(manifest::hash(contents), hash, "{name} was edited");
        assert!(
            !String::from_utf8_lossy(contents).contains("\"/"),
            "{name} holds an absolute path"
        );
    }
}

#[test]
fn every_program_is_built_in() {
    assert!(library().programs().any(|program| program == "base"));
    for program in library().programs() {
        assert!(
            !library()
                .pipeline(program)
                .unwrap()
                .p4info
                .tables
                .is_empty()
        );
    }
}

#[test]
fn resizing_changes_both_halves_and_the_cookie() {
    let whole = library().pipeline("base").unwrap();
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

fn tofino_schema(program: &str) -> Schema {
    Schema::new(
        p4runtime::parse_p4info(
            library()
                .built(&format!("{program}.tofino.p4info.txtpb"))
                .unwrap(),
        )
        .unwrap(),
    )
}

/// All that a controller names, without the ids and sizes that may differ.
fn interface(info: &P4Info) -> Vec<String> {
    let action = |id| {
        info.actions
            .iter()
            .find(|action| action.id() == id)
            .unwrap()
    };
    let tables = info.tables.iter().map(|table| {
        let keys: Vec<_> = table
            .match_fields
            .iter()
            .map(|it| (&it.name, it.bitwidth, &it.r#match))
            .collect();
        let actions = table.action_refs.iter().map(|reference| {
            let params: Vec<_> = action(reference.id)
                .params
                .iter()
                .map(|it| (&it.name, it.bitwidth))
                .collect();
            (action(reference.id).alias(), params)
        });
        format!(
            "{} {keys:?} {:?}",
            table.alias(),
            actions.collect::<Vec<_>>()
        )
    });
    let headers = info.controller_packet_metadata.iter().map(|header| {
        format!(
            "{} {:?}",
            header.alias(),
            header
                .metadata
                .iter()
                .map(|it| (&it.name, it.bitwidth))
                .collect::<Vec<_>>()
        )
    });
    let counters = info
        .counters
        .iter()
        .map(|counter| format!("{} {}", counter.alias(), counter.size));
    let mut interface: Vec<_> = tables.chain(headers).chain(counters).collect();
    interface.sort();
    interface
}

#[test]
fn tofino_offers_what_v1model_does() {
    for program in library()
        .programs()
        .filter(|program| !["all", "features", "l2", "unverified"].contains(program))
    {
        let (v1model, tofino) = (
            library().pipeline(program).unwrap().p4info,
            tofino_schema(program),
        );
        assert!(interface(&v1model).len() >= 13);
        assert_eq!(interface(tofino.p4info()), interface(&v1model), "{program}");
        for table in ["route_v4", "route_v6", "bucket"] {
            assert!(
                tofino.table(table).unwrap().size >= 1024,
                "{program}: {table}"
            );
        }
    }
}

#[test]
fn the_base_fits_tofino_1_with_full_tables() {
    let base = tofino_schema("base");
    assert_eq!(builds()["base.tofino"].fit.unwrap().chip, Chip::Tofino);
    assert!(
        base.table("route_v4").unwrap().size >= 32_768
            && base.table("route_v6").unwrap().size >= 8_192
    );
}

#[test]
fn the_manual_has_each_fit() {
    for (name, build) in builds() {
        let (Some(program), Some(fit)) = (name.strip_suffix(".tofino"), build.fit) else {
            continue;
        };
        let row = format!(
            "| `{program}` | Tofino {} | {} | {} | {} |",
            fit.chip as u8 + 1,
            fit.stages,
            fit.srams,
            fit.tcams
        );
        assert!(
            include_str!("../../../docs/tofino.md").contains(&row),
            "docs/tofino.md lacks {row}"
        );
    }
}
