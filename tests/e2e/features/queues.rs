//! A link that is overloaded twice over loses nothing of its high class.

use std::net::UdpSocket;
use std::time::Duration;

use nix::sys::socket::{setsockopt, sockopt};
use testkit::{Need, Test, test, wait_for};

use crate::support::{Lab, Traffic};

/// h2 has 10.0.2.2.
const BOTTLENECK: &str = "
families: ipv4
nodes: { r1: { protocols: [] }, h1: { kind: host }, h2: { kind: host }, h3: { kind: host } }
links: [[h1, r1], [r1, h2, { qos: { rate: 400kbit, high: ef } }], [h3, r1]]
";
const EXPEDITED: i32 = 0xb8;
/// With their headers, these are twice the link's rate.
const BULK: Traffic = Traffic {
    count: 2000,
    flow_length: 2000,
    bytes: 208,
    per_second: 400,
};
const VOICE: usize = 200;

pub fn tests() -> Vec<Test> {
    let prio = Need::Kernel("prio", "tc qdisc add dev lo root prio");
    let needs = [Need::Root, Need::Frr, prio];
    vec![test(
        "features::the_high_class_loses_nothing",
        &needs,
        overload,
    )]
}

fn overload() {
    let lab = Lab::up(BOTTLENECK);
    // A queue that holds all of the overload would lose nothing of any class.
    lab.sh("r1", "ip link set eth2 txqueuelen 20").text();
    for host in ["h1", "h3"] {
        wait_for("a path", || lab.ping(host, "h2"));
    }
    assert_eq!(crate::linux::settled(&lab).exceptions, 0);
    let receiver = lab.inside("h2", || UdpSocket::bind("10.0.2.2:9").unwrap());
    setsockopt(&receiver, sockopt::RcvBufForce, &(1 << 20)).unwrap();
    let sender = lab.inside("h3", || UdpSocket::bind("0.0.0.0:0").unwrap());
    setsockopt(&sender, sockopt::Ipv4Tos, &EXPEDITED).unwrap();
    let by_kernel = || scenario::forwarded(lab.find_node("r1").unwrap()).unwrap();
    let before = by_kernel();

    let bulk = BULK.send(&lab, |number| {
        if number.is_multiple_of(BULK.count / VOICE as u32) {
            sender.send_to(&[0; 100], "10.0.2.2:9").unwrap();
        }
    });
    receiver
        .set_read_timeout(Some(Duration::from_secs(1)))
        .unwrap();
    let arrived = std::iter::from_fn(|| receiver.recv(&mut [0]).ok()).count();
    assert!(bulk.lost > BULK.count as usize / 4, "{bulk:?}");
    assert_eq!((arrived, by_kernel()), (VOICE, before));
}
