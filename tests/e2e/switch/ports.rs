//! Frames through real interfaces.

use std::fs;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use nix::sys::socket::{setsockopt, sockopt};
use p4runtime::queues::SetQueuesRequest;
use p4runtime_grpc::Event;
use testkit::{Namespace, Need, Test, Wire, test, wait_for};

use super::rig::{CPU_PORT, Rig, frame};

pub const EXPERIMENT: u16 = 0x88b5;

pub fn tests() -> Vec<Test> {
    type Case = fn(&str);
    let cases: [(&str, Case); _] = [
        ("frames_of_every_size_pass_in_order", sizes),
        ("a_port_keeps_its_order_under_load", order_under_load),
        ("the_controller_sees_tags_and_sends_packets", controller),
        ("an_interface_may_be_late_flap_and_vanish", flapping),
        ("control_traffic_passes_a_full_ring", full_ring),
        ("a_queue_has_its_rate_and_depth", queues),
        ("a_port_that_tc_limits_fills_its_queue", limited_by_tc),
    ];
    let needs = |first| [first, Need::Program("ip")];
    let on_both = cases.into_iter().flat_map(|(name, body)| {
        [("user", Need::Root), ("ebpf", Need::Ebpf)].map(|(datapath, need)| {
            test(
                format!("switch::{name}::{datapath}"),
                &needs(need),
                move || body(datapath),
            )
        })
    });
    let captured = test(
        "switch::a_program_runs_from_the_start_and_is_captured",
        &needs(Need::Root),
        capture,
    );
    on_both.chain([captured]).collect()
}

/// Port N is the interface pN, whose other end is hN.
fn plug(namespace: &Namespace, n: u16) -> Wire {
    namespace.sh(&format!(
        "ip link add p{n} mtu 9000 type veth peer name h{n} mtu 9000
         ip link set p{n} up; ip link set h{n} up"
    ));
    namespace.wire(&format!("h{n}"), true)
}

/// A switch that sends from port 1 to port 2, and the far ends of the two.
pub fn wired(namespace: &Namespace, datapath: &str, flags: &[&str]) -> (Rig, Wire, Wire) {
    let (near, far) = (plug(namespace, 1), plug(namespace, 2));
    let rig = Rig::start(
        Some(namespace),
        &[&["-i", "1@p1", "-i", "2@p2", "--datapath", datapath], flags].concat(),
    );
    rig.insert(rig.wire(1, 2));
    (rig, near, far)
}

pub fn next(wire: &Wire) -> Vec<u8> {
    wait_for("a frame", || wire.receive())
}

/// Without the switch's own queue, the qdisc would drop what does not fit, and nothing would count it.
fn limited_by_tc(datapath: &str) {
    const SENT: usize = 400;
    let namespace = Namespace::create();
    let (rig, near, far) = wired(&namespace, datapath, &[]);
    setsockopt(&far.0, sockopt::RcvBufForce, &(16 << 20)).unwrap();
    namespace.sh("tc qdisc add dev p2 root tbf rate 4mbit burst 3000 limit 2000000");
    wait_until_asleep(&rig);
    assert_eq!(near.send(&frame(EXPERIMENT, 1400), SENT), SENT);
    let mut received = 0;
    wait_for("every frame to arrive or to be counted", || {
        received += std::iter::from_fn(|| far.receive().ok()).count();
        let losses = rig.run(rig.primary.losses()).unwrap();
        let lost = losses.queue + losses.overrun.values().sum::<u64>();
        (losses.queue > 0 && received + lost as usize == SENT)
            .then_some(())
            .ok_or(format!("{received}, {losses:?}"))
    });
}

fn sizes(datapath: &str) {
    let (_rig, near, far) = wired(&Namespace::create(), datapath, &[]);
    // Some lie on either side of what a slot of the ring holds.
    let lengths = [14, 9014, 60, 1514, 1981, 1982, 1983, 2048, 4000, 15];
    let frames = lengths.map(|length| frame(EXPERIMENT, length));
    frames.iter().for_each(|it| assert_eq!(near.send(it, 1), 1));
    frames.iter().for_each(|it| assert_eq!(&next(&far), it));
}

