//! What is generated beside a router's own configuration, and what `up` waits for there.

use std::fs;

use supernode_labfile::{Converged, Lab, Plan};

use crate::{assert_warns, config, lab_of, node, topologies};

const OSPF: &str = "router ospf\ninterface eth1\n ip ospf area 0\n";
const OSPF6: &str = "router ospf6\ninterface eth1\n ipv6 ospf6 area 0\n";
const ISIS: &str =
    "router isis x\n net 49.0001.0000.0000.000N.00\ninterface eth1\n ip router isis x\n";
const BGP: &str = "router bgp N\n neighbor 10.0.1.M remote-as M\n";

fn converged<'a>(plan: &'a Plan, name: &str) -> &'a Converged {
    &node(plan, name).router.as_ref().unwrap().converged
}

/// A router's adjacencies as `PROTOCOL:PORT`, and then its BGP peers.
fn awaited(plan: &Plan, name: &str) -> String {
    let Converged {
        adjacencies,
        bgp_peers,
        ..
    } = converged(plan, name);
    let adjacencies = adjacencies
        .iter()
        .map(|it| format!("{:?}:{}", it.protocol, it.port));
    Vec::from_iter(adjacencies.chain(bgp_peers.clone())).join(" ")
}

/// Two routers on a link. In their configurations N is the router's number, and M the other's.
fn pair(common: &str, first: &str, second: &str) -> Lab {
    let numbered = |own: &str, n, m| format!("{common}{own}").replace('N', n).replace('M', m);
    let lab = "{ nodes: { a: { frr_conf: a }, b: { frr_conf: b } }, links: [[a, b]] }";
    let (a, b) = (numbered(first, "1", "2"), numbered(second, "2", "1"));
    lab_of(&[("lab.yaml", lab), ("a", &a), ("b", &b)])
}

fn beside_generated(defaults: &str, own: &str) -> Lab {
    let lab = format!(
        "{{ defaults: {{ {defaults} }}, nodes: {{ a: , b: {{ frr_conf: b }} }}, links: [[a, b]] }}"
    );
    lab_of(&[("lab.yaml", &lab), ("b", own)])
}

#[test]
fn a_generated_neighbour_follows_timers_network_type_and_area() {
    let lab = beside_generated(
        "",
        "int eth1\n ip ospf hello 2\n ip ospf dead 7\n ip ospf net point-to-p\n ipv6 ospf6 hello 3\n ipv6 ospf6 area 4\n\
         router ospf\n network 10.0.1.2/32 area 5\nrouter ospf6",
    );
    let (plan, text) = (&lab.plan, config(&lab.plan, "a"));
    let v2 = "network point-to-point\n ip ospf hello-interval 2\n ip ospf dead-interval 7\n ip ospf area 0.0.0.5\n";
    assert!(text.contains(v2), "{text}");
    assert!(
        text.contains("cost 1\n ipv6 ospf6 hello-interval 3\n ipv6 ospf6 area 0.0.0.4\n"),
        "{text}"
    );
    assert_eq!(
        ["a", "b"].map(|it| awaited(plan, it)),
        ["Ospf:1 Ospf6:1"; 2]
    );
    assert_eq!(
        (plan.unchecked_routers(), lab.warnings.len()),
        (vec![0, 1], 0)
    );

    let own =
        format!("{ISIS} isis network point-to-point\n isis hello-interval 2").replace('N', "2");
    let plan = beside_generated("protocols: isis", &own).plan;
    assert!(config(&plan, "a").contains(" isis network point-to-point\n isis hello-interval 2\n"));
    assert_eq!(awaited(&plan, "a"), "Isis:1");
}

#[test]
fn an_area_in_the_lab_file_is_not_overruled() {
    let lab = beside_generated("area: 1", OSPF);
    assert_eq!(awaited(&lab.plan, "a"), "");
    assert_warns(
        &lab,
        "a:eth1 and b:eth1 cannot be OSPF neighbours: their areas are 0.0.0.1 and 0.0.0.0",
    );
}

