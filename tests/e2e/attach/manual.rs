//! The steps of docs/bridge.md, executed on a router that has never heard of FPM.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::process::Command;

use testkit::{Need, Page, Process, Test, on_path, test, wait_for};

use super::NEEDS;
use super::router::{FPM, MODULE, Router, STATIC_ROUTES};
use super::transfer::Transfer;
use crate::docs::first_missing;
use crate::support::{CommandOutput, SUPERNODE};

const PAGE: &str = include_str!("../../../docs/bridge.md");

pub fn tests() -> Vec<Test> {
    let with_bmv2 = [NEEDS, &[Need::BMV2]].concat();
    vec![
        test("attach::manual::attach", NEEDS, || {
            follow(&Router::with(None, "", STATIC_ROUTES), "attach", None)
        }),
        test("attach::manual::outside_switch::embedded", NEEDS, || {
            outside_switch(SUPERNODE)
        }),
        test("attach::manual::outside_switch::bmv2", &with_bmv2, || {
            outside_switch(on_path("simple_switch_grpc").unwrap().to_str().unwrap())
        }),
        test(
            "attach::manual::a_port_that_answers_arp_is_reported",
            NEEDS,
            foreign_mac,
        ),
    ]
}

fn outside_switch(switch: &str) {
    let router = Router::with(None, MODULE, &format!("{FPM}{STATIC_ROUTES}"));
    follow(&router, "with-a-switch-of-your-own", Some(switch));
}

/// The tests are root already.
fn shell(router: &Router, script: &str) -> Command {
    let mut shell = router.program("bash");
    shell.args([
        "-ec",
        &format!("PATH=$PWD:$PATH\n{}", script.replace("sudo ", "")),
    ]);
    shell
}

/// Runs the blocks from a heading to the next. A command that ends in `&` stays running.
fn follow(router: &Router, heading: &str, switch: Option<&str>) {
    symlink(SUPERNODE, router.home.path().join("supernode")).unwrap();
    switch.inspect(|it| symlink(it, router.home.path().join("simple_switch_grpc")).unwrap());
    let page = Page::parse(PAGE);
    let start = page.heading(heading).unwrap();
    let end = page
        .anchors
        .iter()
        .map(|it| it.0)
        .find(|&line| line > start)
        .unwrap();
    let log = File::create(router.home.path().join("attach.log")).unwrap();
    let run = |script: &str| CommandOutput::from(shell(router, script).output().unwrap()).result();
    let (mut running, mut compared) = (Vec::new(), 0);
    for block in page
        .blocks
        .iter()
        .filter(|it| (start..end).contains(&it.line))
    {
        if block.language == "sh" && !block.text.contains(" &\n") {
            run(&block.text).unwrap();
            continue;
        }
        for command in block.commands() {
            if let Some(line) = command.text.strip_suffix(" &") {
                let mut shell = shell(router, &format!("exec {line}"));
                running.push(Process(
                    shell.stderr(log.try_clone().unwrap()).spawn().unwrap(),
                ));
                continue;
            }
            wait_for(&command.text, || {
                let printed = run(&command.text)?;
                first_missing(&command.output, &printed)
                    .map_or(Ok(()), |line| Err(format!("no `{line}` in:\n{printed}")))
            });
            compared += command.output.len();
        }
    }
    assert!(compared > 0);
    router.await_switch(|| router.ping());
    let transfer = Transfer::start(router, "10.2.0.1");
    router.await_switch(|| transfer.progress());
    drop(running);
    router.await_kernel(|| transfer.progress());
    transfer.finish();
}

/// The link's interface is the switch's front port, and the router's address has moved to a twin's veth.
fn foreign_mac() {
    let router = Router::with(None, MODULE, FPM);
    router.namespace.sh(
        "ip address flush dev eth1; ip link add inner up type veth peer twin; ip link set twin up
        ip address add 10.0.1.1/24 dev inner; sysctl net.ipv4.conf.inner.arp_ignore=8
        ip link add inner2 up type veth peer twin2; ip link set twin2 up; ip address flush dev eth2
        ip address add 10.0.2.1/24 dev inner2; sysctl net.ipv4.conf.eth2.arp_ignore=8",
    );
    let start = |log: &str, arguments: &str| {
        let log = File::create(router.home.path().join(log)).unwrap();
        Process(
            router
                .program(SUPERNODE)
                .args(arguments.split(' '))
                .stderr(log)
                .spawn()
                .unwrap(),
        )
    };
    let _switch = start(
        "switch.log",
        "switch --no-p4 --device-id 1 --datapath user -i 1@eth1 -i 257@twin -i 2@eth2 -i 258@twin2",
    );
    let _bridge = start(
        "attach.log",
        "bridge --port inner=1:257 --port inner2=2:258",
    );
    let _ping =
        router.ends[0].spawn(Command::new("ping").args(["-q", "-i0.1", "-w120", "10.0.2.2"]));
    wait_for("the kernel to forward", || {
        (router.forwarded_by_kernel() > 10)
            .then_some(())
            .ok_or("little")
    });
    wait_for("the warning", || {
        let log = fs::read_to_string(router.home.path().join("attach.log")).unwrap();
        (log.contains("that no exception explains") && log.contains("arp off"))
            .then_some(())
            .ok_or(log)
    });
}
