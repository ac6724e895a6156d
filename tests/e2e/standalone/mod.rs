//! The bridge outside a lab: its flags, files, logs and metrics, TLS, and switches that are not ours.

mod hardware;
mod site;

use std::fs;
use std::io::{Read, Write};
use std::path::Path;

use fpm_bridge::control;
use serde_json::Value;
use testkit::{Need, Test, test, wait_for};

use crate::support::Home;
use site::Site;

const RECORDINGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fpm-bridge/tests/recordings");

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "standalone::replay_ends_on_the_kernel_s_routes",
            &[],
            replay_ends_on_the_kernel_s_routes,
        ),
        test(
            "standalone::bad_settings_are_named",
            &[],
            bad_settings_are_named,
        ),
        test(
            "standalone::records_measures_and_survives_garbage",
            &[Need::Root],
            records_measures_and_survives_garbage,
        ),
        test(
            "standalone::tls_and_a_takeover",
            &[Need::Root, Need::Program("openssl")],
            tls,
        ),
    ];
    tests.extend(hardware::tests());
    tests
}

fn replay_ends_on_the_kernel_s_routes() {
    let home = Home::new();
    for (name, module) in [
        ("8.4-nhg-churn", "dplane_fpm_nl"),
        ("10.7-inline-churn", "dplane_fpm_nl"),
        ("8.4-legacy-churn", "fpm"),
    ] {
        let replayed = home
            .run(&[
                "replay",
                &format!("{RECORDINGS}/{name}.fpm"),
                "--zebra-module",
                module,
                "--json",
            ])
            .json();
        let kernel: Value =
            serde_json::from_slice(&fs::read(format!("{RECORDINGS}/{name}.json")).unwrap())
                .unwrap();
        for expected in kernel["routes"].as_array().unwrap() {
            let mut routes = replayed["routes"].as_array().unwrap().iter();
            let found = routes
                .find(|route| route["prefix"] == expected["prefix"] && route["table"] == 254)
                .unwrap();
            let hops = |route: &Value| {
                let hops = route["nexthops"].as_array().unwrap().iter();
                hops.map(|hop| (hop["ifindex"].as_u64(), hop["weight"].as_u64()))
                    .collect::<std::collections::BTreeSet<_>>()
            };
            assert_eq!(
                (&found["type"], hops(found)),
                (&expected["type"], hops(expected)),
                "{name}: {found}"
            );
        }
    }
    home.write("notes.txt", "not a recording");
    home.run(&["replay", "notes.txt"])
        .assert_fails(2, "notes.txt: byte 0: this is not an FPM frame");
}

fn bad_settings_are_named() {
    let home = Home::new();
    for (settings, saying) in [
        ("ports: []", "bridge.yaml: no ports"),
        ("ports:\n  - { interface: eth1, prot: 1 }", "line 2"),
        (
            "ports: [{ interface: a, port: 1, twin: 2 }, { interface: b, port: 2 }]",
            "port 2, which is taken",
        ),
        (
            "ports: [{ interface: a, port: 600, twin: 2 }]",
            "does not fit in the 9 bits",
        ),
        (
            "ports: [{ interface: a, port: 1 }]\nprogram: { entries: [{ table: staton, action: x }] }",
            "did you mean `station`",
        ),
    ] {
        home.write("bridge.yaml", settings);
        home.run(&["bridge", "--config", "bridge.yaml"])
            .assert_fails(2, saying);
    }
    home.write("bridge.yaml", b"ports: []\n# caf\xe9");
    home.run(&["bridge", "--config", "bridge.yaml"])
        .assert_fails(2, "bridge.yaml: line 2 is not UTF-8");
}

