//! containerlab's rules.

use supernode_labfile::{Kind, Plan, export};

use crate::{assert_warns, config, interfaces, lab, lab_of, names, node};

fn mtus(plan: &Plan) -> Vec<u16> {
    let links = plan.links.iter();
    links.map(|link| plan.interface(link.ends[0]).mtu).collect()
}

#[test]
fn variables_are_expanded_before_the_yaml_is_read() {
    let lab = lab(r#"
name: ${SUPERNODE_UNSET:=pair}
topology:
  nodes: { ${SUPERNODE_UNSET:-r1}: { image: ${SUPERNODE_UNSET:-frr}, user: "${SUPERNODE_UNSET}" } }"#);
    assert_eq!((&*lab.plan.name, names(&lab.plan)), ("pair", vec!["r1"]));
    assert_eq!(lab.plan.nodes[0].kind, Kind::Super);
    assert_warns(&lab, "the variable SUPERNODE_UNSET (it is not set)");
}

#[test]
fn a_lab_files_own_dollars_stay() {
    let plan = lab("nodes: { topology: { kind: host, startup: 'echo ${X:-1} $$' } }").plan;
    assert_eq!(plan.nodes[0].startup, ["echo ${X:-1} $$"]);
}

#[test]
fn binds_may_name_the_node_and_its_folder() {
    let topology = "
name: x
topology:
  nodes:
    a: { binds: ['__clabNodeName__/frr.conf:/etc/frr/frr.conf'] }
    b: { binds: ['__clabNodeDir__:/etc/frr'] }
    c: { binds: ['__clabDir__/__clabLabName__.conf:/etc/frr/frr.conf'] }";
    let lab = lab_of(&[
        ("x.clab.yml", topology),
        ("a/frr.conf", "hostname a"),
        ("clab-x/b/frr.conf", "hostname b"),
        ("clab-x/clab-x.conf", "hostname c"),
    ]);
    for name in ["a", "b", "c"] {
        assert_eq!(config(&lab.plan, name), format!("hostname {name}\n"));
    }
}

#[test]
fn a_kind_may_name_the_group_and_a_group_the_kind() {
    let lab = lab("
topology:
  defaults: { kind: linux, group: hosts }
  kinds: { linux: { group: routers, image: alpine } }
  groups: { routers: { image: frr }, hosts: { image: alpine }, lans: { kind: bridge } }
  nodes: { r: , h: { group: hosts }, l: { group: lans } }");
    let kinds: Vec<_> = lab.plan.nodes.iter().map(|node| node.kind).collect();
    assert_eq!(kinds, [Kind::Super, Kind::Host, Kind::Lan]);
}

#[test]
fn the_default_mtu_yields_to_a_lan_and_to_the_importing_lab() {
    let topology = "
topology:
  nodes: { a: , b: , c: { kind: bridge }, d: { kind: bridge }, e: { kind: bridge } }
  links:
    - endpoints: [a:eth1, b:eth1]
    - { endpoints: [a:eth2, c:p1], mtu: 1500 }
    - endpoints: [b:eth2, c:p2]
    - endpoints: [a:eth3, d:p1]
    - endpoints: [d:p2, e:p1]";
    let imported = |rest: &str| {
        let text = format!("import: t.yml\n{rest}");
        mtus(&lab_of(&[("lab.yaml", &text), ("t.yml", topology)]).plan)
    };
    assert_eq!(imported(""), [9500, 1500, 1500, 9500, 9500]);
    assert_eq!(
        imported("links: [[b, 'e:eth9']]"),
        [9500, 1500, 1500, 1500, 1500, 1500]
    );
    assert_eq!(imported("link_defaults: { mtu: 1500 }"), [1500; 5]);
}

fn with_commands(commands: &str) -> supernode_labfile::Lab {
    lab(&format!(
        "topology:
  nodes:
    r: {{ image: frr }}
    h:
      {commands}
  links: [endpoints: [h:eth1, r:eth1]]"
    ))
}

#[test]
fn net_tools_routes_are_taken_in_each_form() {
    for (form, prefix) in [
        ("-net 198.18.0.0/15", "198.18.0.0/15"),
        ("-net 198.18.0.0 netmask 255.254.0.0", "198.18.0.0/15"),
        ("-host 198.18.0.1", "198.18.0.1/32"),
    ] {
        let plan = with_commands(&format!(
            "exec: [ifconfig eth1 192.0.2.9/24, route add {form} gw 192.0.2.7]"
        ))
        .plan;
        assert!(
            node(&plan, "h")
                .routes
                .iter()
                .any(|it| it.prefix.to_string() == prefix),
            "{form}"
        );
    }
}

#[test]
fn addresses_are_found_inside_shell_commands() {
    for commands in [
        r#"exec: ['sh -c "ip addr add 192.0.2.9/24 dev eth1 && ip route add default via 192.0.2.7"']"#,
        r#"exec: ["/bin/bash -ec 'ip a a dev eth1 192.0.2.9/24 brd + 2>&1; ip r add default via 192.0.2.1 || true;ip route replace default via 192.0.2.7 >/dev/null'"]"#,
        r#"exec: ["sh -c 'until ip link show eth1; do sleep 1; done\n# it is up; go on\nifconfig eth1 192.0.2.9 netmask 255.255.255.0 up'", route add default gw 192.0.2.7]"#,
        r#"cmd: sh -c "sleep 2; /sbin/ip addr add 192.0.2.9/24 dev eth1; ip route add default via 192.0.2.7; echo 'a; ip addr add 10.9.9.9/8 dev eth1'""#,
    ] {
        let plan = with_commands(commands).plan;
        assert_eq!(
            interfaces(&plan, "h"),
            ["eth1 192.0.2.9/24 fd00:1::2/64"],
            "{commands}"
        );
        assert_eq!(node(&plan, "h").routes[0].gateway.to_string(), "192.0.2.7");
    }
}

#[test]
fn an_address_that_is_not_taken_is_named() {
    for script in [
        "ip addr add $ADDRESS/24 dev eth1",
        "test -e x || ip addr add 192.0.2.9/24 dev eth1",
        "if false; then :; ip addr add 192.0.2.9/24 dev eth1; fi",
    ] {
        let lab = with_commands(&format!("exec: [\"sh -c '{script}'\"]"));
        assert_eq!(
            interfaces(&lab.plan, "h"),
            ["eth1 10.0.1.2/24 fd00:1::2/64"]
        );
        assert_warns(&lab, "h does not get the address from `ip addr add");
    }
}

#[test]
fn scripts_whose_addresses_no_lab_can_have_do_not_stop_it_loading() {
    let topology = "
topology:
  nodes:
    s: { kind: ceos }
    a: { exec: [sh -c 'ip addr add 192.0.2.1/24 dev eth1'] }
    b: { exec: [sh -c 'ip addr add 192.0.2.2/24 dev eth1'] }
  links: [endpoints: [a:eth1, s:eth1], endpoints: [b:eth1, s:eth2]]";
    let importing = |rest: &str| {
        let text = format!("families: ipv4\nimport: t.yml\n{rest}");
        lab_of(&[("lab.yaml", &text), ("t.yml", topology)])
    };
    let routed = importing("");
    assert_eq!(interfaces(&routed.plan, "b"), ["eth1 10.0.2.2/24"]);
    assert_warns(&routed, "left out: 192.0.2.0/24 is on two links of s");
    let switched = importing("nodes: { s: { kind: lan } }");
    assert_eq!(interfaces(&switched.plan, "b"), ["eth1 192.0.2.2/24"]);
}

#[test]
fn reserved_names_ignore_case() {
    let imported = lab("topology: { nodes: { a: }, links: [endpoints: ['a:eth1', 'HOST:a']] }");
    assert!(imported.plan.links.is_empty());

    let own = lab("{ nodes: { Host: { kind: host }, MacVlan: }, links: [[Host, MacVlan]] }");
    let exported = export::containerlab(&own, "image", &Default::default()).unwrap();
    let topology = String::from_utf8_lossy(&exported.files[0].contents);
    assert!(
        topology.contains(r#"["Host-node:eth1", "MacVlan-node:eth1"]"#),
        "{topology}"
    );
}

#[test]
fn ports_are_published_on_the_loopback_alone() {
    let lab = lab("
topology:
  kinds: { linux: { ports: [1000:1] } }
  nodes: { a: { kind: linux, ports: [8080:80, '0.0.0.0:5353:53/udp', 192.0.2.1:81:81, 90-91:90-91] } }");
    let published = lab.plan.nodes[0].published.iter();
    let pairs: Vec<_> = published.map(|it| (it.outer, it.inner)).collect();
    assert_eq!(pairs, [(8080, 80), (5353, 53)]);
    assert_warns(
        &lab,
        "a's `8080:80` is published on this machine's loopback only",
    );
    assert_warns(&lab, "not published: `192.0.2.1:81:81`");
    assert_warns(&lab, "not published: `90-91:90-91`");
}

#[test]
fn an_export_warns_of_the_ways_in_that_it_lacks() {
    let own = lab(
        "{ nodes: { r: { ports: 8080:80 }, me: { kind: host, network: host } }, links: [[r, me]] }",
    );
    let exported = export::containerlab(&own, "image", &Default::default()).unwrap();
    let warnings = exported.warnings.join("\n");
    assert!(
        warnings.contains("r: `ports`") && warnings.contains("me: `network: host`"),
        "{warnings}"
    );
}
