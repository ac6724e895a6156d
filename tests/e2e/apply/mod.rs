//! `apply` changes what the file has changed, and nothing else.

mod machine;
mod property;
mod routers;
mod save;

use labfile::Target;
use serde_json::json;
use testkit::{Need, Test, test, wait_for};

use crate::support::{LAB, Lab, on_both_targets};

const LINE: &str = "
nodes:
  h1: { kind: host }
  r1: {}
  r2: {}
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2]
  - [r2, h2]
";

/// A third router and its host stand before everything else.
fn with_r3(yaml: &str) -> String {
    (yaml.replace("nodes:\n", "nodes:\n  h3: { kind: host }\n  r3: {}\n")).replace(
        "links:\n",
        "links:\n  - [r3, r2, { rate: 20mbit }]\n  - [r1, r3]\n  - [h3, r3]\n",
    )
}

pub fn tests() -> Vec<Test> {
    let all: [(_, fn()); _] = [
        ("nothing_else_is_disturbed", || undisturbed(LINE)),
        ("nor_among_bgp_routers_with_an_addon", || {
            undisturbed(&format!("defaults: {{ as: 65001, addons: [echo] }}{LINE}"))
        }),
        ("nor_among_promise_routers", || {
            undisturbed(&format!(
                "defaults: {{ protocols: [], addons: [promise] }}{LINE}"
            ))
        }),
        ("settings_change_in_place", settings),
        ("frr_takes_its_changes_and_keeps_what_was_typed", frr),
        ("a_bad_file_changes_nothing", bad_files),
        ("switches_and_lans_gain_and_lose_hosts", layer_2),
        ("pinned_flows_follow_the_topology", pinned_flows),
    ];
    let mut tests = Vec::from(all.map(|(name, body)| test(format!("apply::{name}"), LAB, body)));
    tests.push(test(
        "apply::a_program_and_its_entries_change",
        &[LAB, &[Need::P4C]].concat(),
        own_program,
    ));
    tests.extend(on_both_targets("apply::ports_come_and_go", |target| {
        ports(target, "")
    }));
    tests.extend(on_both_targets("apply::taps_come_and_go", |target| {
        ports(target, "defaults: { cpu_port: true }")
    }));
    tests.extend(
        [
            machine::tests(),
            property::tests(),
            routers::tests(),
            save::tests(),
        ]
        .into_iter()
        .flatten(),
    );
    tests
}

/// Every address of some nodes, with its interface and its MAC.
fn addresses(lab: &Lab, nodes: &[&str]) -> Vec<String> {
    let script = "ip -o address | tr -s ' ' | cut -d' ' -f2,4; cat /sys/class/net/eth*/address";
    let of_node = |node: &&str| {
        Vec::from_iter(
            lab.sh(node, script)
                .text()
                .lines()
                .map(|line| format!("{node} {line}")),
        )
    };
    nodes.iter().flat_map(of_node).collect()
}

fn undisturbed(yaml: &str) {
    const OLD: &[&str] = &["h1", "r1", "r2", "h2"];
    let lab = Lab::up(yaml);
    let (pids, before) = (lab.pids(), addresses(&lab, OLD));
    let plan = lab.apply(&with_r3(yaml), &["--dry-run"]).text();
    assert!(
        plan.contains("add node r3") && plan.contains("add link r1:eth3 r3:eth2"),
        "{plan}"
    );
    assert_eq!(lab.pids(), pids);

    let script = "while [ ! -e done ]; do ping -q -i 0.002 -c 100 -W 5 h2 | grep ' 0% packet loss' || exit; done";
    lab.passes(yaml, "- ping: all");
    std::thread::scope(|scope| {
        let pings = scope.spawn(|| lab.sh("h1", script));
        let changes = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            assert_eq!(
                lab.apply(&with_r3(yaml), &["--json"]).json()["converged"],
                true
            );
            let now = addresses(&lab, OLD);
            assert!(
                before.iter().all(|it| now.contains(it)),
                "{before:?}\n{now:?}"
            );
            lab.passes(
                &with_r3(yaml),
                "- ping: all\n- verify: all\n- udp: { from: h1, to: h3, offloaded: true }",
            );
            assert_eq!(
                lab.apply(&with_r3(yaml), &["--json"]).json()["changes"],
                json!([])
            );
            lab.apply(yaml, &[]).text();
        }));
        lab.home.write("done", "");
        assert!(pings.join().unwrap().text().contains("100 received") && changes.is_ok());
    });
    assert_eq!((lab.pids(), addresses(&lab, OLD)), (pids, before));
    lab.passes(yaml, "- verify: all");
}

fn ports(target: Target, defaults: &str) {
    let yaml = format!("{defaults}{LINE}");
    let lab = Lab::on(target, &yaml);
    let ospfd = lab.pid("r1", "ospfd");
    let said = lab.apply(&with_r3(&yaml), &[]).text();
    assert_eq!(
        said.contains("restart switch on r1: BMv2 cannot"),
        target == Target::Bmv2,
        "{said}"
    );
    lab.passes(&with_r3(&yaml), "- ping: all\n- verify: all");
    let without_r1_r2 = with_r3(&yaml).replace("  - [r1, r2]\n", "");
    lab.apply(&without_r1_r2, &[]).text();
    lab.passes(
        &without_r1_r2,
        "- path: { from: h1, to: h2, via: [r1, r3, r2] }\n- ping: all\n- verify: all",
    );
    assert_eq!(lab.pid("r1", "ospfd"), ospfd);
}