fn records_measures_and_survives_garbage() {
    let site = Site::new();
    let _switch = site.start(
        "switch",
        "switch --no-p4 --device-id 1 -- --cpu-port 510 --grpc-server-addr 127.0.0.1:9559",
    );
    let _bridge = site.start("bridge", "bridge --port tap1=1 --control bridge.sock --record fpm.rec --metrics-listen 127.0.0.1:9620 --log-json");
    let stream = fs::read(Path::new(RECORDINGS).join("8.4-nhg-churn.fpm")).unwrap();
    let mut zebra = site.connect(2620);
    zebra.write_all(&stream).unwrap();
    let recording = site.path("fpm.rec");
    wait_for("the recording", || {
        (fs::read(&recording).unwrap() == stream)
            .then_some(())
            .ok_or("a part")
    });
    let routes = site
        .await_status(|status| status.is_settled() && status.routes > 10)
        .routes;

    zebra.write_all(b"this is no frame").unwrap();
    assert_eq!(zebra.read(&mut [0]).unwrap(), 0, "the connection is reset");
    site.await_status(|status| status.fpm_errors == 1 && !status.zebra_connected);
    assert_eq!(
        site.block_on(control::tables(&site.path("bridge.sock")))
            .unwrap()
            .routes
            .len(),
        routes
    );
    assert_eq!(fs::read(&recording).unwrap(), stream);

    // The recording has routes over interfaces that are no ports here.
    let offload = site.block_on(control::offload(&site.path("bridge.sock")));
    let exceptions = offload.unwrap().exceptions.len();
    assert!(exceptions > 0);

    let (mut prometheus, mut page) = (site.connect(9620), String::new());
    prometheus
        .write_all(b"GET /metrics HTTP/1.0\r\n\r\n")
        .unwrap();
    prometheus.read_to_string(&mut page).unwrap();
    for line in [
        &format!("supernode_routes {routes}\n"),
        "supernode_fpm_errors_total 1\n",
        &format!("supernode_exceptions {exceptions}\n"),
        "supernode_handled_packets_total{fate=\"forward\"} 0\n",
    ] {
        assert!(page.contains(line), "no {line} in:\n{page}");
    }
    let log = fs::read_to_string(site.path("bridge.log")).unwrap();
    let lines: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(lines.iter().any(|line| line["level"] == "WARN"
        && line["cause"].as_str().unwrap().contains("not an FPM frame")));
}

fn tls() {
    let site = Site::new();
    let certify = |name: &str, signing: &str| {
        let line = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN={name} -keyout {name}.key -out {name}.pem {signing}"
        );
        let made = site
            .home()
            .program("openssl")
            .args(line.split_whitespace())
            .output()
            .unwrap();
        assert!(made.status.success(), "{made:?}");
    };
    let leaf = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, signing) in [
        ("ca", ""),
        ("stranger", ""),
        ("switch", leaf),
        ("bridge", leaf),
    ] {
        certify(name, signing);
    }
    let _switch = site.start(
        "switch",
        "switch --no-p4 --device-id 1 -- --grpc-server-addr 127.0.0.1:9559 --grpc-server-ssl --grpc-server-with-client-auth
         --grpc-server-cacert ca.pem --grpc-server-cert switch.pem --grpc-server-key switch.key",
    );
    let bridge = |ca: &str| {
        site.start("bridge", &format!("bridge --port tap1=1 --control bridge.sock --tls-ca {ca} --tls-certificate bridge.pem --tls-key bridge.key"))
    };
    let distrustful = bridge("stranger.pem");
    site.await_status(|status| {
        status
            .switch_error
            .as_ref()
            .is_some_and(|error| error.contains("certificate"))
    });
    drop(distrustful);
    let _trusting = bridge("ca.pem");
    site.await_status(|status| status.switch_connected && status.writes > 0);

    // A second bridge takes over, and the first resumes once it has gone.
    let second = site.start(
        "second",
        "bridge --port tap2=2 --fpm-listen 127.0.0.1:2621 --tls-ca ca.pem --tls-certificate bridge.pem --tls-key bridge.key",
    );
    site.await_status(|status| !status.switch_connected);
    drop(second);
    site.await_status(|status| status.switch_connected);
}
