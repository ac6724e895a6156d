//! Links: carrier, shaping, capture, and the nodes that join several.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::net::{SocketAddr, UdpSocket};
use std::process::Stdio;
use std::time::{Duration, Instant};

use labfile::Target;
use testkit::{Need, Test, test, wait_for};

use crate::support::{LAB, Lab, on_both_targets};

const PAIR: &str = "
seed: 7
nodes: { h1: { kind: host }, h2: { kind: host } }
links: [[h1, h2]]
";

const ROUTED: &str = "
nodes: { h1: { kind: host }, r1: {}, r2: {}, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, h2]]
";

const SWITCHED: &str = "
nodes: { s1: { kind: switch }, h1: { kind: host }, h2: { kind: host }, h3: { kind: host } }
links: [[h1, s1], [h2, s1], [h3, s1]]
";

const END: u32 = u32::MAX;

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "links::each_direction_is_shaped_by_itself",
            &[Need::Root],
            directions,
        ),
        test("links::loss_follows_the_seed", &[Need::Root], seeded_loss),
        test("links::capture_sees_transit_traffic", LAB, capture),
    ];
    tests.extend(on_both_targets(
        "links::both_ends_follow_the_carrier",
        carrier,
    ));
    tests.extend(on_both_targets(
        "links::a_rate_holds_and_outlives_its_switch",
        rate,
    ));
    tests.extend(on_both_targets(
        "links::a_switch_floods_until_it_has_learnt",
        learning,
    ));
    tests
}

fn directions() {
    let lab = Lab::up(PAIR);
    let (forth, back) = (Flow::new(&lab, "h1", "h2"), Flow::new(&lab, "h2", "h1"));
    lab.verb(
        "link",
        &["h1", "h2", "set", "--delay", "80 ms", "--jitter", "10ms"],
    )
    .text();
    assert!(forth.time_for(1) >= Duration::from_millis(70));
    assert!(back.time_for(1) >= Duration::from_millis(70));

    lab.verb(
        "link",
        &["h1", "h2", "set", "--delay", "0", "--jitter", "0"],
    )
    .text();
    lab.verb("link", &["h2", "h1", "set", "--loss", "100%", "--one-way"])
        .text();
    let ends = &lab.verb("status", &["--json"]).json()["links"][0]["ends"];
    assert_eq!([&ends[0]["loss"], &ends[1]["loss"]], [0.0, 1.0]);
    back.send(0..10);
    forth.send(0..10);
    assert_eq!(forth.received(), Vec::from_iter(0..10));
    let events = fs::read_to_string(lab.folder().join("events.jsonl")).unwrap();
    assert!(!events.contains("link_down"), "{events}");
    // Under a delay the shaper keeps the direction, so the end mark cannot overtake the rest.
    lab.verb(
        "link",
        &[
            "h2",
            "h1",
            "set",
            "--loss",
            "0",
            "--delay",
            "1ms",
            "--one-way",
        ],
    )
    .text();
    assert_eq!(back.received(), [0; 0]);
    lab.verb("link", &["h1", "h2", "set", "--loss", "0.3"])
        .assert_fails(2, "not a percentage");
}

fn seeded_loss() {
    let survivors = |seed| {
        let lab = Lab::up(&PAIR.replace("seed: 7", seed));
        // Any other frame would take one of the random numbers.
        lab.sh("h1", "echo 1 > /proc/sys/net/ipv6/conf/eth1/disable_ipv6")
            .text();
        let flow = Flow::new(&lab, "h1", "h2");
        lab.sh(
            "h1",
            &format!("ip neighbor change {} dev eth1 nud permanent", flow.to.ip()),
        )
        .text();
        lab.sh(
            "h2",
            &format!(
                "ip neighbor replace {} dev eth1 lladdr {}",
                lab.plan().nodes[0].interfaces[0].addresses[0].addr(),
                lab.plan().nodes[0].interfaces[0].mac
            ),
        )
        .text();
        lab.verb("link", &["h1", "h2", "set", "--loss", "30%", "--one-way"])
            .text();
        flow.send(0..100);
        flow.received()
    };
    let first = survivors("seed: 7");
    assert!(
        (55..85).contains(&first.len()),
        "{} of 100 arrived",
        first.len()
    );
    assert_eq!(survivors("seed: 7"), first);
    assert_ne!(survivors("seed: 8"), first);
}

fn carrier(target: Target) {
    let lab = Lab::on(target, ROUTED);
    let carriers = || {
        [("r1", "eth2"), ("r2", "eth1")].map(|(node, interface)| {
            lab.sh(node, &format!("cat /sys/class/net/{interface}/carrier"))
                .stdout
                == "1\n"
        })
    };
    lab.verb("link", &["r2", "r1", "down"]).text();
    assert_eq!(carriers(), [false; 2]);
    lab.ping("h1", "h2").unwrap_err();
    lab.verb("link", &["r1", "r2", "up"]).text();
    assert_eq!(carriers(), [true; 2]);

    for (state, expected) in [("down", [false; 2]), ("up", [true; 2])] {
        lab.sh("r1", &format!("ip link set eth2 {state}")).text();
        wait_for("the far end to follow", || {
            (carriers() == expected).then_some(()).ok_or(state)
        });
    }
    wait_for("traffic", || lab.ping("h1", "h2"));
    lab.verb("link", &["h1", "h2", "down"])
        .assert_fails(2, "h1");
}

