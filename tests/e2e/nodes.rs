//! Working in nodes, and what the supervisor does when their processes end.

use std::{env, fs};

use labfile::Target;
use netns::Action;
use serde_json::Value;
use testkit::{Need, Test, test, wait_for};

use crate::support::{CommandOutput, Home, LAB, Lab, on_both_targets};

const LINE: &str = "
nodes:
  h1: { kind: host }
  r1: { frr: 'ip route 192.0.2.0/24 blackhole' }
  r2: { kind: frr }
  h2: { kind: host }
links: [[h1, r1], [r1, r2], [r2, h2]]
";

pub fn tests() -> Vec<Test> {
    let roots = &[Need::Root, Need::Variable("SUPERNODE_FRR_ROOTS")];
    let mut tests = vec![
        test("nodes::doctor_finds_this_machine_ready", LAB, doctor),
        test("nodes::commands_run_in_a_node", LAB, commands),
        test("nodes::show_reads_the_switch", LAB, show),
        test(
            "nodes::a_crashed_daemon_returns_with_its_configuration",
            LAB,
            || crashes(LINE),
        ),
        test("nodes::so_does_one_of_another_frr", roots, || {
            for root in env::split_paths(&env::var_os("SUPERNODE_FRR_ROOTS").unwrap()) {
                crashes(&format!("defaults: {{ frr_root: {root:?} }}{LINE}"));
            }
        }),
    ];
    tests.extend(on_both_targets(
        "nodes::a_node_stops_and_starts",
        stop_and_start,
    ));
    tests
}

fn doctor() {
    let report = Home::new().run(&["doctor", "--json"]).json();
    assert_eq!(report["ready"], true);
    assert!(
        report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .any(|check| check["name"] == "kernel" && check["ok"] == true)
    );
}

fn commands() {
    let lab = Lab::up(LINE);
    assert_eq!(
        lab.sh("r1", "hostname; ls /sys/class/net | grep eth")
            .text(),
        "r1\neth1\neth2\n"
    );
    assert_eq!(lab.sh("h1", "exit 7").status, Some(7));
    lab.verb("exec", &["h1", "--", "no-such-program"])
        .assert_fails(127, "no-such-program");
    lab.verb("exec", &["h11", "--", "true"])
        .assert_fails(2, "did you mean `h1`?");
    assert_eq!(
        lab.verb("exec", &["h1", "--", "echo", "$HOME; a  b"])
            .text(),
        "$HOME; a  b\n"
    );

    let script = fs::File::open(lab.home.write("script", "echo $SUPERNODE_NODE")).unwrap();
    let shell = lab
        .home
        .command(&["shell", &lab.plan().name, "h2"])
        .env("SHELL", "sh")
        .stdin(script)
        .output();
    assert_eq!(CommandOutput::from(shell.unwrap()).text(), "h2\n");

    assert!(
        lab.verb("vtysh", &["r1", "-c", "show ip route"])
            .text()
            .contains("192.0.2.0/24")
    );
    assert!(
        lab.verb("vtysh", &["r2", "show", "ip", "ospf", "neighbor"])
            .text()
            .contains("Full")
    );
    assert_eq!(
        lab.verb("vtysh", &["r2", "-c", "show nonsense"]).status,
        Some(1)
    );
    lab.verb("vtysh", &["h1"])
        .assert_fails(2, "h1 is not a router");

    let status = lab.verb("status", &["--json"]).json();
    for (process, program) in [
        ("bridge", "supernode"),
        ("switch", "supernode"),
        ("zebra", "zebra"),
    ] {
        let pid = &status["nodes"]["r1"]["processes"][process];
        assert_eq!(
            fs::read_to_string(format!("/proc/{pid}/comm"))
                .unwrap()
                .trim(),
            program
        );
    }
}

fn show() {
    let lab = Lab::up(LINE);
    lab.ping("h1", "-4 h2").unwrap();
    let r2 = &lab.plan().nodes[2].interfaces;
    let (gateway, behind) = (
        r2[0].addresses[0].addr().to_string(),
        r2[1].addresses[0].trunc().to_string(),
    );
    let show = |topic| lab.verb("show", &["r1", topic]).text();
    let has_line = |text: String, words: [&str; 2]| {
        assert!(
            text.lines()
                .any(|line| words.iter().all(|word| line.contains(word))),
            "no {words:?} in\n{text}"
        );
    };
    has_line(show("routes"), [&behind, &format!("via {gateway} on eth2")]);
    has_line(show("routes"), ["192.0.2.0/24", "blackhole"]);
    has_line(show("nexthops"), [&gateway, "eth2"]);
    has_line(show("neighbors"), [&gateway, &r2[0].mac.to_string()]);
    has_line(show("bridge"), ["zebra_connected", "true"]);

    let routes = lab.verb("show", &["r1", "routes", "--json"]).json();
    let route = routes["routes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|route| route["prefix"] == *behind)
        .unwrap();
    assert_eq!(route["nexthops"][0]["gateway"], *gateway);
    let counters = lab.verb("show", &["r1", "counters", "--json"]).json();
    assert!(counters["ports"][0]["received"]["packets"].as_u64() > Some(0));
    lab.verb("show", &["r2", "routes"])
        .assert_fails(2, "r2 is not a super node");
}

fn crashes(yaml: &str) {
    let lab = Lab::up(yaml);
    let config = || {
        lab.verb("vtysh", &["r1", "-c", "show running-config"])
            .result()
    };
    let (r1, before) = (lab.find_node("r1").unwrap(), config().unwrap());
    let processes = lab.status().unwrap().nodes["r1"].processes.clone();
    for (process, old) in &processes {
        r1.change_process(process, Action::Kill).unwrap();
        wait_for("a new process", || {
            lab.pid("r1", process)
                .filter(|new| new != old)
                .ok_or(process)
        });
        wait_for("the same configuration", || {
            let now = config()?;
            (now == before)
                .then_some(())
                .ok_or_else(|| format!("{now}\nin place of\n{before}"))
        });
    }
    lab.await_convergence(std::time::Duration::from_secs(60))
        .unwrap();
    wait_for("traffic", || lab.ping("h1", "h2"));

    let events = fs::read_to_string(lab.folder().join("events.jsonl")).unwrap();
    let events = events
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let crashed = events
        .filter(|event| event["event"] == "process_crashed")
        .map(|event| event["process"].clone());
    assert_eq!(
        crashed.collect::<Vec<_>>(),
        processes.into_keys().collect::<Vec<_>>()
    );
}

fn stop_and_start(target: Target) {
    let lab = Lab::on(target, LINE);
    lab.verb("stop", &["r1", "switch"]).text();
    assert_eq!(lab.pid("r1", "switch"), None);
    lab.ping("h1", "h2").unwrap_err();
    lab.verb("start", &["r1", "switch"]).text();
    wait_for("the switch to be refilled", || lab.ping("h1", "h2"));
    lab.verb("restart", &["r1", "bgdp"])
        .assert_fails(2, "r1 has no process `bgdp`; it has switch, bridge");

    lab.verb("stop", &["r1"]).text();
    assert!(lab.status().unwrap().nodes["r1"].processes.is_empty());
    assert_eq!(
        lab.sh("r2", "cat /sys/class/net/eth[12]/carrier").text(),
        "0\n1\n"
    );
    lab.verb("start", &["r1"]).text();
    wait_for("traffic", || lab.ping("h1", "h2"));
}