fn settings() {
    let lab = Lab::up(LINE);
    let pids = lab.pids();
    lab.verb("link", &["h1", "r1", "set", "--loss", "100%"])
        .text();
    let next = LINE
        .replace(
            "[r1, r2]",
            "[r2, r1, { cost: 7, ends: { r1: { delay: 9ms } } }]",
        )
        .replace("[r2, h2]", "[r2, h2, { subnet: 192.0.2.0/24 }]")
        .replace(
            "h1: { kind: host }",
            "h1: { kind: host, routes: { 198.18.0.0/15: r1 }, startup: ip address add 198.51.100.7/32 dev lo }",
        );
    lab.apply(&next, &[]).text();
    lab.passes(
        &next,
        "- ping: { from: h1, to: 192.0.2.2, min_rtt: 9ms }
- exec: { node: h1, run: 'ip address; ip route; getent ahostsv4 h2', contains: [198.51.100.7, 198.18.0.0/15, 192.0.2.2] }
- vtysh: { node: r1, run: show ip ospf interface eth2, contains: 'Cost: 7' }
- verify: all",
    );
    let ends = &lab.now().status().unwrap().links[1].ends;
    assert_eq!(
        ends.each_ref().map(|end| (&*end.node, end.delay_ms)),
        [("r2", 0.0), ("r1", 9.0)]
    );
    assert_eq!(lab.pids(), pids);

    let next = next
        .replace("r1: {}", "r1: { kind: frr }")
        .replace("r2: {}", "r2: { grace: 5s }")
        .replace("192.0.2.0/24", "192.0.2.0/24, mtu: 9000");
    let said = lab.apply(&next, &[]).text();
    assert!(
        said.contains("restart r1: `kind` changes") && said.contains("restart bridge on r2"),
        "{said}"
    );
    lab.passes(
        &next,
        "- ping: all\n- ping: { from: r2, to: h2, size: 8000, fragment: false }\n- verify: all",
    );
    assert_eq!(lab.pid("r2", "zebra"), Some(pids["r2 zebra"]));
}

fn frr() {
    let with = |lines: &str| LINE.replace("r1: {}", &format!("r1: {{ frr: {lines:?} }}"));
    let lab = Lab::up(&with(
        "ip ro 192.0.2.0/25 blackhole\nrouter ospf\nredistribute static",
    ));
    let (pids, config) = (lab.pids(), || {
        lab.verb("vtysh", &["r1", "show", "running-config"]).text()
    });
    lab.configure("r1", &["ip route 198.18.0.0/24 reject", "do write memory"]);

    // Another spelling is no change.
    let respelt = with(
        "router ospf\n redistribute static\nexit\nip route 192.0.2.0 255.255.255.128 blackhole",
    );
    assert_eq!(
        lab.apply(&respelt, &["--json"]).json()["changes"],
        json!([])
    );
    let said = lab.apply(&with("ip route 192.0.2.128/25 blackhole\nrouter ospf\nredistribute static\nrouter bgp 65001"), &[]).text();
    assert!(
        said.contains("start bgpd on r1")
            && said.contains("    no ip route 192.0.2.0/25 blackhole"),
        "{said}"
    );
    lab.passes(LINE, "- route: { node: r2, prefix: 192.0.2.128/25 }\n- route: { node: r2, prefix: 192.0.2.0/25, absent: true }");
    lab.apply(LINE, &[]).text();
    assert_eq!(lab.pids(), pids);

    // What was typed and written outlasts both the changes and a restart.
    lab.verb("restart", &["r1"]).text();
    let config = config();
    assert!(
        config.contains("198.18.0.0/24")
            && !config.contains("192.0.2")
            && !config.contains("redistribute"),
        "{config}"
    );
}

fn bad_files() {
    let lab = Lab::up(LINE);
    let state = || {
        (
            addresses(&lab, &["h1", "r1", "r2", "h2"]),
            lab.verb("vtysh", &["r1", "show", "running-config"]).text(),
            lab.pids(),
        )
    };
    let before = state();
    for (old, new, status, complaint) in [
        ("[h3, r3]", "[h3, r4]", 2, "next.yaml:12"),
        (
            "r1: {}",
            "r1: { frr: ip rout3 }",
            2,
            "FRR rejected the configuration of r1",
        ),
        (
            "r3: {}",
            "r3: { frr: 'ip prefix-list p seq 5 permit 10.0.0.0/8 le 4' }",
            2,
            "FRR rejected the configuration of r3",
        ),
        ("r3: {}", "r3: { startup: 'false' }", 1, "`false` on r3"),
        (
            "r3: {}",
            "r3: { startup: sleep 50 }",
            1,
            "is not ready after",
        ),
        (
            "r2: {}",
            "r2: { startup: 'false' }",
            1,
            "the changes have been undone, but for what `startup` did on r2",
        ),
    ] {
        lab.apply(&with_r3(LINE).replace(old, new), &["--timeout", "8s"])
            .assert_fails(status, complaint);
        let (addresses, config, pids) = state();
        let settings = |config: &str| frr::Config::parse(config);
        assert_eq!(
            settings(&config)
                .without(&settings(&before.1))
                .first_setting(),
            None,
            "{new}"
        );
        assert_eq!((&addresses, &pids), (&before.0, &before.2), "{new}");
    }
    lab.passes(LINE, "- ping: all\n- verify: all");
}

