//! Whatever needs a stalled process names it, and every time limit covers all that happens within it.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use labfile::Target;
use nix::sys::signal::Signal::{SIGCONT, SIGSTOP};
use serde_json::json;
use testkit::{Need, Process, Test, test, wait_for};

use super::LINE;
use crate::support::{CommandOutput, Home, LAB, Lab, on_both_targets, signal};

pub fn tests() -> Vec<Test> {
    let with_python = [LAB, &[Need::Program("python3")]].concat();
    let mut tests = vec![
        test("healing::stalls::of_the_supervisor", LAB, supervisor),
        test(
            "healing::stalls::of_a_process_that_sleeps",
            &with_python,
            asleep,
        ),
        test("healing::stalls::in_test_steps", LAB, steps),
        test(
            "healing::stalls::a_time_limit_covers_startup_commands",
            LAB,
            time_limits,
        ),
    ];
    tests.extend(on_both_targets(
        "healing::stalls::of_a_routers_processes",
        processes,
    ));
    tests
}

#[track_caller]
fn assert_names(said: CommandOutput, who: &str) {
    let is_named = [&said.stdout, &said.stderr]
        .iter()
        .any(|it| it.contains(&format!("{who} is stalled")));
    assert!(said.status == Some(1) && is_named, "{who}: {said:?}");
}

fn processes(target: Target) {
    let lab = Lab::on(target, LINE);
    let rate: &[_] = &["link", "r1", "r2", "set", "--rate", "1mbit"];
    let (routes, verify): (&[_], &[_]) = (&["show", "r1", "routes"], &["verify"]);
    for (process, commands) in [
        (
            "zebra",
            vec![
                verify,
                &["vtysh", "r1", "show", "version"],
                &["save", "saved"],
            ],
        ),
        (
            "bridge",
            vec![verify, routes, rate, &["show", "r1", "bridge"]],
        ),
        (
            "switch",
            vec![
                verify,
                routes,
                rate,
                &["show", "r1", "tables"],
                &["trace", "h1", "h2"],
            ],
        ),
    ] {
        let pid = lab.pid("r1", process).unwrap();
        signal(pid, SIGSTOP);
        // zebra lets only a few connections wait.
        for command in commands.repeat(3) {
            assert_names(
                lab.verb(command[0], &command[1..]),
                &format!("{process} on r1"),
            );
        }
        let status = lab.verb("status", &["--json"]).json();
        assert_eq!(
            [
                &status["nodes"]["r1"]["stalled"],
                &status["nodes"]["r2"]["stalled"]
            ],
            [&json!([process]), &json!([])]
        );
        assert!(
            lab.verb("status", &[])
                .text()
                .contains(&format!("({process} is stalled)"))
        );
        signal(pid, SIGCONT);
    }
    assert!(
        lab.status().unwrap().links[1]
            .ends
            .iter()
            .all(|end| end.rate.is_none())
    );
    lab.passes(LINE, "- ping: all\n- verify: all");
}

fn supervisor() {
    let lab = Lab::up(LINE);
    let pid = lab.status().unwrap().supervisor;
    signal(pid, SIGSTOP);
    for command in [
        &["status"][..],
        &["verify"],
        &["stop", "r1"],
        &["link", "r1", "r2", "set", "--loss", "50%"],
    ] {
        assert_names(
            lab.verb(command[0], &command[1..]),
            "the supervisor of lab `lab`",
        );
    }
    assert_eq!(
        lab.home.run(&["status", "--json"]).json()["labs"][0]["state"],
        "stalled"
    );

    // What was reported as failed does not happen later.
    signal(pid, SIGCONT);
    let status = lab.status().unwrap();
    assert!(status.nodes["r1"].running && status.links[1].ends.iter().all(|end| end.loss == 0.0));
    signal(pid, SIGSTOP);
    lab.verb("down", &[]).text();
    assert!(!lab.is_running());
}

/// A debugger holds only the main thread, which is what a deadlock looks like from outside.
fn asleep() {
    const HOLD: &str = "import ctypes, signal, sys
for request in 0x4206, 0x4207: assert ctypes.CDLL(None).ptrace(request, int(sys.argv[1]), None, None) == 0
print(flush=True); signal.pause()";
    let lab = Lab::up(LINE);
    let pid = lab.pid("r1", "zebra").unwrap().to_string();
    let mut debugger = Process(
        Command::new("python3")
            .args(["-c", HOLD, &pid])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    assert!(
        BufReader::new(debugger.0.stdout.take().unwrap())
            .lines()
            .next()
            .is_some()
    );
    assert_names(lab.verb("verify", &[]), "zebra on r1");
    drop(debugger);
    wait_for("zebra to go on", || lab.verb("verify", &[]).result());
}

fn steps() {
    let run = |process: &str, step: &str| {
        let stall = format!(
            "kill -STOP $($SUPERNODE status lab | grep ^r1 | grep -o {process}=[0-9]* | cut -d= -f2)"
        );
        let home = Home::new();
        home.write(
            "lab.yaml",
            format!("{LINE}test:\n- exec: {{ node: h1, run: '{stall}' }}\n- {step}"),
        );
        home.run(&["run", "lab.yaml", "--logs", "logs"])
    };
    // These would outlast the test if they waited.
    assert_names(
        run(
            "zebra",
            "{ vtysh: { node: r1, run: show version }, within: 1h }",
        ),
        "zebra on r1",
    );
    assert_names(run("bridge", "{ verify: all, within: 1h }"), "bridge on r1");
    // On the eBPF datapath, forwarding goes on for a moment after the switch's process has stopped.
    let silence = "{ exec: { node: h1, run: '! ping -c1 -W0.2 h2' } }";
    let said = run(
        "switch",
        &format!("{silence}\n- {{ ping: all, within: 6s }}"),
    );
    assert!(
        said.stderr.contains("warning: switch on r1 is stalled"),
        "{said:?}"
    );
}

fn time_limits() {
    let home = Home::new();
    home.write(
        "lab.yaml",
        "nodes: { h1: { kind: host, startup: sleep 50 } }",
    );
    home.run(&["up", "lab.yaml", "--timeout", "3s"])
        .assert_fails(1, "h1: `sleep 50` still runs");
    for (step, complaint) in [
        ("exec: { node: h1, run: sleep 20 }", "an end within 2s"),
        ("restart: { node: h1 }", "h1 is not ready after 2s"),
        ("ping: { from: h1, to: h2 }", "0 of 1 answered"),
    ] {
        let nodes =
            "nodes: { h1: { kind: host, startup: 'mkdir once || sleep 50' }, h2: { kind: host } }";
        let home = Home::new();
        home.write(
            "lab.yaml",
            format!(
                "{nodes}\nlinks: [[h1, h2, {{ delay: 1h }}]]\ntest: [{{ {step}, within: 2s }}]"
            ),
        );
        let said = home.run(&["run", "lab.yaml", "--logs", "logs"]);
        assert!(
            said.status == Some(1) && said.stdout.contains(complaint),
            "{said:?}"
        );
    }
}
