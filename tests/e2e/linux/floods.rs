//! Routing sessions under floods of packets that go to the kernel.

use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use testkit::{Test, alone, test, wait_for};

use super::{NEEDS, await_scopes};
use crate::bridge::router::Router;
use crate::support::Lab;
use crate::switch::flood::{FLOOD_FOR, TWO_ROUTERS, sessions};

pub fn tests() -> Vec<Test> {
    let on = |name: &str, cpu_port| {
        alone(test(format!("linux::floods::{name}"), NEEDS, move || {
            flood(cpu_port)
        }))
    };
    vec![on("twins", false), on("cpu_port", true)]
}

/// h1 floods r1 with packets that its kernel drops, answers, or forwards onto the slow link to r2.
fn flood(cpu_port: bool) {
    let lab = Lab::up(&format!(
        "defaults: {{ cpu_port: {cpu_port}, features: [] }}{TWO_ROUTERS}"
    ));
    let r1 = Router::r1(&lab);
    let counting =
        "nft 'table ip t { chain c { type filter hook forward priority 0; oif eth2 counter; }; }'";
    r1.sh(counting);
    await_scopes(&lab, counting, &["IPv4 out eth2"]);
    wait_for("a path", || lab.ping("h1", "10.0.3.2"));
    lab.sh("h1", "sysctl -w net.ipv4.conf.all.route_localnet=1")
        .text();
    let open = |source: &str, ttl| {
        let socket = lab.inside("h1", || UdpSocket::bind((source, 0)).unwrap());
        socket.set_ttl(ttl).unwrap();
        socket.set_nonblocking(true).unwrap();
        socket
    };
    // The ICMP errors for an address on h2's link cross the slow link too.
    lab.sh("h1", "ip address add 10.0.3.9/32 dev lo").text();
    let floods = [
        (open("10.0.1.2", 64), "10.0.3.2:9"),
        (open("127.0.0.1", 64), "10.0.3.2:9"),
        (open("10.0.1.2", 64), "10.77.0.1:9"),
        (open("10.0.3.9", 1), "10.0.3.2:9"),
    ];
    let before = sessions(&lab);

    let start = Instant::now();
    while start.elapsed() < FLOOD_FOR {
        for (socket, to) in floods.iter().cycle().take(200) {
            _ = socket.send_to(&[0; 1000], to);
        }
        // This bounds the flood at 40,000 packets a second.
        thread::sleep(Duration::from_millis(5));
    }
    assert_eq!(sessions(&lab), before);
    let counters = lab.verb("show", &["r1", "counters", "--json"]).json();
    for fate in ["exception", "martian", "no_route"] {
        assert!(
            counters["fates"][fate]["packets"].as_u64() > Some(1000),
            "{counters}"
        );
    }
}
