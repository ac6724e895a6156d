//! Other tools' files.

use std::fs;
use std::time::Duration;

use supernode_labfile::{Kind, Lab};

use crate::{config, interfaces, lab, node, topologies};

fn example(name: &str) -> Lab {
    supernode_labfile::load(
        &topologies().join("imports").join(name),
        &Default::default(),
    )
    .unwrap()
}

#[test]
fn gml_and_graphml_agree_and_distance_gives_delay() {
    let plan = example("europe.gml").plan;
    assert_eq!(plan, example("europe.graphml").plan);
    // Lisbon is 1,453 km from Paris.
    assert!(
        plan.links[0].shaping[1]
            .delay
            .abs_diff(Duration::from_micros(7265))
            < Duration::from_micros(20)
    );
}

#[test]
fn the_zoos_oddities_load() {
    let long = "x".repeat(100);
    let lab = lab(&format!(
        r#"Creator "a [ tool"
        # a comment
        graph [ multigraph 1
          node [ id 0 label "St Kitts & Nevis" Latitude 0 Longitude 179 ]
          node [ id 1 label "None" hyperedge 1 ]
          node [ id 2 label "A {{[b]}}" Latitude 0.0 Longitude -1.79e2 ]
          node [ id 3 label "A &amp; b" ]
          node [ id 4 label "" ]
          node [ id 5 label "{long}" ]
          edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 1 target 2 ]
          edge [ source 3 target 3 ] edge [ source 3 target 4 ]
        ]"#
    ));
    let names: Vec<_> = lab
        .plan
        .nodes
        .iter()
        .map(|node| node.name.as_str())
        .collect();
    assert_eq!(
        names,
        ["St-Kitts-Nevis", "n1", "A-b-2", "A-b-3", "n4", &long[..55]]
    );
    // n1 is placed near the date line, not on the other side of the Earth.
    let delays: Vec<_> = lab
        .plan
        .links
        .iter()
        .map(|link| link.shaping[0].delay.as_micros() / 100)
        .collect();
    assert_eq!(delays, [7, 3, 3, 0]);
    let warnings = lab.warnings.join("\n");
    assert!(
        warnings.contains("self-loops (1)") && warnings.contains("node.hyperedge"),
        "{warnings}"
    );
}

#[test]
fn p4_utils_keeps_addresses_ports_and_link_settings() {
    let Lab { plan, warnings, .. } = example("p4app.json");
    assert_eq!(
        interfaces(&plan, "s1"),
        [
            "eth1 172.16.1.1/24 fd00:1::1/64",
            "eth7 10.0.2.1/24 fd00:2::1/64"
        ]
    );
    let shaping = plan.links[1].shaping[0];
    assert_eq!(
        (shaping.delay, shaping.rate),
        (Duration::from_millis(2), Some(50_000_000))
    );
    assert!(config(&plan, "s2").contains(" ip ospf cost 5\n"));
    assert!(
        warnings[1].ends_with("ignored p4_src, switches.*.cli_input"),
        "{warnings:?}"
    );
}

#[test]
fn a_tutorials_gateway_becomes_the_switchs_address() {
    let plan = example("topology.json").plan;
    assert_eq!(
        interfaces(&plan, "s2"),
        [
            "eth4 10.0.2.2/24 fd00:2::2/64",
            "eth1 172.16.2.99/24 fd00:3::1/64"
        ]
    );
    assert_eq!(
        node(&plan, "h1").interfaces[0].mac.to_string(),
        "02:00:00:00:aa:01"
    );
}

#[test]
fn a_tutorials_hosts_on_one_subnet_get_a_learning_switch() {
    let plan = lab(
        r#"{ "hosts": { "h1": { "ip": "10.0.0.1/24" }, "h2": { "ip": "10.0.0.2/24" } },
        "switches": { "s1": {} }, "links": [["h1", "s1-p1"], ["h2", "s1-p2"]] }"#,
    )
    .plan;
    assert_eq!(node(&plan, "s1").kind, Kind::Switch);
}

#[test]
fn containerlab_keeps_configurations_and_renames_their_interfaces() {
    let plan = example("pair.clab.yml").plan;
    assert_eq!(
        interfaces(&plan, "left"),
        ["eth2 172.16.0.1/30", "eth1 172.16.1.1/24"]
    );
    assert!(config(&plan, "left").contains("interface eth2\n ip address 172.16.0.1/30\n"));
    assert_eq!(
        node(&plan, "left").router.as_ref().unwrap().daemons,
        ["zebra", "staticd", "ospfd"]
    );
    assert_eq!(
        node(&plan, "client").routes[0].prefix.to_string(),
        "172.16.0.0/16"
    );
}

#[test]
fn a_foreign_files_commands_are_reported_and_never_run() {
    let lab = lab("topology: { nodes: { a: { kind: linux, exec: [touch /x] } } }");
    assert_eq!(lab.plan.nodes[0].startup, [""; 0]);
    assert!(
        lab.warnings[0].contains("`touch` commands"),
        "{:?}",
        lab.warnings
    );
}

#[test]
fn a_mistake_in_an_imported_file_is_shown_there() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.json");
    fs::write(
        &other,
        "{ \"switches\": { \"s1\": {} },\n\"links\": [[\"s1\", \"s9\"]] }",
    )
    .unwrap();
    let error = supernode_labfile::parse(
        "import: other.json",
        &folder.path().join("lab.yaml"),
        &Default::default(),
    )
    .unwrap_err();
    assert_eq!((error.path, error.place.line), (other, 2));
}
