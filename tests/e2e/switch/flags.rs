//! Starting and stopping.

use std::fs;
use std::os::unix::net::UnixStream;

use nix::sys::signal::Signal;
use testkit::{Process, Test, test, wait_for};

use super::rig::Rig;
use crate::support::Home;

pub fn tests() -> Vec<Test> {
    vec![
        test("switch::bad_flags_and_files_are_named", &[], mistakes),
        test("switch::only_a_dead_socket_is_replaced", &[], socket_file),
    ]
}

fn mistakes() {
    let home = Home::new();
    home.write("bad.json", "{");
    let mistakes = [
        ("", "PROGRAM.json"),
        ("bad.json", "bad.json: not a BMv2 program"),
        ("absent.json", "cannot read absent.json"),
        ("--no-p4 -i p1", "as in 1@eth0"),
        ("--no-p4 -i 512@p1", "a port is a number up to 511"),
        ("--no-p4 -i 1@p1 -i 2@p1", "interface p1 is given twice"),
        ("--no-p4 -i 1@p1 -- --cpu-port 1", "port 1 is given twice"),
        ("--no-p4 -i 511@p1", "port 511 drops packets"),
        ("--no-p4 --queue-rate 10", "a rate ends in"),
        ("--no-p4 --queue-depth 1@0", "at least 1"),
        (
            "--no-p4 -- --grpc-server-ssl",
            "TLS needs --grpc-server-cert",
        ),
        ("--no-p4 -- --load-modules x.so", "--load-modules"),
    ];
    for (flags, saying) in mistakes {
        let start = ["switch", "--grpc-server-addr", "unix:p4rt"].into_iter();
        let words: Vec<_> = start.chain(flags.split_whitespace()).collect();
        home.run(&words).assert_fails(2, saying);
    }
}

fn socket_file() {
    let mut rig = Rig::start(None, &["--nanolog", "ipc:///x", "-L", "off"]);
    let socket = rig.home.path().join("p4rt");
    let on = |address| ["switch", "--no-p4", "--grpc-server-addr", address];
    rig.home
        .run(&on("unix:p4rt"))
        .assert_fails(1, "cannot listen on unix:p4rt");
    let notes = rig.home.write("notes", "mine");
    rig.home
        .run(&on("unix:notes"))
        .assert_fails(1, "cannot listen");
    assert_eq!(fs::read_to_string(notes).unwrap(), "mine");

    rig.signal(Signal::SIGKILL);
    rig.process.0.wait().unwrap();
    assert!(socket.exists());
    rig.process = Process(rig.home.command(&on("unix:p4rt")).spawn().unwrap());
    wait_for("the new switch", || UnixStream::connect(&socket));
    rig.signal(Signal::SIGTERM);
    assert!(rig.process.0.wait().unwrap().success());
    assert!(!socket.exists());
}
