//! `apply` loses nothing that a router was given in other ways.

use std::fs;

use testkit::{Test, test, wait_for};

use super::LINE;
use crate::support::{LAB, Lab};

const TYPED: &str = "ip route 198.18.0.0/24 blackhole";

pub fn tests() -> Vec<Test> {
    let all: [(_, fn()); _] = [
        ("an_address_outlasts_its_frr_line", address_of_frr),
        ("written_lines_outlast_stops_and_restarts", written_lines),
        ("a_removed_routers_written_lines_are_kept", removed_router),
        ("a_command_that_takes_too_long_is_ended", slow_command),
    ];
    all.map(|(name, body)| test(format!("apply::{name}"), LAB, body))
        .into()
}

fn with_written_line() -> Lab {
    let lab = Lab::up(LINE);
    lab.configure("r1", &[TYPED, "do write memory"]);
    lab
}

fn address_of_frr() {
    let lines = "interface eth2\nip address 10.0.2.1/24\nipv6 address fd00:2::1/64";
    let lab = Lab::up(&LINE.replace("r1: {}", &format!("r1: {{ frr: {lines:?} }}")));
    lab.apply(LINE, &[]).text();
    let addresses = lab.sh("r1", "ip -br address show eth2").text();
    assert!(
        addresses.contains("10.0.2.1/24") && addresses.contains("fd00:2::1/64"),
        "{addresses}"
    );
    lab.passes(LINE, "- ping: all\n- verify: all");
}

fn written_lines() {
    let lab = with_written_line();
    for (cost, stopped, node) in [
        (2, &["r1", "ospfd"][..], "{}"),
        (3, &["r1"], "{}"),
        (4, &[], "{ loopback: 192.0.2.1/32 }"),
        (5, &[], "{ kind: frr }"),
    ] {
        let yaml = (LINE.replace("[r1, r2]", &format!("[r1, r2, {{ cost: {cost} }}]")))
            .replace("r1: {}", &format!("r1: {node}"));
        let change = |verb| _ = (!stopped.is_empty()).then(|| lab.verb(verb, stopped).text());
        change("stop");
        lab.apply(&yaml, &[]).text();
        change("start");
        let config = lab.verb("vtysh", &["r1", "show", "running-config"]).text();
        assert!(
            config.contains(TYPED) && config.contains(&format!(" ip ospf cost {cost}")),
            "{config}"
        );
        lab.passes(&yaml, "- ping: all");
    }
}

fn removed_router() {
    let said = with_written_line().apply("nodes: { r2: {} }", &[]).stderr;
    let (_, folder) = said
        .split_once("r1 was written, but not saved")
        .expect(&said);
    let folder = folder
        .split_once("a copy is in ")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap();
    assert!(
        fs::read_to_string(format!("{folder}/r1/frr.conf"))
            .unwrap()
            .contains(TYPED)
    );
    fs::remove_dir_all(folder).unwrap();
}

fn slow_command() {
    let lab = Lab::up(LINE);
    let file = lab.home.path().join("pid");
    let host = format!(
        "h1: {{ kind: host, startup: 'sleep 600 & echo $! >{}; wait' }}",
        file.display()
    );
    (lab.apply(
        &LINE.replace("h1: { kind: host }", &host),
        &["--timeout", "5s"],
    ))
    .assert_fails(1, "still runs");
    let stat = format!("/proc/{}/stat", fs::read_to_string(file).unwrap().trim());
    wait_for("the command's child to end", || {
        match fs::read_to_string(&stat) {
            Ok(state) if !state.contains(") Z ") => Err(state),
            _ => Ok(()),
        }
    });
}
