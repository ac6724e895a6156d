//! `check`, which needs no root.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use testkit::{Need, Test, test};

use crate::support::Home;

const PAIR: &str =
    "nodes:\n  router: {}\n  h1: { kind: host }\nlinks:\n  - [h1, router, { delay: 5 ms }]\n";

pub fn tests() -> Vec<Test> {
    vec![
        test("check::zoo_files_load", &[Need::Shared], zoo_files_load),
        test(
            "check::shows_what_is_generated",
            &[],
            shows_what_is_generated,
        ),
        test("check::points_at_a_mistake", &[], points_at_a_mistake),
        test(
            "check::committed_schema_is_current",
            &[],
            committed_schema_is_current,
        ),
    ]
}

fn shows_what_is_generated() {
    let home = Home::new();
    home.write("pair.yaml", PAIR);
    let summary = home
        .run(&["check", "pair.yaml", "--json", "--interfaces"])
        .json();
    assert_eq!(
        [&summary["name"], &summary["nodes"], &summary["links"]],
        [&json!("pair"), &json!(2), &json!(1)]
    );
    assert_eq!(
        summary["interfaces"][2]["addresses"],
        json!(["10.0.1.2/24", "fd00:1::2/64"])
    );
    assert_eq!(summary["interfaces"][2]["settings"], "mtu 1500, delay 5 ms");
    assert!(
        home.run(&["check", "pair.yaml", "--config", "router"])
            .text()
            .contains("ospf router-id 10.255.0.1\n")
    );
}

fn points_at_a_mistake() {
    let home = Home::new();
    home.write("pair.yaml", PAIR.replace("[h1, router", "[h1, ruoter"));
    for verb in ["check", "run"] {
        let message = "pair.yaml:5:10: no node is named `ruoter`; did you mean `router`?";
        home.run(&[verb, "pair.yaml"]).assert_fails(2, message);
    }
}

fn committed_schema_is_current() {
    let committed =
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/lab-file.schema.json")).unwrap();
    let current = Home::new().run(&["check", "--schema"]).json();
    let advice = "run `supernode check --schema > docs/lab-file.schema.json`";
    assert!(
        serde_json::from_slice::<Value>(&committed).unwrap() == current,
        "{advice}"
    );
}

fn zoo_files_load() {
    let (home, folder) = (Home::new(), testkit::shared().join("data/zoo"));
    let files: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!files.is_empty());
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let nodes = text.matches("  node [").count() + text.matches("<node ").count();
        let summary = home
            .run(&["check", file.to_str().unwrap(), "--json"])
            .json();
        assert_eq!(summary["nodes"], nodes, "{}", file.display());
    }
}
