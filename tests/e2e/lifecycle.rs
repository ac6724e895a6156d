//! However a lab ends, it leaves nothing behind, and it says why if it never came up.

use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Stdio};
use std::{env, fs};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use testkit::{Test, test, wait_for};

use crate::support::{CommandOutput, Home, LAB};

const SMALL: &str = "
name: small
nodes: { h1: { kind: host, startup: ['sleep 600 &'] }, r1: {}, h2: { kind: host } }
links: [[h1, r1], [r1, h2, { delay: 1ms }]]
";

/// Its routers never hear each other.
const DEAF: &str = "
name: deaf
nodes: { h1: { kind: host, startup: ['sleep 600 &'] }, r1: {}, r2: { kind: frr } }
links: [[h1, r1], [r1, r2, { loss: 100% }]]
";

pub fn tests() -> Vec<Test> {
    let all: [(_, fn()); _] = [
        ("two_labs_run_at_once_and_leave_nothing", two_labs),
        ("an_interrupted_up_leaves_nothing", interrupted_up),
        ("a_killed_up_takes_its_lab_along", killed_up),
        (
            "up_and_down_clear_a_killed_supervisors_remains",
            killed_supervisor,
        ),
        ("a_rejected_line_is_shown", rejected_line),
        (
            "a_process_that_cannot_start_is_named_with_its_log",
            failed_process,
        ),
        ("a_failed_startup_command_is_shown", failed_command),
        (
            "a_lab_that_does_not_converge_says_what_is_missing",
            not_converged,
        ),
        ("a_lab_beyond_a_limit_is_refused", beyond_limits),
        ("a_folder_that_is_not_a_lab_is_left_alone", foreign_folder),
    ];
    all.map(|(name, body)| test(format!("lifecycle::{name}"), LAB, body))
        .into()
}

fn two_labs() {
    let (home, before) = (home_with(SMALL), host_state());
    home.run(&["up", "lab.yaml"]).text();
    home.run(&["up", "lab.yaml"])
        .assert_fails(1, "lab `small` is already up");
    let second = home.run(&["up", "lab.yaml", "--name", "second"]);
    assert!(
        second.stderr.contains("starting nodes"),
        "no progress in {second:?}"
    );
    assert_eq!(host_state(), before);
    let labs = home.run(&["status", "--json"]).json();
    assert_eq!(
        [&labs["labs"][0]["name"], &labs["labs"][1]["name"]],
        ["second", "small"]
    );

    let ping = |lab| home.run(&["exec", lab, "h1", "--", "ping", "-c1", "h2"]);
    ping("small").text();
    home.run(&[
        "exec",
        "small",
        "r1",
        "--",
        "sh",
        "-c",
        "setsid sleep 600 >/dev/null 2>&1 &",
    ])
    .text();
    home.run(&["down", "small", "--keep-logs", "kept"]).text();
    assert!(home.path().join("kept/nodes/r1/zebra.log").is_file());
    ping("small").assert_fails(2, "no lab `small` is up");
    ping("second").text();
    home.run(&["down", "--all"]).text();
    assert_eq!(remains(&home), [""; 0]);
    assert_eq!(host_state(), before);
}

fn interrupted_up() {
    let home = home_with(DEAF);
    let mut up = start_up(&home);
    kill(Pid::from_raw(up.id() as i32), Signal::SIGINT).unwrap();
    assert_eq!(up.wait().unwrap().code(), Some(130));
    assert_eq!(remains(&home), [""; 0]);
}

fn killed_up() {
    let home = home_with(DEAF);
    let mut up = start_up(&home);
    up.kill().unwrap();
    up.wait().unwrap();
    wait_for("the lab to go", || match remains(&home) {
        left if left.is_empty() => Ok(()),
        left => Err(left.join(", ")),
    });
}

fn killed_supervisor() {
    let home = home_with(SMALL);
    let crash = |name| {
        let status = home
            .run(&["up", "lab.yaml", "--name", name, "--no-wait", "--json"])
            .json();
        kill(
            Pid::from_raw(status["supervisor"].as_i64().unwrap() as i32),
            Signal::SIGKILL,
        )
        .unwrap();
        wait_for(
            "only the startup command and the folder to be left",
            || match remains(&home) {
                left if left == ["sleep", name] => Ok(()),
                left => Err(left.join(", ")),
            },
        );
        // Its other threads can outlive the main one, and hold the lab's lock.
        wait_for("the crash to show", || {
            let said = home.run(&["status", name]).result();
            let has_crashed = said.as_ref().is_err_and(|it| it.contains("has crashed"));
            has_crashed.then_some(()).ok_or(format!("{said:?}"))
        });
    };
    crash("first");
    home.run(&["status", "first"])
        .assert_fails(1, "has crashed");
    crash("second");
    home.run(&["down", "second"]).text();
    assert_eq!(remains(&home), [""; 0]);
}