fn rate(target: Target) {
    let lab = Lab::on(target, ROUTED);
    let flow = Flow::new(&lab, "h1", "h2");
    // Thirty datagrams take 0.6 s at this rate; the bound leaves room for an initial burst.
    let is_paced = || flow.time_for(30) > Duration::from_millis(450);
    lab.verb("link", &["r1", "r2", "set", "--rate", "400kbit"])
        .text();
    assert!(is_paced());
    lab.verb("restart", &["r1", "switch"]).text();
    wait_for("the switch to be refilled", || lab.ping("h1", "-4 h2"));
    assert!(is_paced());
    lab.verb("link", &["r1", "r2", "set", "--rate", "none"])
        .text();
    wait_for("the limit to be lifted", || {
        if is_paced() {
            Err("still paced")
        } else {
            Ok(())
        }
    });
}

fn capture() {
    let lab = Lab::up(ROUTED);
    let flow = Flow::new(&lab, "h1", "h2");
    let mut command = lab.home.command(&["capture", &lab.plan().name, "r1", "r2"]);
    let mut piped = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(piped.stderr.take().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    flow.send(0x0bad_cafe..0x0bad_caff);

    let mut pcap = piped.stdout.take().unwrap();
    let mut read = |count| {
        let mut bytes = vec![0; count];
        pcap.read_exact(&mut bytes).map(|()| bytes).unwrap()
    };
    assert_eq!(read(24)[..8], [0x4d, 0x3c, 0xb2, 0xa1, 2, 0, 4, 0]);
    wait_for("the datagram", || {
        let length = u32::from_le_bytes(read(16)[8..12].try_into().unwrap());
        read(length as usize)
            .get(42..46)
            .filter(|start| *start == [0x0b, 0xad, 0xca, 0xfe])
            .map(drop)
            .ok_or("another frame")
    });

    lab.verb(
        "capture",
        &["r2", "r1", "--count", "1", "--output", "one.pcap"],
    )
    .text();
    let file = fs::read(lab.home.path().join("one.pcap")).unwrap();
    assert_eq!(
        file.len(),
        24 + 16 + usize::from(u16::from_le_bytes([file[32], file[33]]))
    );
    lab.verb("down", &[]).text();
    assert!(piped.wait().unwrap().success());
}

fn learning(target: Target) {
    let lab = Lab::on(target, SWITCHED);
    let mut bystander = lab.find_node("h3").unwrap().capture(0).unwrap();
    let mut overhears = |flow: &Flow| {
        while bystander.next_frame(Duration::ZERO).unwrap().is_some() {}
        flow.send(0..1);
        assert_eq!(flow.received(), [0]);
        let h2 = lab.plan().nodes[2].interfaces[0].mac.0;
        let mut overheard = false;
        while let Some(frame) = bystander.next_frame(Duration::from_millis(100)).unwrap() {
            overheard |= frame.bytes.starts_with(&h2);
        }
        overheard
    };
    let flow = Flow::new(&lab, "h1", "h2");
    wait_for("h2 to be learnt", || {
        if overhears(&flow) {
            Err("h3 hears its traffic")
        } else {
            Ok(())
        }
    });

    // A new switch knows nobody, and h2 has been silenced so that it stays unknown.
    lab.verb("link", &["h2", "s1", "set", "--loss", "100%", "--one-way"])
        .text();
    lab.sh(
        "h1",
        &format!("ip neighbor change {} dev eth1 nud permanent", flow.to.ip()),
    )
    .text();
    lab.verb("restart", &["s1", "switch"]).text();
    assert!(overhears(&flow));
}

/// Numbered datagrams of 1,000 bytes between two hosts, whose path has been tried.
struct Flow {
    sender: UdpSocket,
    receiver: UdpSocket,
    to: SocketAddr,
}

impl Flow {
    fn new(lab: &Lab, from: &str, to: &str) -> Self {
        let address = lab
            .find_node(to)
            .unwrap()
            .plan()
            .addresses()
            .find(|address| address.is_ipv4())
            .unwrap();
        wait_for("a path", || lab.ping(from, &address.to_string()));
        let receiver = lab.inside(to, || UdpSocket::bind((address, 0))).unwrap();
        receiver
            .set_read_timeout(Some(Duration::from_secs(2)))
            .unwrap();
        let sender = lab.inside(from, || UdpSocket::bind("0.0.0.0:0")).unwrap();
        Self {
            sender,
            to: receiver.local_addr().unwrap(),
            receiver,
        }
    }

    fn send(&self, numbers: impl IntoIterator<Item = u32>) {
        for number in numbers {
            self.sender
                .send_to(&number.to_be_bytes().repeat(250), self.to)
                .unwrap();
        }
    }

    fn next(&self) -> std::io::Result<u32> {
        let mut number = [0; 4];
        self.receiver
            .recv(&mut number)
            .map(|_| u32::from_be_bytes(number))
    }

    /// All that arrives before an end mark, which is repeated until one gets through.
    fn received(&self) -> Vec<u32> {
        let mut numbers = Vec::new();
        wait_for("the end mark", || {
            self.send([END]);
            loop {
                match self.next()? {
                    END => return Ok::<_, std::io::Error>(()),
                    number => numbers.push(number),
                }
            }
        });
        numbers
    }

    /// How long a burst takes to arrive whole.
    fn time_for(&self, count: u32) -> Duration {
        let began = Instant::now();
        self.send(0..count);
        for number in 0..count {
            assert_eq!(self.next().unwrap(), number);
        }
        began.elapsed()
    }
}
