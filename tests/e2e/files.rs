//! Files as people have them, in real labs. The samples are in `files/`.

use std::fmt::Write;
use std::path::Path;

use testkit::{Test, test};

use crate::support::{Home, LAB, Lab};

const SAMPLES: [&str; 4] = [
    "anchor.yaml",
    "saved-config.yaml",
    "unlinked-host.clab.yml",
    "variables.clab.yml",
];

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "files::running_configs_make_the_same_lab",
            LAB,
            running_configs,
        ),
        test("files::abbreviated_configs_run", LAB, abbreviations),
        test("files::containerlabs_mtu_is_carried", LAB, default_mtu),
        test("files::variables_come_from_the_environment", &[], variables),
        test(
            "files::bridge_settings_take_units_and_anchors",
            &[],
            bridge_settings,
        ),
        test("files::a_p4info_may_have_a_byte_order_mark", &[], p4info),
    ];
    tests.extend(SAMPLES.map(|name| {
        test(format!("files::{name}"), LAB, move || {
            Home::new().run(&["run", &sample(name)]).text();
        })
    }));
    tests
}

fn sample(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/files");
    folder.join(name).display().to_string()
}

/// How many adjacencies and sessions `up` has waited for on each router.
fn awaited(lab: &Lab) -> Vec<[usize; 2]> {
    let routers = lab.plan().nodes.iter().flat_map(|node| &node.router);
    let counts = |it: &labfile::Converged| [it.adjacencies.len(), it.bgp_peers.len()];
    routers.map(|router| counts(&router.converged)).collect()
}

fn running_configs() {
    let links = "
links: [[r1, r2], [r2, r3], [r3, r4], [r4, r5, { unnumbered: true }], [h1, r1], [h2, r5]]
";
    let hosts = "h1: { kind: host }, h2: { kind: host }";
    let first = Lab::up(&format!(
        "nodes: {{ r1: {{ as: 1 }}, r2: {{ as: 1, kind: frr }}, r3: {{ as: 2, protocols: isis }},
          r4: {{ as: 2, protocols: isis }}, r5: {{ as: 3, protocols: bgp }}, {hosts} }}{links}"
    ));
    let (saved, mut nodes) = (Home::new(), String::new());
    for (name, asn) in [("r1", 1), ("r2", 1), ("r3", 2), ("r4", 2), ("r5", 3)] {
        let config = first.sh(name, "vtysh -c 'show running-config'").text();
        assert!(config.starts_with("Building configuration"), "{config}");
        let path = saved.write(name, config);
        write!(nodes, "{name}: {{ as: {asn}, frr_conf: {path:?} }}, ").unwrap();
    }
    let expected = awaited(&first);
    drop(first);

    let yaml = format!("nodes: {{ {nodes}{hosts} }}{links}");
    let second = Lab::up(&yaml);
    assert_eq!(awaited(&second), expected);
    second.passes(&yaml, "- ping: all");
}

/// r1 leaves the dead interval to follow its hello interval, and r3 is generated.
fn abbreviations() {
    let home = Home::new();
    let r1 = home.write(
        "r1.conf",
        "int eth1\n ip addr 192.0.2.1/30 label eth1:a\n ip o hello 1\n ip o net point-to-p\n\
         int lo\n ip add 198.51.100.1/32\nrouter ospf\n net 0.0.0.0/0 a 1\n",
    );
    let r2 = home.write(
        "r2.conf",
        "int eth1\n ip o hello 1\n ip o dead 4\n ip o net point-to-p\n ip o a 1\n\
         int eth2\n ip o dead min hello-mul 4\n ip o a 1\nrou ospf\n",
    );
    let yaml = format!(
        "families: ipv4
nodes: {{ r1: {{ frr_conf: {r1:?} }}, r2: {{ frr_conf: {r2:?} }}, r3: }}
links: [[r1, r2], [r2, r3]]"
    );
    let lab = Lab::up(&yaml);
    assert_eq!(awaited(&lab), [[1, 0], [2, 0], [1, 0]]);
    lab.passes(&yaml, "- ping: { from: r3, to: 198.51.100.1 }");
}

fn default_mtu() {
    let yaml = format!("import: {:?}", sample("variables.clab.yml"));
    let step = "- ping: { from: h1, to: h2, family: ipv4, size: 9472, fragment: false }";
    Lab::up(&yaml).passes(&yaml, step);
}

fn variables() {
    let home = Home::new();
    let mut check = home.command(&["check", &sample("variables.clab.yml"), "--interfaces"]);
    let shown = check.env("LEFT", "client").output().unwrap().stdout;
    let shown = String::from_utf8(shown).unwrap();
    assert!(
        shown.contains("client") && !shown.contains("\nh1 "),
        "{shown}"
    );
}

fn bridge_settings() {
    let mut text = String::from(
        "acknowledge: yes\ngrace: 1.5 s\nports:
  - { interface: a, port: 1, rate: 500 }
  - &fast { interface: b, port: 2, rate: 2.5 Gbps }\n",
    );
    for port in 3..=253 {
        writeln!(
            text,
            "  - {{ <<: *fast, interface: e{port}, port: {port} }}"
        )
        .unwrap();
    }
    let parse = |text: &str| agent::Config::parse(text.as_bytes(), &addons::registry());
    let config = parse(&text).unwrap();
    let rates = [0, 1, 252].map(|at| config.ports[at].rate.unwrap().get());
    assert_eq!(rates, [500, 2_500_000_000, 2_500_000_000]);
    assert!(config.acknowledge && config.grace.as_millis() == 1500);
    let error = parse("ports: [{ interface: a, port: 1, rate: 10MBps }]").unwrap_err();
    assert!(
        error.to_string().contains("`10MBps` is not a rate"),
        "{error}"
    );
}

fn p4info() {
    let text = std::fs::read_to_string("engine/tests/programs/tables.p4info.txtpb").unwrap();
    let saved = format!("\u{feff}{}", text.replace('\n', "\r"));
    let [clean, saved] = [text, saved].map(|it| p4runtime::parse_p4info(it.as_bytes()).unwrap());
    assert!(!clean.tables.is_empty() && clean == saved);
}
