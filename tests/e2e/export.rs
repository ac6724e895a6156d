//! `export`, which needs no root. `node` runs what it writes for containerlab.

use std::fs;
use std::path::Path;

use labfile::Node;
use serde_json::{Value, json};
use testkit::{Need, Test, test};

use crate::support::{CommandOutput, Home};

/// Each name is a keyword, a number or markup in one of the formats.
const AWKWARD: &str = "
name: graph
nodes:
  node: { as: 65001 }
  end: { as: 65002, cpu_port: true }
  '1e3': { kind: frr }
  'no': { kind: lan }
  host: { kind: host, startup: 'echo \"$HOME\" {{ .x }}: # y' }
  a--__clabDir__.b: { kind: host }
links:
  - [node, end, { ends: { node: { delay: 5ms } } }]
  - [end, '1e3']
  - ['1e3', 'no']
  - ['no', host]
  - [node, a--__clabDir__.b]
";

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "export::graphviz_reads_every_name",
            &[Need::Program("dot")],
            graphviz_reads_every_name,
        ),
        test("export::mermaid_has_no_bare_name", &[], mermaid),
        test("export::containerlab_warns_and_spares", &[], containerlab),
        test("export::nodes_keep_their_settings", &[], nodes_keep_all),
    ]
}

fn awkward() -> Home {
    let home = Home::new();
    home.write("lab.yaml", AWKWARD);
    home
}

fn graphviz_reads_every_name() {
    let home = awkward();
    home.write("lab.dot", home.run(&["export", "dot", "lab.yaml"]).text());
    let drawn = home.program("dot").args(["-Tjson0", "lab.dot"]).output();
    let drawn = CommandOutput::from(drawn.unwrap()).json();
    let objects = drawn["objects"].as_array().unwrap().iter();
    let mut names: Vec<_> = objects.map(|it| it["name"].as_str().unwrap()).collect();
    names.sort();
    assert_eq!(
        names.join(" "),
        "1e3 a--__clabDir__.b cluster_65001 cluster_65002 end host no node"
    );
    let edges = drawn["edges"].as_array().unwrap();
    assert_eq!(edges.len(), 5);
    assert!(edges.iter().any(|it| it["label"] == "5 ms / unshaped"));
}

fn mermaid() {
    let chart = awkward().run(&["export", "mermaid", "lab.yaml"]).text();
    for line in [
        "n1([\"end\"]):::super",
        "n5[\"a--#95;#95;clabDir#95;#95;#46;b\"]",
        "n0 ---|\"5 ms / unshaped\"| n1",
        "n3 --- n4",
    ] {
        assert!(chart.lines().any(|it| it.trim() == line), "{line}\n{chart}");
    }
}

fn containerlab() {
    let home = awkward();
    let export =
        |more: &[&str]| home.run(&[&["export", "containerlab", "lab.yaml"], more].concat());
    let said = export(&["--output", "out", "--image", "labs/supernode:1"]);
    for warning in ["end: `cpu_port`", "container is `host-node`", "`startup`"] {
        assert!(said.stderr.contains(warning), "{said:?}");
    }
    let path = home.path().join(said.text().lines().next().unwrap());
    let text = fs::read_to_string(&path).unwrap();
    assert!(!text.contains("__") && !text.contains('$'), "{text}");
    let topology = &serde_saphyr::from_str::<Value>(&text).unwrap()["topology"];
    assert_eq!(topology["defaults"]["image"], "labs/supernode:1");
    let links = json!([
        { "endpoints": ["node:eth1", "end:eth1"], "mtu": 1756 },
        { "endpoints": ["end:eth2", "1e3:eth1"], "mtu": 1500 },
        { "endpoints": ["1e3:eth2", "no:eth1"], "mtu": 1500 },
        { "endpoints": ["no:eth2", "host-node:eth1"], "mtu": 1500 },
        { "endpoints": ["node:eth2", "a---clabDir-.b:eth1"], "mtu": 1500 },
    ]);
    assert_eq!(topology["links"], links);

    fs::remove_file(&path).unwrap();
    export(&["--output", "out"]).assert_fails(2, "node.yaml exists already");
    assert!(!path.exists());
    export(&["--image", "$IMAGE"]).assert_fails(2, "an image's name");
}

/// Every node of every example comes back from its files as it was planned.
fn nodes_keep_all() {
    let home = awkward();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies");
    let mut files = vec![home.path().join("lab.yaml"), examples.join("p4/quota.yaml")];
    files.extend(fs::read_dir(examples).unwrap().map(|it| it.unwrap().path()));
    for file in files.iter().filter(|file| file.is_file()) {
        let lab = labfile::load(file, &addons::registry()).unwrap();
        let exported = labfile::export::containerlab(&lab, "image", &addons::registry())
            .unwrap()
            .files;
        let folder = home.path().join(file.file_stem().unwrap());
        labfile::write_new(&folder, &exported).unwrap();
        let node_files = exported.iter().filter(|it| it.path.ends_with("node.yaml"));
        assert_eq!(node_files.clone().count(), lab.plan.nodes.len());
        for (id, node_file) in node_files.enumerate() {
            let alone =
                labfile::load_node(&folder.join(&node_file.path), &addons::registry()).unwrap();
            let (planned, read) = (&lab.plan.nodes[id], &alone.nodes[0]);
            assert_eq!(essence(read), essence(planned), "{}", file.display());
            for (here, there) in alone.ends(0).zip(lab.plan.ends(id)) {
                assert_eq!(alone.shaping(here), lab.plan.shaping(there));
            }
        }
    }
}

fn essence(node: &Node) -> Value {
    let mut bridge = node.bridge.clone();
    let program = bridge.as_mut().and_then(|bridge| {
        bridge.cpu_port = false;
        Some(fs::read_to_string(bridge.p4.take()?).unwrap())
    });
    let mut interfaces = node.interfaces.clone();
    interfaces
        .iter_mut()
        .for_each(|it| (it.link, it.cost) = (0, 1));
    let routes = node.routes.iter().flat_map(|route| {
        let halves = route.prefix.subnets(route.prefix.prefix_len().max(1));
        (halves.unwrap()).map(|prefix| (prefix, route.gateway, route.port))
    });
    let mut routes: Vec<_> = routes.collect();
    routes.sort();
    let frr = node.router.as_ref().map(|it| (&it.config, &it.daemons));
    let own = json!([
        node.name,
        node.kind,
        node.loopbacks,
        node.setup,
        node.startup
    ]);
    json!([own, interfaces, routes, frr, bridge, program])
}
