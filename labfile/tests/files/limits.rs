//! Each stated limit holds at the limit, and large labs are planned in full.

use std::fmt::Write;
use std::path::Path;

use serde::de::IgnoredAny;

use crate::{config, lab, node};

#[track_caller]
fn assert_refused(text: &str, saying: &str) {
    let result = supernode_labfile::parse(text, Path::new("lab.yaml"), &Default::default());
    let error = result.map(drop).unwrap_err();
    assert!(error.message.contains(saying), "{error}");
}

/// Routers r0, r1, … on one LAN, which takes several nodes because each has only 253 links.
fn one_lan(routers: usize, defaults: &str) -> String {
    let mut nodes = format!("families: ipv4\ndefaults: {{ {defaults} }}\nnodes:\n");
    let mut links = String::from("links:\n");
    for router in 0..routers {
        let lan = router / 250;
        if router % 250 == 0 {
            writeln!(nodes, "  l{lan}: {{ kind: lan }}").unwrap();
            if let Some(previous) = lan.checked_sub(1) {
                writeln!(links, "  - [l{previous}, l{lan}]").unwrap();
            }
        }
        writeln!(nodes, "  r{router}:").unwrap();
        writeln!(
            links,
            "  - [r{router}, l{lan}, {{ subnet: 172.16.0.0/16 }}]"
        )
        .unwrap();
    }
    nodes + &links
}

#[test]
fn an_anchor_may_be_used_on_every_link_of_the_largest_lab() {
    let mut text = String::from("families: ipv4\ndefaults: { kind: host }\nnodes:\n");
    (0..4096).for_each(|node| writeln!(text, "  h{node}:").unwrap());
    text +=
        "links:\n  - [h0, h1, &slow { delay: 1ms, jitter: 1us, loss: 1%, rate: 1mbit, cost: 2 }]\n";
    for link in 1..16_384 {
        let [a, b] = [link % 4096, (link + 1) % 4096];
        writeln!(text, "  - [h{a}, h{b}, {{ <<: *slow, mtu: 9500 }}]").unwrap();
    }
    let plan = lab(&text).plan;
    assert_eq!((plan.nodes.len(), plan.links.len()), (4096, 16_384));
    assert_eq!(plan.links[16_383].shaping, plan.links[0].shaping);
    assert_refused(&(text + "  - [h0, h2]"), "at most 16384 links");
}

#[test]
fn an_mtu_is_at_most_9500() {
    assert_refused(
        "{ nodes: { a: , b: }, links: [[a, b, { mtu: 9501 }]] }",
        "from 1280 to 9500",
    );
}

#[test]
fn a_file_has_at_most_a_million_values() {
    let load = |extra: usize| {
        // The outer list, 999 lists of 1,000 values each with the list itself, and single values.
        let (list, uses) = (["x"; 999].join(","), ",*a".repeat(998));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("[&a [{list}]{uses}{}]", ",x".repeat(extra))).unwrap();
        supernode_labfile::load_yaml(file.path(), |all: Vec<IgnoredAny>| Ok(all.len()))
    };
    assert_eq!(load(999).unwrap(), 1998);
    let error = load(1000).unwrap_err();
    assert!(error.message.contains("at most 1000000 values"), "{error}");
}

#[test]
fn at_most_256_routers_peer_across_a_lan() {
    let plan = lab(&one_lan(256, "protocols: bgp")).plan;
    let router = node(&plan, "r255").router.as_ref().unwrap();
    assert_eq!(router.converged.bgp_peers.len(), 255);
    assert_refused(
        &one_lan(257, "protocols: bgp"),
        "at most 256 routers peer across one LAN",
    );
}

#[test]
fn static_routes_join_at_most_256_routers() {
    let plan = lab(&one_lan(256, "protocols: static")).plan;
    assert_eq!(config(&plan, "r0").matches("ip route").count(), 255);
    assert!(config(&plan, "r0").contains("ip route 10.255.1.0/32 172.16.1.0\n"));
    assert_refused(&one_lan(257, "protocols: static"), "at most 256 routers");
}

#[test]
fn thousands_of_routers_may_share_a_lan_and_a_ping() {
    let all = Vec::from_iter((0..4000).map(|router| format!("r{router}"))).join(", ");
    let text = one_lan(4000, "protocols: [rip, ospf], as: 1")
        .replace("r0:\n", "r0: { reflector: true }\n");
    let lab = lab(&format!(
        "{text}test: [ping: {{ from: [{all}], to: [{all}] }}]"
    ));
    assert_eq!(
        (lab.plan.unchecked_routers(), lab.warnings),
        (vec![], vec![])
    );
    assert_eq!(lab.plan.prefix_sets[0].len(), 4000);
}

#[test]
fn a_long_list_still_names_the_pair_without_a_common_family() {
    let text = "{ families: ipv4, generate: { line: { routers: 3 } },
      test: [ping: { from: [h1, h2], to: [h3, 10.0.1.1, '2001:db8::1', '2001:db8::2'] }] }";
    assert_refused(text, "`h1` and `2001:db8::1` do not both have");
}

#[test]
fn rip_reaches_14_hops_from_any_router() {
    let warnings = |shape: &str, routers: usize| {
        let text = format!(
            "{{ defaults: {{ protocols: rip }}, generate: {{ {shape}: {{ routers: {routers} }} }} }}"
        );
        lab(&text).warnings.len()
    };
    assert_eq!([warnings("line", 15), warnings("ring", 29)], [0, 0]);
    assert_eq!([warnings("line", 16), warnings("ring", 30)], [1, 1]);
}

#[test]
fn every_link_of_the_largest_lab_may_give_its_subnet() {
    let mut text = String::from("families: ipv4\ndefaults: { kind: host }\nnodes:\n");
    (0..4096).for_each(|node| writeln!(text, "  h{node}:").unwrap());
    text += "links:\n";
    for link in 0..16_384 {
        let ([a, b], [high, low]) = ([link % 4096, (link + 1) % 4096], [link / 256, link % 256]);
        writeln!(text, "  - [h{a}, h{b}, {{ subnet: 11.{high}.{low}.0/24 }}]").unwrap();
    }
    let plan = lab(&text).plan;
    let last = plan.interface(plan.links[16_383].ends[0]);
    assert_eq!(last.addresses[0].to_string(), "11.63.255.1/24");
}
