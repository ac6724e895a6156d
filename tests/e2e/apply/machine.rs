//! Published ports, and links that end on the machine. Here the machine is a namespace of the test's.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::time::Duration;

use testkit::{Namespace, Test, test, wait_for};

use super::LINE;
use crate::support::{Home, LAB, Lab};

pub fn tests() -> Vec<Test> {
    [
        ("ports_are_published_on_loopback", ports as fn(&Namespace)),
        ("a_link_ends_on_the_machine", link),
    ]
    .map(|(name, body)| {
        test(format!("apply::{name}"), LAB, move || {
            let machine = Namespace::create();
            machine.sh("ip link set lo up");
            machine.run(|| body(&machine));
        })
    })
    .into()
}

fn ports(_: &Namespace) {
    let with = |ports: &str| {
        LINE.replace(
            "h2: { kind: host }",
            &format!("h2: {{ kind: host, ports: [{ports}] }}"),
        )
    };
    let lab = Lab::up(&with("8080:80, 5353:53/udp"));
    let listeners = || {
        crate::support::CommandOutput::from(
            lab.home.program("ss").args(["-Hltun"]).output().unwrap(),
        )
        .text()
    };
    assert_eq!(
        listeners()
            .lines()
            .filter(|it| it.contains(" 127.0.0.1:"))
            .count(),
        listeners().lines().count()
    );
    let greets = |port: u16, address: &str| {
        let server = lab.inside("h2", || TcpListener::bind((address, 80)).unwrap());
        let mut client = TcpStream::connect(("127.0.0.1", port)).unwrap();
        server.accept().unwrap().0.write_all(b"hello").unwrap();
        let mut greeting = String::new();
        client.read_to_string(&mut greeting).unwrap();
        assert_eq!(greeting, "hello");
    };
    greets(8080, "0.0.0.0");
    lab.verb("restart", &["h2"]).text();
    greets(8080, "10.0.3.2");

    let (server, mut datagram) = (
        lab.inside("h2", || UdpSocket::bind("0.0.0.0:53").unwrap()),
        [0; 4],
    );
    let client = UdpSocket::bind("127.0.0.1:0").unwrap();
    [&server, &client]
        .iter()
        .for_each(|it| it.set_read_timeout(Some(Duration::from_secs(60))).unwrap());
    client.send_to(b"ping", "127.0.0.1:5353").unwrap();
    server
        .send_to(b"pong", server.recv_from(&mut datagram).unwrap().1)
        .unwrap();
    client.recv(&mut datagram).unwrap();
    assert_eq!(&datagram, b"pong");
    drop(client);

    let _taken = TcpListener::bind("127.0.0.1:8082").unwrap();
    lab.apply(&with("8081:80, 8082:81"), &[])
        .assert_fails(1, "publish a port of h2 as 127.0.0.1:8082");
    greets(8080, "127.0.0.1");
    lab.apply(&with("8081:80"), &[]).text();
    greets(8081, "0.0.0.0");
    wait_for("the old ports to close", || {
        Some(listeners())
            .filter(|it| it.lines().count() != 2)
            .map_or(Ok(()), Err)
    });
}

fn link(machine: &Namespace) {
    let state = || machine.sh("ip -br address; ip route; cat /proc/sys/net/ipv4/ip_forward");
    let before = state();
    let yaml = LINE
        .replace(
            "nodes:\n",
            "nodes:\n  me: { kind: host, network: host, routes: { 10.0.3.0/24: r1 } }\n",
        )
        .replace(
            "[r2, h2]",
            "[r2, h2]\n  - [me, r1, { subnet: 192.0.2.0/24 }]",
        );
    let lab = Lab::up(&format!("families: ipv4{yaml}"));
    machine.sh("ping -c1 -W5 10.0.3.2; ip address show me-eth1 | grep 192.0.2.2/24; ! ip route | grep default");
    lab.passes(
        &yaml,
        "- ping: all\n- verify: all\n- ping: { from: h2, to: me }",
    );

    let home = Home::new();
    home.write("lab.yaml", &yaml);
    home.run(&["up", "lab.yaml"])
        .assert_fails(1, "it would route 192.0.2.0/24 on this machine");
    lab.apply(LINE, &[]).text();
    assert_eq!(state(), before);
    lab.apply(&yaml, &["--no-wait"]).text();
    lab.verb("down", &[]).text();
    assert_eq!(state(), before);
}
