//! Labs on each datapath.

use serde_json::Value;
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, LAB, kernel_objects};

const LINE: &str = "
name: lab
nodes: { h1: { kind: host }, r1: {}, r2: {}, s1: { kind: switch }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, s1], [s1, h2]]
";

pub fn tests() -> Vec<Test> {
    let needs = [LAB, &[Need::Ebpf, Need::Program("python3")]].concat();
    vec![
        test("datapaths::a_lab_runs_in_the_kernel", &needs, in_kernel),
        test("datapaths::a_lab_runs_in_user_space", LAB, in_user_space),
        test(
            "datapaths::a_program_that_does_not_fit",
            &[&needs[..], &[Need::P4C]].concat(),
            does_not_fit,
        ),
        test("datapaths::ebpf_is_refused_for_bmv2", LAB, || {
            let home = Home::new();
            home.write("lab.yaml", LINE);
            let up = home.run(&["up", "lab.yaml", "--datapath", "ebpf", "--target", "bmv2"]);
            up.assert_fails(1, "cannot use --datapath ebpf: BMv2 runs in user space");
        }),
    ]
}

fn up(datapath: &str) -> (Home, Value) {
    let home = Home::new();
    home.write("lab.yaml", LINE);
    let status = home
        .run(&["up", "lab.yaml", "--json", "--datapath", datapath])
        .json();
    let of_nodes = ["h1", "r1", "s1"].map(|node| status["nodes"][node]["datapath"].as_str());
    assert_eq!(of_nodes, [None, Some(datapath), Some(datapath)]);
    (home, status)
}

/// How many more packets each of r1's datapaths has had after 100 pings and their answers.
fn pings(home: &Home) -> [u64; 2] {
    let packets = || {
        let counters = home
            .run(&["show", "lab", "r1", "counters", "--json"])
            .json();
        ["ebpf", "user"].map(|name| counters["datapath_packets"][name].as_u64().unwrap())
    };
    let before = packets();
    home.run(&[
        "exec", "lab", "h1", "ping", "-4", "-A", "-c", "100", "-w", "60", "h2",
    ])
    .text();
    let after = packets();
    [0, 1].map(|datapath| after[datapath] - before[datapath])
}

fn in_user_space() {
    let (home, _) = up("user");
    assert!(matches!(pings(&home), [0, (200..)]));
    // A later file leaves the choice as it is.
    home.write(
        "lab.yaml",
        LINE.replace("r2: {}", "r2: {}, r3: {}")
            .replace("[r1, r2]", "[r1, r2], [r2, r3]"),
    );
    home.run(&["apply", "lab", "lab.yaml"]).text();
    assert_eq!(
        home.run(&["status", "lab", "--json"]).json()["nodes"]["r3"]["datapath"],
        "user"
    );
}

fn in_kernel() {
    let (home, status) = up("ebpf");
    let stay_in_kernel = || match pings(&home) {
        [(200..), 0] => Ok(()),
        other => Err(format!("{other:?}")),
    };
    wait_for("pings to stay in the kernel", stay_in_kernel);
    assert!(
        home.run(&["show", "lab", "r1", "counters"])
            .text()
            .contains("DATAPATH")
    );

    // Only the direction with a rate needs the engine's queues.
    home.run(&["link", "lab", "r1", "r2", "set", "--rate", "100mbit"])
        .text();
    assert!(matches!(pings(&home), [(1..), (100..)]));
    home.run(&["link", "lab", "r1", "r2", "set", "--rate", "0"])
        .text();
    wait_for("pings to return to the kernel", stay_in_kernel);

    let objects = kernel_objects::of(
        status["nodes"]["r1"]["processes"]["switch"]
            .as_u64()
            .unwrap() as u32,
    );
    assert!(kernel_objects::remaining(&objects) > 0);
    home.run(&["stop", "lab", "r1", "switch"]).text();
    assert!(
        home.run(&["exec", "lab", "h1", "ping", "-c", "1", "-W", "0.2", "h2"])
            .result()
            .is_err()
    );
    wait_for(
        "the programs and maps to go",
        || match kernel_objects::remaining(&objects) {
            0 => Ok(()),
            count => Err(count),
        },
    );
}

fn does_not_fit() {
    const REASON: &str = "its registers and counters take more than 64 MiB";
    let home = Home::new();
    let limits = include_str!("../../engine/tests/programs/limits.p4");
    home.write("large.p4", limits.replace("(65) cells", "(9000000) cells"));
    home.write(
        "common.p4",
        include_str!("../../engine/tests/programs/common.p4"),
    );
    home.write(
        "lab.yaml",
        "nodes: { h1: { kind: host }, s1: { kind: switch, p4: large.p4 } }\nlinks: [[h1, s1]]",
    );
    let refused = home.run(&["up", "lab.yaml", "--datapath", "ebpf"]);
    assert!(
        refused.status != Some(0) && refused.stderr.contains(REASON),
        "{refused:?}"
    );
    let up = home.run(&["up", "lab.yaml", "--json", "--datapath", "auto"]);
    assert_eq!(up.stderr.matches(REASON).count(), 1, "{up:?}");
    assert_eq!(up.json()["nodes"]["s1"]["datapath"], "user");
}