fn layer_2() {
    let lab_with = |kind: &str, hosts: &[&str]| {
        let [nodes, links] = ["  H: { kind: host }\n", "  - [H, s1]\n"].map(|line| {
            hosts
                .iter()
                .map(|host| line.replace('H', host))
                .collect::<String>()
        });
        format!("nodes:\n  s1: {{ kind: {kind} }}\n{nodes}links:\n{links}")
    };
    for kind in ["switch", "lan"] {
        let lab = Lab::up(&lab_with(kind, &["h1", "h2", "h3"]));
        let (pids, before, next) = (
            lab.pids(),
            addresses(&lab, &["h2", "h3"]),
            lab_with(kind, &["h4", "h3", "h2"]),
        );
        lab.apply(&next, &[]).text();
        lab.passes(&next, "- ping: all");
        assert_eq!((lab.pids(), addresses(&lab, &["h2", "h3"])), (pids, before));
    }
}

fn pinned_flows() {
    let yaml = format!("defaults: {{ addons: [p4update] }}{LINE}");
    let first = yaml
        .replace("nodes:\n", "nodes:\n  r0: {}\n")
        .replace("links:\n", "links:\n  - [r0, r1]\n");
    let lab = Lab::up(&first);
    lab.apply(&with_r3(&first), &[]).text();
    let (pin, is_pinned) = (
        "- update: { from: h1, to: h2, path: [r1, r3, r2] }\n",
        "- path: { from: h1, to: h2, via: [r1, r3, r2] }",
    );
    lab.passes(&with_r3(&first), &format!("{pin}{is_pinned}"));

    // The controller moves to another node, and every index changes.
    lab.apply(&with_r3(&yaml), &[]).text();
    lab.passes(
        &with_r3(&yaml),
        &format!("{is_pinned}\n- update: {{ from: h1, to: h2, path: [r1, r2] }}\n{pin}{is_pinned}"),
    );
    lab.apply(&yaml, &[]).text();
    wait_for(
        "the flow to go back to FRR",
        || match addons::p4update::lab::flows(&lab.now())
            .unwrap()
            .flows()
            .count()
        {
            0 => Ok(()),
            left => Err(left),
        },
    );
    lab.passes(&yaml, "- ping: all");
}

fn own_program() {
    let home = crate::support::Home::new();
    let program = |port: &str| {
        let source = format!(
            "#include <v1model.p4>
            struct none {{}}
            parser P(packet_in p, out none h, inout none m, inout standard_metadata_t s) {{ state start {{ transition accept; }} }}
            control V(inout none h, inout none m) {{ apply {{}} }}
            control I(inout none h, inout none m, inout standard_metadata_t s) {{
                action to(bit<9> port) {{ s.egress_spec = {port}; }}
                table wire {{ key = {{ s.ingress_port: exact; }} actions = {{ to; }} }}
                apply {{ wire.apply(); }}
            }}
            control E(inout none h, inout none m, inout standard_metadata_t s) {{ apply {{}} }}
            control D(packet_out p, in none h) {{ apply {{}} }}
            V1Switch(P(), V(), I(), E(), V(), D()) main;"
        );
        home.write("wire.p4", source)
    };
    let path = program("port");
    let lab_with = |far: u16| {
        let entry = |from, to| {
            format!(
                "{{ table: wire, match: {{ s.ingress_port: {from} }}, action: to, params: {{ port: {to} }} }}"
            )
        };
        let (entries, hosts) = (
            [entry(1, far), entry(far, 1)].join(", "),
            "h1: { kind: host }, h2: { kind: host }, h3: { kind: host }",
        );
        format!(
            "nodes: {{ s1: {{ kind: switch, p4: {path:?}, entries: [{entries}] }}, {hosts} }}\nlinks: [[h1, s1], [h2, s1], [h3, s1]]"
        )
    };
    let lab = Lab::up(&lab_with(2));
    assert_eq!(
        lab.apply(
            &format!("# The entries move down a line.\n{}", lab_with(2)),
            &["--json"]
        )
        .json()["changes"],
        json!([])
    );
    lab.apply(&lab_with(3), &[]).text();
    lab.passes(
        &lab_with(3),
        "- ping: { from: h1, to: h3 }\n- ping: { from: h1, to: h2, reachable: false }",
    );
    program("port + 8");
    assert!(lab.apply(&lab_with(3), &[]).text().contains("reload s1"));
    lab.ping("h1", "h3").unwrap_err();
}