fn rejected_line() {
    // vtysh's exit status reports only the first of these.
    for line in [
        "ip rout3 192.0.2.0/24 blackhole",
        "ip prefix-list short seq 5 permit 10.0.0.0/8 le 4",
    ] {
        let home = home_with(&format!(
            "nodes: {{ r1: {{ frr: {line} }}, r2: {{}} }}\nlinks: [[r1, r2]]"
        ));
        let up = home.run(&["up", "lab.yaml", "--keep-logs", "kept"]);
        up.assert_fails(1, "FRR rejected the configuration of r1");
        up.assert_fails(1, line.split(' ').find(|word| word.contains('/')).unwrap());
        assert!(home.path().join("kept/nodes/r1/etc/frr.conf").is_file());
        assert_eq!(remains(&home), [""; 0]);
    }
}

fn failed_process() {
    let home = home_with(SMALL);
    let broken = home.write(
        "simple_switch_grpc",
        "#!/bin/sh\necho 'libpi.so is missing' >&2\nexit 3\n",
    );
    fs::set_permissions(broken, PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", home.path().display(), env::var("PATH").unwrap());
    let up = home
        .command(&["up", "lab.yaml", "--target", "bmv2"])
        .env("PATH", path)
        .output();
    let expected =
        "switch on r1 failed: it ended with exit status: 3; its log ends:\n    libpi.so is missing";
    CommandOutput::from(up.unwrap()).assert_fails(1, expected);
    assert_eq!(remains(&home), [""; 0]);
}

fn failed_command() {
    let home = home_with(&SMALL.replace("sleep 600 &", "echo no luck; false"));
    let expected =
        "`echo no luck; false` on h1 ended with exit status: 1; its log ends:\n    no luck";
    home.run(&["up", "lab.yaml"]).assert_fails(1, expected);
    assert_eq!(remains(&home), [""; 0]);
}

fn not_converged() {
    let home = home_with(DEAF);
    home.run(&["up", "lab.yaml", "--timeout", "15s"])
        .assert_fails(1, "r1: no OSPF neighbour at eth2");
    assert_eq!(remains(&home), [""; 0]);
}

fn beyond_limits() {
    let home = home_with(SMALL);
    let up = home
        .program("sh")
        .args(["-c", "ulimit -n 64 && \"$SUPERNODE\" up lab.yaml"])
        .output();
    CommandOutput::from(up.unwrap()).assert_fails(1, "open files, and ulimit -Hn allows 64");
    let deep = home.path().join("deep".repeat(30));
    let up = home
        .command(&["up", "lab.yaml"])
        .env("SUPERNODE_RUN_DIR", &deep)
        .output();
    CommandOutput::from(up.unwrap()).assert_fails(1, "107 bytes");
    assert!(!home.run_dir().path().exists() && !deep.exists());
}

fn foreign_folder() {
    let home = home_with(SMALL);
    fs::create_dir_all(home.run_dir().path().join("small")).unwrap();
    let notes = home.write("run/small/notes.txt", "mine");
    home.run(&["up", "lab.yaml"]).assert_fails(1, "File exists");
    for lab in ["small", "--all", ".."] {
        home.run(&["down", lab]).text();
    }
    assert_eq!(fs::read_to_string(notes).unwrap(), "mine");
}

fn home_with(lab: &str) -> Home {
    let home = Home::new();
    home.write("lab.yaml", lab);
    home
}

/// Returns once the lab's programs run, while `up` still waits for convergence.
fn start_up(home: &Home) -> Child {
    let up = home
        .command(&["up", "lab.yaml"])
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for("the lab to start", || {
        let running = remains(home);
        let missing = ["sleep", "ospfd"]
            .into_iter()
            .find(|name| !running.iter().any(|one| one == name));
        missing.map_or(Ok(()), Err)
    });
    up
}

/// The names of the processes that have inherited this home's environment, then of its labs'
/// folders. Namespaces are held by processes alone, so none can outlast them.
fn remains(home: &Home) -> Vec<String> {
    let mark = format!("SUPERNODE_RUN_DIR={}\0", home.run_dir().path().display());
    let processes = fs::read_dir("/proc").unwrap().filter_map(|entry| {
        let process = entry.ok()?.path();
        let environment = fs::read(process.join("environ")).ok()?;
        String::from_utf8_lossy(&environment)
            .contains(&mark)
            .then_some(())?;
        Some(
            fs::read_to_string(process.join("comm"))
                .ok()?
                .trim()
                .to_owned(),
        )
    });
    let folders = fs::read_dir(home.run_dir().path()).into_iter().flatten();
    processes
        .chain(folders.map(|entry| entry.unwrap().file_name().into_string().unwrap()))
        .collect()
}

/// The host's interfaces, its forwarding switch, and the files of its FRR.
fn host_state() -> BTreeSet<String> {
    let folders = [
        "/sys/class/net",
        "/etc/frr",
        "/run/frr",
        "/var/tmp/frr",
        "/var/lib/frr",
    ];
    let files = folders
        .into_iter()
        .flat_map(fs::read_dir)
        .flatten()
        .map(|entry| entry.unwrap().path().display().to_string());
    files
        .chain(fs::read_to_string("/proc/sys/net/ipv4/ip_forward"))
        .collect()
}
