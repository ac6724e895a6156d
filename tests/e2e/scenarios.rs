//! `run`, `trace` and `verify`: above all, that they fail when they should.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use labfile::Target;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use scenario::Outcome;
use serde_json::{Value, json};
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, LAB, Lab, on_both_targets};

const HOSTS: &str = "nodes: { h1: { kind: host }, h2: { kind: host } }\nlinks: [[h1, h2]]\n";

/// h1 reaches h2 over r1, then r2 or r3, then r4.
const DIAMOND: &str = "
nodes: { r1: {}, r2: {}, r3: { kind: frr }, r4: { kind: frr }, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r4], [r4, h2]]
";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "scenarios::a_failure_is_explained_and_kept",
            &[Need::Root],
            a_failure_is_explained_and_kept,
        ),
        test(
            "scenarios::an_interrupted_run_leaves_nothing",
            &[Need::Root],
            an_interrupted_run_leaves_nothing,
        ),
        test("scenarios::every_check_can_fail", LAB, every_check_can_fail),
    ];
    tests.extend(on_both_targets(
        "scenarios::trace_and_verify_read_the_real_tables",
        trace_and_verify_read_the_real_tables,
    ));
    tests
}

fn a_failure_is_explained_and_kept() {
    let home = Home::new();
    let steps = "test:\n  - ping: all\n  - { exec: { node: h1, run: echo '<a>', contains: b }, within: 0s }\n  - ping: all\n";
    home.write("lab.yaml", [HOSTS, steps].concat());
    let said = home
        .command(&["run", "lab.yaml", "--junit", "report.xml"])
        .env("TMPDIR", home.path())
        .output()
        .unwrap();
    let text = String::from_utf8(said.stdout).unwrap();
    assert_eq!(said.status.code(), Some(1), "{text}");
    for part in [
        "(lab.yaml:5)",
        "expected: output with `b`",
        "found: <a>",
        "skip ",
    ] {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
    let (_, logs) = text.trim().split_once("the logs are in ").unwrap();
    assert!(Path::new(logs).join("events.jsonl").exists());
    let xml = fs::read_to_string(home.path().join("report.xml")).unwrap();
    assert!(
        xml.contains(r#"tests="4" failures="1" errors="0" skipped="1""#)
            && xml.contains("found: &lt;a&gt;"),
        "{xml}"
    );
    home.run(&["status", "lab"]).assert_fails(2, "lab");
}

fn an_interrupted_run_leaves_nothing() {
    let home = Home::new();
    home.write(
        "lab.yaml",
        [
            HOSTS,
            "test: [{ udp: { from: h1, to: h2, duration: 60s } }]",
        ]
        .concat(),
    );
    let mut run = home
        .command(&["run", "lab.yaml"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(run.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().ends_with("up"));
    let supervisor = home.run(&["status", "lab", "--json"]).json()["supervisor"].clone();
    kill(Pid::from_raw(run.id() as i32), Signal::SIGINT).unwrap();
    assert_eq!(run.wait().unwrap().code(), Some(130));
    home.run(&["status", "lab"]).assert_fails(2, "lab");
    // A process that has ended has no namespace, even before it is reaped.
    assert!(!Path::new(&format!("/proc/{supervisor}/ns/net")).exists());
}

fn every_check_can_fail() {
    let lab = Lab::up(DIAMOND);
    let cases = [
        ("ping: { from: h1, to: 198.18.0.1 }", "0 of 1 answered"),
        ("ping: { reachable: false }", "expected: no reply"),
        (
            "ping: { min_rtt: 10s }",
            "a round trip of at least 10000 ms",
        ),
        (
            "udp: { from: h1, to: h2, duration: 50ms, min_loss: 100% }",
            "loss of at least 100%",
        ),
        (
            "udp: { from: h1, to: h2, duration: 50ms, max_rate: 1kbit }",
            "rate of at most 0.001 Mbit/s",
        ),
        (
            "tcp: { from: h1, to: h2, duration: 50ms, min_rate: 1tbit }",
            "rate of at least",
        ),
        (
            "traceroute: { from: h1, to: h2, via: [r1, r4] }",
            "expected: h1 > r1 > r4 > h2",
        ),
        (
            "path: { from: h1, to: 198.18.0.1 }",
            "found: h1 > r1 > dropped by the kernel: no route",
        ),
        (
            "spread: { from: h1, to: h2, at: r1, via: { r2: 100% } }",
            "flows elsewhere",
        ),
        (
            "route: { node: r1, prefix: 10.0.6.0/24, via: r2 }",
            "expected: a route via r2",
        ),
        (
            "route: { node: r3, prefix: 10.0.6.0/24, absent: true }",
            "found: a route over eth2 via 10.0.5.2",
        ),
        ("verify: { finds: loop }", "found: no fault"),
        ("exec: { node: h1, run: exit 3 }", "found: exit status: 3"),
        (
            "vtysh: { node: r1, run: show version, lacks: FRR }",
            "expected: output without `FRR`",
        ),
    ];
    let fails = |step: &str, saying: &str| {
        let file = format!("{DIAMOND}test: [{{ {step}, within: 0s }}]");
        let steps = labfile::parse(&file, Path::new("lab.yaml"), &addons::registry())
            .unwrap()
            .steps;
        wait_for(step, || {
            match scenario::run(&lab, &steps, |_| {}).remove(0) {
                report if report.outcome == Outcome::Failed && report.detail.contains(saying) => {
                    Ok(())
                }
                report => Err(format!("{report:?}")),
            }
        });
    };
    for (step, saying) in cases {
        fails(step, saying);
    }

    // The switch hands the kernel what is too big for the next link.
    lab.sh("h2", "echo 1 > /proc/sys/net/ipv4/ip_no_pmtu_disc")
        .text();
    lab.sh("r1", "ip link set eth1 mtu 1300").text();
    fails(
        "udp: { from: h2, to: h1, family: ipv4, size: 1400, duration: 50ms, offloaded: true }",
        "r1's kernel forwarded",
    );
    lab.verb("link", &["r4", "h2", "set", "--loss", "100%"])
        .text();
    fails(
        "udp: { from: h1, to: h2, duration: 50ms }",
        "expected: every datagram",
    );
}

fn trace_and_verify_read_the_real_tables(target: Target) {
    let lab = Lab::on(target, DIAMOND);
    lab.verb("verify", &["--within", "30s"]).text();

    // For each port, the traced path is the one that a real packet takes.
    let mut seen = Vec::new();
    for port in 40_000..40_064u16 {
        let trace = lab
            .verb(
                "trace",
                &["h1", "h2", "--sport", &port.to_string(), "--json"],
            )
            .json();
        let middle = trace["path"][2].as_str().unwrap().to_owned();
        assert_eq!(trace["path"], json!(["h1", "r1", middle, "r4", "h2"]));
        assert!(
            trace["hops"][1]["entries"]
                .to_string()
                .contains("route_v4: prefix=10.0.6.0/24 => to_group("),
            "{trace}"
        );
        assert_passes(&lab, &middle, port);
        seen.push(middle);
        if seen.len() >= 4 && seen.iter().any(|other| *other != seen[0]) {
            break;
        }
    }
    assert!(
        seen.iter().any(|other| *other != seen[0]),
        "every flow took {}",
        seen[0]
    );
    assert!(
        lab.verb("trace", &["h2", "r1", "-6"])
            .text()
            .ends_with("> r1: delivered\n")
    );

    // Cut off from the bridge, zebra takes a route that the switch never hears of.
    lab.configure("r1", &["no fpm address", "ip route 10.0.6.0/25 blackhole"]);
    wait_for("a mismatch", || {
        let said = lab.verb("verify", &["--json", "--within", "0s"]);
        let report: Value = serde_json::from_str(&said.stdout).unwrap();
        let expected = json!({
            "kind": "mismatch",
            "node": "r1",
            "detail": "FRR has a blackhole route, the switch none",
            "destinations": ["10.0.6.0/25"],
        });
        (said.status == Some(1) && report["faults"][0] == expected)
            .then_some(())
            .ok_or(said.stdout)
    });
    lab.verb("trace", &["h1", "h2"]).text();
}

/// A datagram from this port of h1 arrives at `node` from r1.
fn assert_passes(lab: &Lab, node: &str, port: u16) {
    let mut capture = lab.find_node(node).unwrap().capture(0).unwrap();
    let socket = lab
        .inside("h1", || std::net::UdpSocket::bind(("10.0.1.2", port)))
        .unwrap();
    let payload = format!("traced from {port}");
    wait_for("the datagram on the traced path", || {
        socket
            .send_to(
                payload.as_bytes(),
                ("10.0.6.2", scenario::Flow::DESTINATION_PORT),
            )
            .unwrap();
        while let Some(frame) = capture
            .next_frame(std::time::Duration::from_millis(20))
            .unwrap()
        {
            // An ICMP error that quotes the datagram has another protocol number.
            if frame.bytes.ends_with(payload.as_bytes()) && frame.bytes[23] == 17 {
                return Ok(());
            }
        }
        Err(format!("{node} saw nothing"))
    });
}