#[test]
fn configurations_that_agree_are_waited_for() {
    let group = "router bgp N\n neighbor g peer-group\n neighbor g remote-as external\n";
    for (common, first, second, expected) in [
        (OSPF, "", " ip ospf cost 9", "Ospf:1"),
        (
            OSPF,
            " ip ospf hello-interval 2",
            " ip ospf hello 2\n ip ospf dead 8",
            "Ospf:1",
        ),
        (
            OSPF,
            " ip ospf dead 40",
            "router ospf\n passive-interface default\n no passive-interface eth1",
            "Ospf:1",
        ),
        (
            OSPF,
            " ip ospf authentication",
            "router ospf\n area 0 authentication",
            "Ospf:1",
        ),
        (
            OSPF,
            " ip ospf hello 25\n ip ospf dead 10",
            " ip ospf hello 25\n ip ospf dead 10",
            "Ospf:1",
        ),
        (OSPF6, "", "", "Ospf6:1"),
        (
            ISIS,
            " isis hello-interval 1",
            " isis circuit-type level-1",
            "Isis:1",
        ),
        (BGP, "", " neighbor 10.0.1.1 timers 1 3", "10.0.1.2"),
        (
            group,
            " nei 10.0.1.2 peer-group g",
            " nei 10.0.1.1 remote 1",
            "10.0.1.2",
        ),
        (
            group,
            " neighbor eth1 interface peer-group g",
            " nei eth1 int remote-as 1",
            "eth1",
        ),
    ] {
        let lab = pair(common, first, second);
        assert_eq!(awaited(&lab.plan, "a"), expected, "{first} | {second}");
        assert_eq!(awaited(&lab.plan, "b"), expected.replace(".2", ".1"));
        assert_eq!(lab.warnings, [""; 0]);
    }
}

#[test]
fn configurations_that_rule_it_out_get_a_warning() {
    for (common, first, second, reason) in [
        (
            OSPF,
            " ip ospf hello-interval 1",
            "",
            "hello intervals are 1 and 10",
        ),
        (
            OSPF6,
            " ipv6 ospf6 dead-interval 30",
            "",
            "dead intervals are 30 and 40",
        ),
        (
            OSPF,
            " ip ospf network point-to-point",
            "",
            "are point-to-point and broadcast",
        ),
        (OSPF, "", " ip ospf passive", "it is passive on b:eth1"),
        (OSPF, " no ip ospf area", "", "it is not enabled on a:eth1"),
        (
            OSPF,
            "router ospf\n area 0 stub",
            "",
            "area types are stub and normal",
        ),
        (
            OSPF,
            " ip ospf authentication message-digest",
            "",
            "are message-digest and none",
        ),
        (
            OSPF,
            " ip address 10.1.0.1/24",
            " ip address 10.2.0.1/24",
            "subnets are 10.1.0.0/24 and",
        ),
        (
            OSPF,
            "router ospf\n ospf router-id 1.1.1.1",
            "router-id 1.1.1.1",
            "router id 1.1.1.1",
        ),
        (
            ISIS,
            " isis circuit-type level-1",
            "router isis x\n is-type level-2",
            "share no level",
        ),
        (
            BGP,
            " neighbor 10.0.1.2 remote-as 7",
            "",
            "`remote-as 7` does not fit AS 2",
        ),
        (BGP, " neighbor 10.0.1.2 password x", "", "passwords differ"),
        (
            "router bgp N\n",
            " neighbor 10.0.1.2 remote-as 2",
            "",
            "b has no `neighbor 10.0.1.1`",
        ),
    ] {
        let lab = pair(common, first, second);
        assert_warns(&lab, reason);
        assert_eq!(lab.warnings.len(), 1, "{:?}", lab.warnings);
        assert_eq!(
            ["a", "b"].map(|it| awaited(&lab.plan, it)),
            [""; 2],
            "{reason}"
        );
    }
}

