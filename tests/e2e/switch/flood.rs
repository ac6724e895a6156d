//! Routing sessions under a flood.

use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use testkit::{Test, test, wait_for};

use crate::support::{LAB, Lab};

/// Both protocols give up after four seconds of silence.
pub const TWO_ROUTERS: &str = r#"
nodes:
  h1: { kind: host }
  r1: { as: 65001, frr: "interface eth2\n ip ospf dead-interval 4\nrouter bgp 65001\n timers bgp 1 4" }
  r2: { as: 65001, frr: "interface eth1\n ip ospf dead-interval 4\nrouter bgp 65001\n timers bgp 1 4" }
  h2: { kind: host }
links: [[h1, r1], [r1, r2, { rate: 100kbit }], [r2, h2]]
"#;
pub const FLOOD_FOR: Duration = Duration::from_secs(7);

pub fn tests() -> Vec<Test> {
    vec![test("switch::ospf_and_bgp_outlive_a_flood", LAB, flood)]
}

fn flood() {
    let lab = Lab::up(TWO_ROUTERS);
    let mut addresses = lab.find_node("h2").unwrap().plan().addresses();
    let address = addresses.find(|it| it.is_ipv4()).unwrap();
    wait_for("a path", || lab.ping("h1", &address.to_string()));
    let receiver = lab.inside("h2", || UdpSocket::bind((address, 0))).unwrap();
    receiver.set_nonblocking(true).unwrap();
    let sender = lab.inside("h1", || UdpSocket::bind("0.0.0.0:0")).unwrap();
    sender.connect(receiver.local_addr().unwrap()).unwrap();
    let before = sessions(&lab);

    let (start, mut sent, mut received) = (Instant::now(), 0, 0);
    while start.elapsed() < FLOOD_FOR {
        sent += (0..50).filter(|_| sender.send(&[0; 1000]).is_ok()).count();
        received += std::iter::from_fn(|| receiver.recv(&mut [0]).ok()).count();
        // This bounds the flood at 10,000 packets a second.
        thread::sleep(Duration::from_millis(5));
    }
    assert!(
        received > 0 && sent > 20 * received,
        "sent {sent}, received {received}"
    );
    assert_eq!(sessions(&lab), before);
}

/// What changes when a session of the router downstream of the flood goes down, however briefly.
pub fn sessions(lab: &Lab) -> Vec<String> {
    let show = |command| lab.verb("vtysh", &["r2", "-c", command]).text();
    let ospf = show("show ip ospf neighbor detail");
    let bgp = show("show bgp neighbors");
    assert!(ospf.contains("State is Full"), "{ospf}");
    assert!(show("show ip ospf interface eth1").contains("Dead 4s"));
    assert!(
        bgp.contains("Hold time is 4") && bgp.contains("state = Established"),
        "{bgp}"
    );
    let telling =
        |line: &&str| line.contains("state changes") || line.contains("Connections established");
    let history: Vec<_> = ospf
        .lines()
        .chain(bgp.lines())
        .filter(telling)
        .map(String::from)
        .collect();
    assert!(history.len() >= 2, "{ospf}{bgp}");
    history
}
