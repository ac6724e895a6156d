//! A lab is whole again after any fault, and no command hangs or panics meanwhile.

mod full_disk;
mod routes;
mod soak;
mod stalls;

use std::path::Path;
use std::{env, fs};

use labfile::Target;
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, LAB, Lab, on_both_targets};

const CASES: [&str; 4] = ["delay-lowered", "link-flaps", "restart-node", "zebra-crash"];
const FRR_ROOTS: &str = "SUPERNODE_FRR_ROOTS";

const LINE: &str = "
nodes: { h1: { kind: host }, r1: {}, r2: { kind: frr }, h2: { kind: host } }
links: [[h1, r1], [r1, r2, { delay: 1ms }], [r2, h2]]
";

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::from(CASES.map(|name| {
        test(format!("healing::{name}"), LAB, move || {
            _ = run(&case(name))
        })
    }));
    let roots = [LAB, &[Need::Variable(FRR_ROOTS)]].concat();
    let with_nft = [LAB, &[Need::Program("nft")]].concat();
    tests.extend([
        test("healing::so_does_a_lab_of_another_frr", &roots, other_frrs),
        test(
            "healing::a_restart_of_zebra_spares_a_stopped_daemon",
            LAB,
            stopped_daemon,
        ),
        test(
            "healing::a_stopped_node_loses_what_a_power_cut_would",
            &with_nft,
            power_cut,
        ),
        test("healing::a_failed_start_is_rolled_back", LAB, failed_start),
        test("healing::a_log_file_is_the_nodes_own", LAB, log_file),
    ]);
    tests.extend(on_both_targets(
        "healing::a_deleted_interface_returns_with_a_restart",
        deleted_interface,
    ));
    tests.extend(
        [
            full_disk::tests(),
            routes::tests(),
            soak::tests(),
            stalls::tests(),
        ]
        .into_iter()
        .flatten(),
    );
    tests
}

fn case(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/healing/cases");
    fs::read_to_string(folder.join(name).with_extension("yaml")).unwrap()
}

fn run(yaml: &str) -> String {
    let home = Home::new();
    home.write("lab.yaml", yaml);
    home.run(&["run", "lab.yaml"]).text()
}

fn other_frrs() {
    for root in env::split_paths(&env::var_os(FRR_ROOTS).unwrap()) {
        run(&format!(
            "defaults: {{ frr_root: {root:?} }}\n{}",
            case("zebra-crash")
        ));
        run(&case("link-flaps").replace("kind: frr", &format!("kind: frr, frr_root: {root:?}")));
    }
}

fn stopped_daemon() {
    let lab = Lab::up(LINE);
    let ospfd = lab.pid("r2", "ospfd");
    lab.verb("stop", &["r2", "ospf6d"]).text();
    lab.verb("restart", &["r2", "zebra"]).text();
    assert!(lab.pid("r2", "ospfd").is_some_and(|now| Some(now) != ospfd));
    assert_eq!(lab.pid("r2", "ospf6d"), None);
    wait_for("traffic", || lab.ping("h1", "-4 h2"));
}

fn power_cut() {
    const STATE: &str = "ip -br address | cut -d@ -f1; ip -br address | grep -o '[0-9a-f:.]*/[0-9]*'; ip rule; ip route show table 7; \
        nft list ruleset; tc qdisc; cat /sys/class/net/eth1/mtu /proc/sys/net/ipv4/ip_default_ttl; ip neighbor show nud permanent";
    let lab = Lab::up(LINE);
    let mut capture = lab.find_node("h1").unwrap().capture(0).unwrap();
    for node in ["h1", "r1", "r2"] {
        let state = || lab.sh(node, STATE).stdout;
        let first = state();
        lab.sh(
            node,
            "set -e; ip link add br9 type bridge; ip address add 192.0.2.1/24 dev eth1; ip rule add from 192.0.2.0/24 table 7
            ip route add blackhole default table 7; nft add table inet mine; tc qdisc add dev eth1 root tbf rate 1mbit burst 9k limit 9k
            ip link set eth1 mtu 1400; echo 3 >/proc/sys/net/ipv4/ip_default_ttl; ip neighbor add 192.0.2.9 dev eth1 lladdr 2:0:0:0:0:9",
        )
        .text();
        assert_ne!(state(), first);
        lab.verb("restart", &[node]).text();
        assert_eq!(state(), first, "{node}");
    }
    lab.passes(
        LINE,
        "- ping: { from: h1, to: h2, min_rtt: 2ms }\n- verify: all",
    );

    let pause = std::time::Duration::from_millis(50);
    while capture.next_frame(pause).unwrap().is_some() {}
    wait_for("a capture to go on after its node's restart", || {
        lab.ping("h1", "h2")?;
        capture
            .next_frame(pause)
            .unwrap()
            .map(drop)
            .ok_or("no frame".to_owned())
    });
}

fn failed_start() {
    let home = Home::new();
    let once = home.path().join("once");
    let startup = format!(
        "r1: {{ startup: ['ip link add br9 type bridge', 'sleep 600 &', 'mkdir {}'] }}",
        once.display()
    );
    let lab = Lab::up(&LINE.replace("r1: {}", &startup));
    lab.verb("restart", &["r1"]).assert_fails(1, "File exists");
    let node = &lab.status().unwrap().nodes["r1"];
    assert!(!node.running && node.processes.is_empty(), "{node:?}");
    lab.sh("r1", "ip link show br9")
        .assert_fails(1, "does not exist");
    fs::remove_dir(once).unwrap();
    lab.verb("start", &["r1"]).text();
    wait_for("traffic", || lab.ping("h1", "h2"));
}

fn log_file() {
    let lab = Lab::up(&LINE.replace("r1: {}", "r1: { frr: log file /var/log/frr/frr.log }"));
    assert!(
        fs::read_to_string(lab.folder().join("nodes/r1/log/frr.log"))
            .unwrap()
            .contains("AdjChg")
    );
    assert_eq!(lab.sh("r2", "ls /var/log/frr").text(), "");
}

fn deleted_interface(target: Target) {
    let lab = Lab::on(target, LINE);
    lab.sh("r2", "ip link delete eth1").text();
    lab.sh("h1", "ip link delete eth1").text();
    for node in ["r1", "r2", "h1"] {
        lab.verb("restart", &[node]).text();
    }
    lab.passes(LINE, "- ping: all\n- verify: all");
}
