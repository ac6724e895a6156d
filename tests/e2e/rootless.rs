//! Labs of ordinary users. Root starts each command as one of them.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::sys::signal::Signal;
use testkit::{Need, Process, Test, test, wait_for};

use crate::support::{CommandOutput, Home, SUPERNODE, signal};

const NOBODY: u32 = 65_534;
/// This user has no account, which makes no difference to a lab.
const OTHER: u32 = 65_533;
const NEEDS: &[Need] = &[Need::Root, Need::Frr, Need::UserNamespaces];

/// Between them these use every kind of node, shaping, add-ons and a lab-wide process.
const USUAL_EXAMPLES: [&str; 3] = ["lan", "hybrid", "figure-1"];

const LINE: &str = "
name: line
nodes: { h1: { kind: host, startup: 'sleep 600 &' }, r1: { addons: [echo] }, r2: { kind: frr }, h2: { kind: host } }
links: [[h1, r1], [r1, r2, { delay: 1ms }], [r2, h2]]
";

pub fn tests() -> Vec<Test> {
    let with_python = [NEEDS, &[Need::Program("python3")]].concat();
    let mut tests = vec![
        test("rootless::every_verb_works", NEEDS, verbs),
        test(
            "rootless::two_users_labs_do_not_meet",
            &with_python,
            two_users,
        ),
        test("rootless::what_a_crash_leaves_is_cleared", NEEDS, crash),
        test(
            "rootless::what_is_not_allowed_is_explained",
            NEEDS,
            refusals,
        ),
    ];
    for file in crate::examples::lab_files() {
        let name = file
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".yaml");
        let extra =
            (!USUAL_EXAMPLES.contains(&name)).then_some(Need::Variable("SUPERNODE_ALL_ROOTLESS"));
        tests.push(testkit::test_unless(
            format!("rootless::examples::{name}"),
            &[NEEDS, extra.as_slice()].concat(),
            crate::examples::lacking_features(&file),
            move || example(&file),
        ));
    }
    tests
}

/// A folder that belongs to an ordinary user, with an executable that the user can reach.
struct User {
    id: u32,
    home: Home,
}

impl User {
    fn new(id: u32) -> Self {
        let home = Home::new();
        let executable = home.path().join("supernode");
        // `cp` writes the copy, since a file that this process has open for writing is busy in its children too.
        if fs::hard_link(SUPERNODE, &executable).is_err() {
            assert!(
                Command::new("cp")
                    .arg(SUPERNODE)
                    .arg(executable)
                    .status()
                    .unwrap()
                    .success()
            );
        }
        chown(home.path(), Some(id), Some(id)).unwrap();
        home.write("line.yaml", LINE);
        Self { id, home }
    }

    fn program(&self, program: &str) -> Command {
        let mut command = self.home.program(program);
        let path = format!("{}:/usr/bin:/bin:/usr/sbin", self.home.path().display());
        command
            .uid(self.id)
            .gid(self.id)
            .env("PATH", path)
            .env("HOME", self.home.path());
        command
    }

    fn sh(&self, script: &str) -> CommandOutput {
        self.program("sh")
            .args(["-ec", script])
            .output()
            .unwrap()
            .into()
    }