#[test]
fn what_is_in_doubt_is_neither_waited_for_nor_warned_of() {
    for (common, both) in [
        (OSPF, " shutdown"),
        (OSPF, " ip ospf priority 0"),
        (OSPF, " ip ospf dead-interval 41"),
        (OSPF, " ip ospf network non-broadcast"),
        (OSPF, "interface eth1 vrf red"),
        ("router ospf vrf red\n", " network 0.0.0.0/0 area 0"),
        (OSPF6, " ipv6 ospf6 instance-id N"),
        (ISIS, "router isis y"),
        (BGP, " neighbor 10.0.1.M shutdown"),
        (BGP, " neighbor 10.0.1.M local-as 9"),
        (
            BGP,
            " address-family ipv4 unicast\n  no neighbor 10.0.1.M activate",
        ),
        (
            "router bgp 1\n",
            " neighbor 10.255.0.M remote-as 1\n neighbor 10.255.0.M update-source lo",
        ),
    ] {
        let lab = pair(common, both, both);
        assert_eq!(
            ["a", "b"].map(|it| awaited(&lab.plan, it)),
            [""; 2],
            "{both}"
        );
        assert_eq!(lab.warnings, [""; 0], "{both}");
    }
    for (a, link, expected) in [
        ("", "loss: 10%", "Ospf:1"),
        ("", "loss: 11%", ""),
        ("startup: ip link set eth1 down", "", ""),
        ("wait_for: nothing", "", ""),
    ] {
        let lab = format!(
            "{{ nodes: {{ a: {{ {a} }}, b: {{ frr_conf: b }} }}, links: [[a, b, {{ {link} }}]] }}"
        );
        let plan = lab_of(&[("lab.yaml", &lab), ("b", OSPF)]).plan;
        assert_eq!(awaited(&plan, "b"), expected, "{a}{link}");
    }
}

#[test]
fn a_session_to_a_generated_router_is_waited_for_at_both_ends() {
    let plan = supernode_labfile::load(&topologies().join("own-config.yaml"), &Default::default())
        .unwrap()
        .plan;
    assert_eq!(
        ["r1", "r2"].map(|it| awaited(&plan, it)),
        ["192.168.0.2", "192.168.0.1"]
    );
    assert_eq!(plan.unchecked_routers(), [0, 1]);
}

#[test]
fn routers_on_a_lan_each_wait_for_a_neighbour() {
    let lab = "{ nodes: { a: , b: { frr_conf: b }, c: , l: { kind: lan } }, links: [[a, l], [b, l], [c, l]] }";
    let plan = lab_of(&[("lab.yaml", lab), ("b", OSPF)]).plan;
    assert_eq!(
        ["a", "b", "c"].map(|it| awaited(&plan, it)),
        ["Ospf:1 Ospf6:1", "Ospf:1", "Ospf:1 Ospf6:1"]
    );
}

/// Each generated configuration is given back as the router's own.
#[test]
fn a_lab_of_own_configurations_waits_for_the_neighbours_that_the_generated_one_did() {
    for name in [
        "two-as",
        "ospf-areas",
        "bgp-reflector",
        "leaf-spine",
        "hybrid",
    ] {
        let text = fs::read_to_string(topologies().join(name).with_extension("yaml")).unwrap();
        let generated = crate::lab(&text).plan;
        let (mut nodes, mut files) = (serde_json::Map::new(), Vec::new());
        for node in &generated.nodes {
            let mut settings = serde_json::json!({ "kind": node.kind });
            if let Some(router) = &node.router {
                settings["frr_conf"] = node.name.clone().into();
                settings["loopback"] = serde_json::json!(node.loopbacks);
                files.push((node.name.as_str(), router.config.as_str()));
            }
            nodes.insert(node.name.clone(), settings);
        }
        let link = |link: &supernode_labfile::Link| {
            let [a, b] = link
                .ends
                .map(|end| (&generated.nodes[end.node].name, generated.interface(end)));
            serde_json::json!([
                format!("{}:{}", a.0, a.1.name()),
                format!("{}:{}", b.0, b.1.name()),
                { "ends": { a.0: { "address": a.1.addresses }, b.0: { "address": b.1.addresses } } },
            ])
        };
        let links = Vec::from_iter(generated.links.iter().map(link));
        let text = serde_json::json!({ "nodes": nodes, "links": links }).to_string();
        let saved = lab_of(&[&[("lab.yaml", &*text)], &files[..]].concat());
        assert_eq!(saved.warnings, [""; 0], "{name}");
        for (router, _) in files {
            let [before, after] = [&generated, &saved.plan].map(|plan| {
                let mut all = Vec::from_iter(awaited(plan, router).split(' ').map(String::from));
                all.sort();
                all
            });
            assert_eq!(after, before, "{router} of {name}");
        }
    }
}