/// Which port is the busiest changes with each burst, and so does the thread that sends for it.
fn order_under_load(datapath: &str) {
    let (rig, near, far) = wired(&Namespace::create(), datapath, &[]);
    rig.insert(rig.wire(2, 1));
    for wire in [&near, &far] {
        setsockopt(&wire.0, sockopt::RcvBufForce, &(16 << 20)).unwrap();
    }
    let numbered =
        |length, number: u16| [frame(EXPERIMENT, length), number.to_be_bytes().into()].concat();
    for lengths in [[1500, 60], [60, 1500]].repeat(3) {
        let bursts = lengths.map(|length| (0..900).map(move |number| numbered(length, number)));
        rig.signal(Signal::SIGSTOP);
        wait_for_threads(&rig, "T");
        for (from, burst) in [&near, &far].into_iter().zip(bursts.clone()) {
            burst.for_each(|it| assert_eq!(from.send(&it, 1), 1));
        }
        rig.signal(Signal::SIGCONT);
        for (to, burst) in [&far, &near].into_iter().zip(bursts) {
            burst.for_each(|it| assert_eq!(next(to), it));
        }
    }
}

fn controller(datapath: &str) {
    let (mut rig, near, far) = wired(&Namespace::create(), datapath, &["--priority-queues", "2"]);
    rig.insert(rig.wire(2, CPU_PORT));
    for tagged in [frame(0x8100, 64), frame(0x88a8, 5000)] {
        far.send(&tagged, 1);
        let Event::Packet(packet) = rig.next_event() else {
            panic!("expected a packet-in");
        };
        assert_eq!(packet.payload, tagged);
    }
    let sent = frame(EXPERIMENT, 100);
    let packet = rig
        .schema
        .packet_out(sent.clone().into(), &[("port", 1u8.into())]);
    rig.run(rig.primary.packet_out(packet.unwrap())).unwrap();
    assert_eq!(next(&near), sent);
}

fn flapping(datapath: &str) {
    let namespace = Namespace::create();
    let near = plug(&namespace, 1);
    let flags = [
        "-i",
        "1@p1",
        "-i",
        "2@p2",
        "--priority-queues",
        "2",
        "-L",
        "off",
        "--datapath",
        datapath,
    ];
    let rig = Rig::start(Some(&namespace), &flags);
    rig.insert(rig.wire(1, 2));
    rig.insert(rig.wire(2, 1));
    let passes_both_ways = |far: &Wire, length| {
        for (from, to) in [(&near, far), (far, &near)] {
            let probe = frame(EXPERIMENT, length);
            wait_for("the port to work", || {
                from.send(&probe, 1);
                let mut arrived = std::iter::from_fn(|| to.receive().ok());
                arrived.find(|it| *it == probe).ok_or("nothing arrived")
            });
        }
    };
    passes_both_ways(&plug(&namespace, 2), 60);

    namespace.sh("ip link set p2 down");
    near.send(&frame(EXPERIMENT, 60), 100);
    wait_until_asleep(&rig);
    namespace.sh("ip link set p2 up");
    passes_both_ways(&namespace.wire("h2", true), 61);

    namespace.sh("ip link delete p2");
    near.send(&frame(EXPERIMENT, 60), 100);
    wait_until_asleep(&rig);
    passes_both_ways(&plug(&namespace, 2), 62);
}

/// A thread that spins is never seen asleep.
fn wait_until_asleep(rig: &Rig) {
    wait_for_threads(rig, "S");
}

pub fn wait_for_threads(rig: &Rig, state: &str) {
    wait_for("the switch's threads", || {
        let threads = fs::read_dir(format!("/proc/{}/task", rig.process.0.id())).unwrap();
        let mut states = threads.flat_map(|it| fs::read_to_string(it?.path().join("stat")));
        states
            .find(|it| !it.contains(&format!(") {state} ")))
            .map_or(Ok(()), Err)
    });
}