    fn serve_view(&self) -> (Process, String) {
        let mut view = Process(
            self.program("supernode")
                .args(["view", "line"])
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let url = BufReader::new(view.0.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        (view, url)
    }

    fn fetch(&self, url: &str) -> CommandOutput {
        self.sh(&format!("python3 -c 'import urllib.request as r; print(r.build_opener(r.ProxyHandler({{}})).open(\"{url}\").read())'"))
    }
}

fn example(file: &Path) {
    let (user, examples) = (
        User::new(NOBODY),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies"),
    );
    assert!(
        user.home
            .program("cp")
            .arg("-r")
            .arg(&examples)
            .arg(".")
            .status()
            .unwrap()
            .success()
    );
    user.sh(&format!(
        "supernode run topologies/{}",
        file.strip_prefix(examples).unwrap().display()
    ))
    .text();
}

fn verbs() {
    let said = User::new(NOBODY).sh("set -x; supernode doctor; supernode up line.yaml; supernode status; supernode status line
        supernode exec line h1 -- ping -c1 -W5 h2; echo 'supernode show line r1 routes' | SHELL=sh supernode shell line r1
        supernode vtysh line r1 -c configure -c 'ip route 192.0.2.0/24 reject' -c 'do write memory'
        for topic in routes counters tables offload echo; do supernode show line r1 $topic; done
        echo show_ports | supernode cli line r1; supernode trace line h1 h2; supernode verify line --within 60s
        supernode capture line r1 r2 --count 1 --output one.pcap; supernode reload line line.yaml
        supernode link line r1 r2 set --rate 10mbit; supernode link line r1 r2 down; supernode link line r1 r2 up
        supernode restart line r1 zebra; supernode stop line r2; supernode start line r2
        sed 's/^links: ./&[r1, r2], /; s/kind: frr/&, frr: ip route 198.18.0.0\\/15 reject/' line.yaml >more.yaml; supernode apply line more.yaml
        supernode save line saved; grep 192.0.2.0/24 saved/r1/frr.conf; supernode down line
        supernode run saved/lab.yaml; stat -c 'owner %u' saved/lab.yaml one.pcap");
    assert!(said.text().ends_with("owner 65534\nowner 65534\n"));
}

fn two_users() {
    let [ours, theirs] = [NOBODY, OTHER].map(User::new);
    let shared = Home::new();
    fs::set_permissions(shared.path(), PermissionsExt::from_mode(0o1777)).unwrap();
    let in_shared = |user: &User, script: &str| {
        user.sh(&format!(
            "export SUPERNODE_RUN_DIR={}; {script}",
            shared.path().display()
        ))
    };
    in_shared(&ours, "supernode up line.yaml --no-wait").text();
    let said = in_shared(
        &theirs,
        "supernode status; supernode down --all; supernode down line; supernode exec line h1 -- true",
    );
    let unreadable = in_shared(&theirs, "cat $SUPERNODE_RUN_DIR/line/plan.json");
    in_shared(&ours, "supernode exec line h1 -- true; supernode down line").text();
    said.assert_fails(2, "no lab `line` is up");
    unreadable.assert_fails(1, "Permission denied");

    for user in [&ours, &theirs] {
        user.sh("supernode up line.yaml; supernode exec line h1 -- ping -c1 -W5 h2")
            .text();
    }
    let (_view, url) = ours.serve_view();
    assert!(
        ours.fetch(&format!("{url}api/trace?from=h1&to=h2"))
            .text()
            .contains("\"delivered\":true")
    );
    theirs.fetch(&url).assert_fails(1, "403");
}

fn crash() {
    let user = User::new(NOBODY);
    for clear in [
        "supernode down line",
        "supernode up line.yaml --no-wait --name other; supernode down other",
    ] {
        let status = user.sh("supernode up line.yaml --no-wait --json").json();
        let left = user
            .sh("supernode exec line h1 -- sh -c 'sleep 600 >/dev/null 2>&1 & echo $!'")
            .text();
        let left = PathBuf::from(format!("/proc/{}/ns/net", left.trim()));
        signal(
            status["supervisor"].as_u64().unwrap() as u32,
            Signal::SIGKILL,
        );
        wait_for("the crash to show", || {
            user.sh("supernode status | grep crashed").result()
        });
        assert!(left.exists());
        user.sh(clear).text();
        assert!(!left.exists(), "{clear}");
    }
}

fn refusals() {
    let user = User::new(NOBODY);
    user.home.write(
        "machine.yaml",
        "nodes: { me: { kind: host, network: host }, r1: {} }\nlinks: [[me, r1]]",
    );
    user.sh("supernode up machine.yaml")
        .assert_fails(1, "me has `network: host`, and only root may");

    // This limit holds only inside a user namespace of the test's own.
    let forbid = "unshare -Ur sh -c 'echo 1 >/proc/sys/user/max_user_namespaces; exec unshare -U --map-user=1 --map-group=1 --keep-caps \
        sh -c \"echo 0 >/proc/sys/user/max_user_namespaces; supernode doctor; supernode up line.yaml\"'";
    let (said, cure) = (
        user.sh(forbid),
        "to get it: sudo sysctl -w user.max_user_namespaces=",
    );
    assert!(said.stdout.contains(cure), "{said:?}");
    said.assert_fails(1, cure);
}
