//! Switches with the user's own program, in a lab file and in a course's lab.

use std::fs;

use labfile::Target;
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, Lab};

const PROGRAM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/mappings/programs/direct.json");

const LAB: &str = "
name: own
nodes:
  s1: { kind: switch, p4: PROGRAM, log: trace, entries: ENTRIES }
  h1: { kind: host }
  h2: { kind: host }
links: [[h1, s1], [s1, h2]]
";
const LISTED: &str = "[{ table: routes_v4, match: { destination: 10.9.0.0/16 }, action: forward,
    params: { port: 2, source: 02:00:00:00:00:0a, destination: 02:00:00:00:00:0b } }]";
const COMMANDS: &str = "table_set_default routes_v4 drop\ntable_add routes_v4 forward 10.9.0.0/16 => 2 02:00:00:00:00:0a 02:00:00:00:00:0b\n";
const RUNTIME: &str = r#"{ "table_entries": [
  { "table": "Routing.routes_v4", "match": { "destination": ["10.9.0.0", 16] }, "action_name": "Routing.forward",
    "action_params": { "port": 2, "source": "02:00:00:00:00:0a", "destination": "02:00:00:00:00:0b" } } ] }"#;
const STEPS: &str = "
- packet:
    from: h1
    send: 02:00:00:00:00:01 02:00:00:00:00:02 0800 4500 0014 00000000 40 fd 0000 10.1.0.1 10.9.0.1
    expect: { h2: 02:00:00:00:00:0b 02:00:00:00:00:0a 0800 4500 0014 00000000 3f fd **** 10.1.0.1 10.9.0.1 $ }
    absent: { h1: 02:00:00:00:00:0b }
- packet: { from: h1, send: 02:00:00:00:00:01 02:00:00:00:00:02 88b5, expect: { s1:eth1: 02:00:00:00:00:01 } }
";

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "own_switch::wrong_entries_have_their_line",
            &[],
            wrong_entries,
        ),
        test("own_switch::tools::embedded", &[Need::Root], tools),
        test(
            "own_switch::forwards::bmv2",
            &[Need::Root, Need::BMV2],
            || {
                let yaml = lab_file(LISTED);
                Lab::on(Target::Bmv2, &yaml).passes(&yaml, STEPS);
            },
        ),
        test(
            "own_switch::a_course_lab_runs_as_written",
            &[Need::Root],
            course_lab,
        ),
    ]
}

fn lab_file(entries: &str) -> String {
    LAB.replace("PROGRAM", PROGRAM).replace("ENTRIES", entries)
}

fn wrong_entries() {
    let home = Home::new();
    home.write(
        "commands.txt",
        COMMANDS.replace("add routes_v4", "add route_v4"),
    );
    home.write("runtime.json", RUNTIME.replace("\"port\"", "\"prot\""));
    for (entries, place, name) in [
        (
            &*LISTED.replace("forward", "foward"),
            "lab.yaml:4: ",
            "`forward`",
        ),
        ("commands.txt", "commands.txt:2: ", "routes_v4`"),
        ("runtime.json", "runtime.json:2: ", "`port`"),
    ] {
        home.write("lab.yaml", lab_file(entries));
        let said = home.run(&["check", "lab.yaml"]);
        said.assert_fails(2, place);
        said.assert_fails(2, name);
    }
}

fn tools() {
    let yaml = lab_file(LISTED);
    let lab = Lab::up(&yaml);
    lab.passes(&yaml, STEPS);
    let shown = |topic| lab.verb("show", &["s1", topic]).text();
    assert!(shown("tables").contains("destination=10.9.0.0/16"));
    assert!(
        shown("counters")
            .lines()
            .any(|it| it.split_whitespace().take(3).eq(["forwarded", "2", "1"]))
    );
    assert_eq!(
        lab.verb("register", &["s1", "last_destination", "0"])
            .text()
            .trim(),
        0x0a09_0001.to_string()
    );
    let trace = lab.verb("trace", &["h1", "h2"]).stdout;
    assert!(trace.contains("routes_v4: no entry => drop()"), "{trace}");

    lab.copy_logs(&lab.home.path().join("logs")).unwrap();
    let log = lab
        .home
        .program("sh")
        .args(["-c", "cat $(find logs -name switch.log)"])
        .output()
        .unwrap()
        .stdout;
    let log = String::from_utf8(log).unwrap();
    for step in [
        "state 'ipv4'",
        "Table 'Routing.routes_v4': hit",
        "Routing.forward",
        "Transmitting packet of size 34 out of port 2",
    ] {
        assert!(log.contains(step), "{step}\n{log}");
    }

    lab.home.write("commands.txt", COMMANDS);
    lab.home.write("runtime.json", RUNTIME);
    for entries in ["[]", "commands.txt", "[]", "runtime.json"] {
        lab.home.write("newer.yaml", lab_file(entries));
        lab.verb("reload", &["newer.yaml"]).text();
        assert_eq!(shown("tables").contains("10.9.0.0/16"), entries != "[]");
    }
    lab.passes(&yaml, STEPS);
}

fn course_lab() {
    let home = Home::new();
    fs::copy(PROGRAM, home.path().join("router.json")).unwrap();
    let route = |n| {
        format!(
            "table_add routes_v4 forward 10.0.0.{n}/32 => {n} 02:00:00:00:00:0a 00:00:0a:00:00:0{n}\n"
        )
    };
    home.write("s1.txt", route(1) + &route(2));
    home.write(
        "p4app.json",
        r#"{ "p4_src": "router.json", "exec_scripts": [{ "cmd": "touch started" }],
             "topology": { "assignment_strategy": "l2", "links": [["h2", "s1"], ["h1", "s1"]],
                           "hosts": { "h1": {}, "h2": {} }, "switches": { "s1": { "cli_input": "s1.txt" } } } }"#,
    );
    assert!(
        home.run(&["check", "p4app.json"])
            .stderr
            .contains("--as-written")
    );
    home.run(&["up", "--name", "course", "--as-written", "p4app.json"])
        .text();
    let on = |node, script| {
        home.run(&["exec", "course", node, "--", "sh", "-c", script])
            .text()
    };
    on("h1", "ping -c1 -W5 -I h1-eth0 10.0.0.2");
    assert!(
        on(
            "s1",
            "echo table_num_entries routes_v4 | $SUPERNODE cli --thrift-port 9090"
        )
        .contains('2')
    );
    let topology: serde_json::Value =
        serde_json::from_slice(&fs::read(home.path().join("topology.json")).unwrap()).unwrap();
    let s1 = topology["nodes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["id"] == "s1")
        .unwrap();
    assert_eq!(
        (&s1["thrift_port"], &s1["device_id"]),
        (&9090.into(), &1.into())
    );
    wait_for("the lab's script", || {
        fs::metadata(home.path().join("started"))
    });
}