fn full_ring(datapath: &str) {
    let namespace = Namespace::create();
    let (mut rig, _near, far) = wired(&namespace, datapath, &["--priority-queues", "2"]);
    // eBPF hands over every frame of an interface that has an address.
    namespace.sh("ip address add 10.0.0.1/24 dev p2");
    wait_until_asleep(&rig);
    rig.insert(rig.wire(2, CPU_PORT));
    let with = |ethertype, bytes: &[(usize, u8)]| {
        let mut frame = frame(ethertype, 80);
        bytes.iter().for_each(|(at, byte)| frame[*at] = *byte);
        frame
    };
    let control = [
        with(0x0800, &[(15, 0xc0)]),
        with(0x86dd, &[(14, 0x6c)]),
        with(0x86dd, &[(14, 0x60), (20, 58), (21, 255)]),
        with(0x0806, &[]),
        with(66, &[]),
    ];
    let data = [
        with(0x0800, &[(15, 0xb8)]),
        with(0x86dd, &[(14, 0x6b)]),
        with(EXPERIMENT, &[(15, 0xc0)]),
    ];

    // The program drops the frames that fill the ring.
    rig.signal(Signal::SIGSTOP);
    wait_for_threads(&rig, "T");
    (0..4).for_each(|_| assert_eq!(far.send(&frame(0xdead, 60), 1000), 1000));
    data.iter()
        .chain(&control)
        .for_each(|it| assert_eq!(far.send(it, 1), 1));
    rig.signal(Signal::SIGCONT);
    wait_until_asleep(&rig);

    let overrun = rig.run(rig.primary.losses()).unwrap().overrun;
    let ring_slots = 1024;
    assert_eq!(
        overrun,
        [(1, 0), (2, 4000 + data.len() as u64 - ring_slots)].into()
    );

    let last = frame(EXPERIMENT, 99);
    far.send(&last, 1);
    for expected in control.iter().chain([&last]) {
        let Event::Packet(packet) = rig.next_event() else {
            panic!("expected a packet-in");
        };
        assert_eq!(packet.payload, expected);
    }
}

fn queues(datapath: &str) {
    let (rig, near, far) = wired(
        &Namespace::create(),
        datapath,
        &["--queue-rate", "2@1bit", "--queue-depth", "20"],
    );
    let (early, last) = (frame(EXPERIMENT, 1000), frame(EXPERIMENT, 60));
    assert_eq!(near.send(&early, 100), 100);
    wait_until_asleep(&rig);

    let dropped = rig.run(rig.primary.losses()).unwrap().queue;
    assert!((79..=80).contains(&dropped), "{dropped}");

    let start = Instant::now();
    let request = SetQueuesRequest {
        port: 2,
        bits_per_second: Some(800_000),
        ..Default::default()
    };
    rig.run(rig.primary.set_queues(request)).unwrap();
    (0..20).for_each(|_| assert_eq!(next(&far), early));
    assert!(
        start.elapsed() >= Duration::from_millis(170),
        "each frame takes 10 ms"
    );
    near.send(&last, 1);
    // The first frame may have left before the queue filled.
    let rest = std::iter::repeat_with(|| next(&far)).take_while(|it| *it != last);
    assert!(rest.count() <= 1);
}

fn capture() {
    let namespace = Namespace::create();
    let (near, home) = (plug(&namespace, 1), crate::support::Home::new());
    // With no entries, this program's default sends every frame to port 1.
    let mut program: serde_json::Value =
        serde_json::from_slice(&super::rig::features().device_config).unwrap();
    let actions = program["actions"].as_array().unwrap();
    let connect = actions
        .iter()
        .find(|it| it["name"] == "Arrive.connect")
        .unwrap()["id"]
        .clone();
    let tables = program["pipelines"][0]["tables"].as_array_mut().unwrap();
    let wire = tables
        .iter_mut()
        .find(|it| it["name"] == "Arrive.wire")
        .unwrap();
    wire["default_entry"]["action_id"] = connect;
    wire["default_entry"]["action_data"] = serde_json::json!(["0x1"]);
    home.write("mirror.json", program.to_string());

    let flags = [
        "switch",
        "mirror.json",
        "-i",
        "1@p1",
        "--pcap",
        "--grpc-server-addr",
        "unix:p4rt",
    ];
    let _switch = namespace.spawn(&mut home.command(&flags));
    wait_for("the switch", || fs::metadata(home.path().join("p4rt")));
    let sent = frame(EXPERIMENT, 70);
    near.send(&sent, 1);
    assert_eq!(next(&near), sent);
    for name in ["p1_in.pcap", "p1_out.pcap"] {
        wait_for(name, || {
            let file = fs::read(home.path().join(name)).unwrap();
            (file.get(24 + 16..) == Some(&sent))
                .then_some(())
                .ok_or(file.len())
        });
    }
}
