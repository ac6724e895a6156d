//! Add-ons, users' own programs and the CPU port, in real labs.

use std::path::Path;

use labfile::Target;
use netns::Action;
use serde_json::Value;
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, Lab, on_both_targets};

const QUOTA_LAB: &str = include_str!("../../topologies/p4/quota.yaml");
const QUOTA_PROGRAM: &str = include_str!("../../topologies/p4/quota.p4");

pub fn tests() -> Vec<Test> {
    let with_p4c = |target| {
        let bmv2 = (target == Target::Bmv2).then_some(Need::BMV2);
        [Need::Root, Need::Frr, Need::P4C]
            .into_iter()
            .chain(bmv2)
            .collect::<Vec<_>>()
    };
    let mut tests = vec![
        test(
            "addons::own_program::embedded",
            &with_p4c(Target::Embedded),
            || own_program(Target::Embedded),
        ),
        test("addons::own_program::bmv2", &with_p4c(Target::Bmv2), || {
            own_program(Target::Bmv2)
        }),
        test("addons::reload", &with_p4c(Target::Embedded), reload),
        test(
            "addons::the_walkthrough_quotes_its_example",
            &[],
            the_walkthrough_quotes_its_example,
        ),
    ];
    tests.extend(on_both_targets("addons::echo", echo));
    tests.extend(on_both_targets(
        "addons::two_as_on_the_cpu_port",
        two_as_on_the_cpu_port,
    ));
    tests.extend(on_both_targets(
        "addons::taps_outlive_the_bridge",
        taps_outlive_the_bridge,
    ));
    tests
}

fn echo(target: Target) {
    let lab = Lab::on(target, include_str!("../../topologies/echo.yaml"));
    let heard = |at_least: u64| {
        wait_for("a reply", || {
            let links = lab.verb("show", &["r1", "echo", "--json"]).json()["echo"].take();
            let answered = links[0]["answered_by_far_end"].as_u64().unwrap();
            if answered >= at_least {
                Ok(links)
            } else {
                Err(links)
            }
        })
    };
    let links = heard(1);
    assert_eq!(
        (links.as_array().unwrap().len(), &links[0]["interface"]),
        (1, &Value::from("eth2"))
    );
    assert!(
        links[0]["round_trip_us"].as_u64().unwrap() >= 20_000,
        "{links}"
    );

    // r2 counts the requests on its port 1. What is seeded there comes back in the next reply.
    assert!(
        lab.verb("register", &["r2", "1", "1", "--set", "1000000", "--json"])
            .json()["found"]
            .as_u64()
            >= Some(1)
    );
    heard(1_000_001);
    lab.verb("register", &["r2", "9", "0"])
        .assert_fails(1, "no register 9");
    assert!(
        lab.verb("show", &["r1", "echo"])
            .text()
            .contains("ROUND TRIP  CONTROLLER")
    );
}

fn quota_lab(target: Target) -> Lab {
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies/p4/quota.p4");
    Lab::on(
        target,
        &QUOTA_LAB.replace("quota.p4", &Value::from(program.to_str()).to_string()),
    )
}

/// Of eight, from a count of zero.
fn pings_that_pass(lab: &Lab) -> usize {
    wait_for("a path", || {
        lab.verb("register", &["r1", "7", "0", "--set", "0"])
            .result()?;
        lab.ping("h1", "-4 h2")
    });
    lab.verb("register", &["r1", "7", "0", "--set", "0"]).text();
    let pings = lab.sh("h1", "ping -4 -n -c8 -i0.05 -W2 h2").stdout;
    pings.matches("bytes from").count()
}

fn own_program(target: Target) {
    let lab = quota_lab(target);
    assert_eq!(pings_that_pass(&lab), 5);
    assert_eq!(lab.verb("register", &["r1", "7", "0"]).text(), "8\n");
    lab.ping("h1", "-6 h2").unwrap();
}

fn reload() {
    let lab = quota_lab(Target::Embedded);
    let reload = |program: &str, yaml: &str| {
        lab.home.write("quota.p4", program);
        lab.verb(
            "reload",
            &[lab.home.write("newer.yaml", yaml).to_str().unwrap()],
        )
    };
    reload(
        &QUOTA_PROGRAM.replace("left == 0", "left <= 1"),
        &QUOTA_LAB.replace("packets: 5", "packets: 3"),
    )
    .text();
    wait_for("the new program", || {
        Some(pings_that_pass(&lab))
            .filter(|passed| *passed == 2)
            .ok_or("the old one")
    });

    reload("control 5;", QUOTA_LAB).assert_fails(2, "quota.p4(1)");
    reload("#include \"programs/l2.p4\"", QUOTA_LAB).assert_fails(2, "no table `port`");
    lab.find_node("r1")
        .unwrap()
        .change_process("bridge", Action::Restart)
        .unwrap();
    assert_eq!(pings_that_pass(&lab), 2);
}

fn the_walkthrough_quotes_its_example() {
    let page = include_str!("../../docs/writing-an-addon.md");
    let example = [QUOTA_PROGRAM, QUOTA_LAB].concat();
    let section = page
        .split("\n## ")
        .find(|section| section.starts_with("An example"))
        .unwrap();
    let quotes: Vec<_> = section
        .split("```")
        .filter_map(|block| block.strip_prefix("p4\n").or(block.strip_prefix("yaml\n")))
        .collect();
    assert!(quotes.len() >= 2);
    for quote in quotes {
        assert!(
            example.contains(quote),
            "the example no longer has:\n{quote}"
        );
    }
}

fn two_as_on_the_cpu_port(target: Target) {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/topologies/two-as.yaml");
    let target = serde_json::json!(target);
    Home::new()
        .run(&[
            "run",
            file,
            "--cpu-port",
            "--target",
            target.as_str().unwrap(),
        ])
        .text();
}

fn taps_outlive_the_bridge(target: Target) {
    let lab = Lab::on(
        target,
        "defaults: { cpu_port: true }
nodes: { r1: {}, r2: {}, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, h2]]",
    );
    let tap = || {
        lab.sh(
            "r1",
            "cd /sys/class/net/eth2 && test -e tun_flags && cat carrier ifindex carrier_changes",
        )
        .text()
    };
    let (before, bridge) = (tap(), lab.pid("r1", "bridge"));
    lab.find_node("r1")
        .unwrap()
        .change_process("bridge", Action::Kill)
        .unwrap();
    wait_for("the router to answer again", || lab.ping("h1", "r1"));
    assert_ne!(lab.pid("r1", "bridge"), bridge);
    assert_eq!(tap(), before);
    wait_for("transit", || lab.ping("h1", "h2"));

    lab.verb("link", &["r1", "r2", "down"]).text();
    assert!(tap().starts_with("0\n"));
}
