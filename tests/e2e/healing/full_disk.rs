//! Neither a full disk nor a closed pipe ends anything that it need not.

use std::fs::{self, File};
use std::io::{self, Write};
use std::process::Stdio;

use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use serde_json::Value;
use testkit::{Test, test, wait_for};

use super::LINE;
use crate::support::{Home, LAB, Lab};

pub fn tests() -> Vec<Test> {
    vec![
        test("healing::forwarding_outlives_a_full_disk", LAB, || {
            std::thread::spawn(full_disk).join().unwrap()
        }),
        test(
            "healing::no_verb_panics_when_its_output_fails",
            LAB,
            failing_output,
        ),
    ]
}

/// It mounts a small disk, which only this thread and its children see.
fn full_disk() {
    let (home, none) = (Home::new(), None::<&str>);
    let disk = home.run_dir().path().to_owned();
    fs::create_dir(&disk).unwrap();
    unshare(CloneFlags::CLONE_NEWNS).unwrap();
    mount(none, "/", none, MsFlags::MS_SLAVE | MsFlags::MS_REC, none).unwrap();
    mount(
        Some("tmpfs"),
        &disk,
        Some("tmpfs"),
        MsFlags::empty(),
        Some("size=4m"),
    )
    .unwrap();
    let verb = |args: &[&str]| home.run(&[&args[..1], &["lab"], &args[1..]].concat());
    let await_traffic = || {
        wait_for("traffic", || {
            verb(&["exec", "h1", "--", "ping", "-c1", "-W1", "h2"]).result()
        })
    };
    home.write("lab.yaml", LINE);
    home.run(&["up", "lab.yaml"]).text();

    // A file can still grow within its last page, so each log is filled up too.
    let logs = ["r1/bridge", "r1/switch", "r1/vtysh", "r2/vtysh"]
        .map(|name| format!("lab/nodes/{name}.log"));
    for name in ["filler".to_owned()].iter().chain(&logs) {
        let mut file = File::options()
            .create(true)
            .append(true)
            .open(disk.join(name))
            .unwrap();
        let full = std::iter::repeat_with(|| file.write_all(&[b'\n'; 1000])).find_map(Result::err);
        assert_eq!(full.unwrap().kind(), io::ErrorKind::StorageFull);
    }
    for _ in 0..30 {
        verb(&["link", "r1", "r2", "down"]).text();
        verb(&["link", "r1", "r2", "up"]).text();
    }
    verb(&[
        "exec",
        "r1",
        "--",
        "ip",
        "rule",
        "add",
        "from",
        "192.0.2.0/24",
        "blackhole",
    ])
    .text();
    verb(&["restart", "r1", "bridge"]).text();
    verb(&["restart", "r1", "switch"]).text();
    await_traffic();
    // zebra 8.4 can fail an assertion of its own during the flaps.
    let status = verb(&["status", "--json"]).json();
    let crashes = status["nodes"]["r1"]["crashes"].as_object().unwrap();
    assert!(crashes.keys().all(|it| it == "zebra"), "{crashes:?}");

    // FRR must therefore be able to start on the full disk, and its routes must return.
    verb(&["restart", "r2", "zebra"]).text();
    verb(&["restart", "r1", "zebra"]).text();
    for router in ["r1", "r2"] {
        wait_for("OSPFv3's routes", || {
            let routes = verb(&["vtysh", router, "--", "-c", "show ipv6 route ospf6"]).result()?;
            routes.contains("O>*").then_some(()).ok_or(routes)
        });
    }
    await_traffic();
    home.write(
        "more.yaml",
        LINE.replace("nodes: {", "nodes: { h3: { kind: host },"),
    );
    verb(&["apply", "more.yaml"]).assert_fails(1, "No space left");
    // This may fail, and must work again when there is room.
    _ = verb(&["restart", "r2"]);

    fs::remove_file(disk.join("filler")).unwrap();
    verb(&["start", "r2"]).text();
    await_traffic();
    verb(&["apply", "more.yaml", "--no-wait"]).text();
    for line in fs::read_to_string(disk.join("lab/events.jsonl"))
        .unwrap()
        .lines()
    {
        serde_json::from_str::<Value>(line).unwrap();
    }
    verb(&["down"]).text();
    nix::mount::umount2(&disk, nix::mount::MntFlags::MNT_DETACH).unwrap();
}

fn failing_output() {
    let lab = Lab::up(LINE);
    let recording = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/fpm-bridge/tests/recordings/8.4-nhg-churn.fpm"
    );
    lab.home.write(
        "lone.yaml",
        LINE.replace("nodes: {", "nodes: { h3: { kind: host },"),
    );
    let closed = || Stdio::from(io::pipe().unwrap().1);
    let full = || Stdio::from(File::create("/dev/full").unwrap());
    for (command, status) in [
        ("--help", 0),
        ("doctor", 0),
        ("examples", 0),
        ("completions bash", 0),
        ("check lone.yaml --interfaces", 0),
        ("export dot lone.yaml", 0),
        ("check missing.yaml", 2),
        ("status lab", 0),
        ("show lab r1 routes", 0),
        ("trace lab h1 h2", 0),
        ("apply lab lone.yaml --dry-run", 0),
        ("capture lab r1 r2 --count 1", 0),
        ("down other", 0),
        (&format!("replay {recording}"), 0),
    ] {
        let run = |output: &dyn Fn() -> Stdio| {
            let mut command = lab.home.command(&Vec::from_iter(command.split(' ')));
            command
                .stdout(output())
                .stderr(output())
                .status()
                .unwrap()
                .code()
        };
        assert_eq!(run(&closed), Some(status), "{command}");
        assert!([Some(status), Some(1)].contains(&run(&full)), "{command}");
    }
}
