//! What is generated, and what counts as converged.

use std::time::Duration;

use supernode_labfile::Plan;

use crate::{config, interfaces, lab, node};

fn reached(plan: &Plan, name: &str) -> String {
    let prefixes: std::collections::BTreeSet<_> = plan
        .reached_by(node(plan, name).router.as_ref().unwrap())
        .collect();
    prefixes
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

fn bgp_peers(plan: &Plan, name: &str) -> String {
    node(plan, name)
        .router
        .as_ref()
        .unwrap()
        .converged
        .bgp_peers
        .join(" ")
}

#[test]
fn a_router_without_an_as_shares_ospf_with_one_that_has_one() {
    let lab = lab(r#"
name: triangle
defaults: { protocols: [ospf], addons: [] }
nodes:
  r1: {}
  r2: { as: 65001, frr: "ip route 192.0.2.0/24 blackhole" }
  r3: { kind: frr }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2, { cost: 4, delay: 10ms, rate: 10mbit, loss: 0% }]
  - [r1, r3]
  - [r3, r2]
  - [r2, h2]
test:
  - ping: all
"#);
    let plan = &lab.plan;
    assert_eq!(lab.warnings, [""; 0]);
    assert_eq!(
        node(plan, "r1")
            .router
            .as_ref()
            .unwrap()
            .converged
            .adjacencies
            .len(),
        4
    );
    assert!(reached(plan, "r1").contains("10.0.5.0/24"));
    assert!(config(plan, "r2").ends_with("\nip route 192.0.2.0/24 blackhole\n"));
    let fabric: Vec<_> = node(plan, "r1")
        .interfaces
        .iter()
        .map(|interface| interface.fabric)
        .collect();
    assert_eq!(fabric, [false, true, false]);
    assert_eq!(
        serde_json::from_str::<Plan>(&serde_json::to_string(plan).unwrap()).unwrap(),
        *plan
    );
}

#[test]
fn addresses_and_ports_are_generated_around_those_given() {
    let plan = lab("
nodes: { r: , s: , h: { kind: host } }
links:
  - [h, r]
  - [r:eth1, s, { ends: { s: { address: 10.0.1.0/31 } } }]")
    .plan;
    assert_eq!(
        interfaces(&plan, "r"),
        [
            "eth2 10.0.2.1/24 fd00:1::1/64",
            "eth1 10.0.1.1/31 fd00:2::1/64"
        ]
    );
    let gateways: Vec<_> = node(&plan, "h")
        .routes
        .iter()
        .map(|route| route.gateway.to_string())
        .collect();
    assert_eq!(gateways, ["10.0.2.1", "fd00:1::1"]);
}

#[test]
fn an_end_overrides_its_link_which_overrides_the_defaults() {
    let plan = lab("
link_defaults: { delay: 1ms, loss: 1% }
nodes: { a: , b: }
links: [[a, b, { delay: 2ms, ends: { b: { delay: 3ms } } }]]")
    .plan;
    let found = plan.links[0]
        .shaping
        .map(|shaping| (shaping.delay, shaping.loss));
    assert_eq!(
        found,
        [
            (Duration::from_millis(2), 0.01),
            (Duration::from_millis(3), 0.01)
        ]
    );
}

#[test]
fn each_part_of_a_disconnected_lab_expects_only_itself() {
    let plan = lab("{ families: ipv4, nodes: { a: , b: , c: }, links: [[a, b]] }").plan;
    assert_eq!(reached(&plan, "a"), "10.255.0.1/32 10.255.0.2/32");
    assert_eq!(reached(&plan, "c"), "10.255.0.3/32");
}

#[test]
fn routes_that_may_never_come_are_not_waited_for() {
    let line = "families: ipv4\ngenerate: { line: { routers: 3, hosts: 0 } }\n";
    let no_backbone = lab(&format!(
        "{line}nodes: {{ r1: {{ area: 1 }}, r3: {{ area: 2 }} }}"
    ));
    assert!(
        no_backbone.warnings[0].contains("backbone"),
        "{:?}",
        no_backbone.warnings
    );
    assert_eq!(reached(&no_backbone.plan, "r1"), "");
    assert_eq!(
        reached(
            &lab(&format!(
                "{line}nodes: {{ r2: {{ frr: route-map x deny 1 }} }}"
            ))
            .plan,
            "r1"
        ),
        ""
    );
    assert!(
        lab("{ defaults: { protocols: rip }, generate: { line: { routers: 16 } } }").warnings[0]
            .contains("too long for RIP")
    );

    let split_as = lab(&format!(
        "{line}defaults: {{ protocols: bgp }}\nnodes: {{ r1: {{ as: 7 }}, r3: {{ as: 7 }} }}"
    ));
    assert_eq!(reached(&split_as.plan, "r1"), "10.255.0.2/32");
}

#[test]
fn a_name_may_look_like_a_number_or_a_truth_value() {
    let lab =
        lab("{ nodes: { 1: , no: }, links: [[1, no]], test: [{ ping: { from: 1, to: no } }] }");
    assert_eq!(lab.plan.find_links("1", "no").unwrap().len(), 1);
}

#[test]
fn settings_for_a_misspelt_generated_node_are_noticed() {
    let lab =
        lab("{ generate: { leaf-spine: { leaves: 1, spines: 1 } }, nodes: { spien1: { as: 1 } } }");
    assert_eq!(lab.warnings, ["spien1 has no link; did you mean `spine1`?"]);
}

#[test]
fn a_reflector_replaces_the_mesh() {
    let line = "families: ipv4\ngenerate: { line: { routers: 3 } }\ndefaults: { as: 1 }\n";
    assert_eq!(bgp_peers(&lab(line).plan, "r1"), "10.255.0.2 10.255.0.3");
    let plan = lab(&format!("{line}nodes: {{ r3: {{ reflector: true }} }}")).plan;
    assert_eq!(
        [bgp_peers(&plan, "r1"), bgp_peers(&plan, "r3")],
        ["10.255.0.3", "10.255.0.1 10.255.0.2"]
    );
}

#[test]
fn static_routes_take_every_cheapest_path() {
    let plan = lab("{ defaults: { protocols: static }, generate: { ring: { routers: 4 } } }").plan;
    let routes: Vec<_> = config(&plan, "r1")
        .lines()
        .filter(|line| line.contains("route 10.255.0.3/32"))
        .collect();
    assert_eq!(
        routes,
        [
            "ip route 10.255.0.3/32 10.0.1.2",
            "ip route 10.255.0.3/32 10.0.4.1"
        ]
    );
}

#[test]
fn generators_make_their_textbook_sizes() {
    for (generator, nodes, links) in [
        ("line: { routers: 1 }", 2, 1),
        ("ring: { routers: 5, hosts: 0 }", 5, 5),
        ("leaf-spine: { leaves: 4, spines: 2, hosts: 3 }", 18, 20),
        ("fat-tree: { k: 4 }", 36, 48),
        ("fat-tree: { k: 4, pods: 2, hosts: 1 }", 16, 20),
    ] {
        let plan = lab(&format!("generate: {{ {generator} }}")).plan;
        assert_eq!(
            (plan.nodes.len(), plan.links.len()),
            (nodes, links),
            "{generator}"
        );
    }
}
