//! What the base promises an add-on.

use std::num::NonZeroU64;
use std::path::Path;
use std::time::Duration;

use addon_api::Message;
use addon_api::registers::{Access, Answer, Operation};
use engine::QueueConfig;
use fib::Fate;
use pipelines::Source;
use testkit::{Need, Test, test};

use crate::bench::{Bench, Out, Packet};

pub fn tests() -> Vec<Test> {
    vec![
        test("addons::echo_times_a_link", &[], echo_times_a_link),
        test(
            "addons::messages_come_only_from_the_fabric_and_the_controller",
            &[],
            messages_are_guarded,
        ),
        test(
            "addons::headers_stay_in_the_fabric",
            &[],
            headers_stay_in_the_fabric,
        ),
        test(
            "addons::every_register_operation",
            &[],
            every_register_operation,
        ),
        test(
            "addons::other_packets_come_between_passes",
            &[Need::P4C],
            other_packets_come_between_passes,
        ),
    ]
}

fn echo(port: u32) -> Message {
    Message {
        port,
        kind: 0x0100,
        body: vec![0; 10],
    }
}

/// Of register 1, which both programs here have.
fn access(bench: &mut Bench, index: u16, operation: Operation) -> Option<u32> {
    let answers = bench
        .send(
            &Access {
                register: 1,
                index,
                operation,
            }
            .to_message(77),
        )
        .messages();
    let answer = Answer::from_message(&answers[0]).unwrap();
    assert_eq!(answer.serial, 77);
    answer.found
}

fn echo_times_a_link() {
    let [mut near, mut far] = ["echo"; 2].map(Bench::built_in);
    near.now = Duration::from_secs(3);
    let request = near.send(&echo(2)).frames.remove(0);
    let reply = far.receive(2, &request.1).frames.remove(0);
    near.now += Duration::from_micros(1234);
    let report = near.receive(2, &reply.1).messages().remove(0);
    assert_eq!((request.0, reply.0, report.port), (2, 2, 2));
    assert_eq!(report.body[2..6], 1234u32.to_be_bytes());
    assert_eq!(access(&mut far, 2, Operation::Read), Some(1));
}

fn messages_are_guarded() {
    let mut bench = Bench::built_in("echo");
    let seed = Access {
        register: 1,
        index: 1,
        operation: Operation::Swap(9),
    }
    .to_message(0)
    .to_frame();
    for port in [1, 258] {
        bench.assert_fate(port, &echo(0).to_frame(), Fate::Untrusted);
    }
    for port in [1, 2, 258] {
        bench.assert_fate(port, &seed, Fate::Untrusted);
    }
    for frame in [echo(0).to_frame(), seed] {
        assert_eq!(
            bench.packet_out(2, false, frame),
            Out::default(),
            "from the router's kernel"
        );
    }
    assert_eq!(access(&mut bench, 1, Operation::Read), Some(0));
}

fn headers_stay_in_the_fabric() {
    let mut bench = Bench::built_in("base");
    let tagged = |frame: Vec<u8>| [&frame[..12], &[0x88, 0xb5, 0x7f, 0xff], &frame[12..]].concat();
    let (onwards, outwards, hello) = (
        Packet::to("10.2.0.1"),
        Packet::to("10.3.0.1"),
        Packet::to("224.0.0.5"),
    );
    assert_eq!(
        bench.receive(2, &tagged(onwards.arriving(2))),
        Out::frame(2, tagged(onwards.leaving(2)))
    );
    assert_eq!(
        bench.receive(2, &tagged(outwards.arriving(2))),
        Out::frame(3, outwards.leaving(3))
    );
    assert_eq!(
        bench.receive(2, &tagged(hello.arriving(2))),
        Out::frame(258, hello.arriving(2))
    );
    assert_eq!(Bench::built_in("echo").send(&echo(1)), Out::default());
}

fn every_register_operation() {
    use Operation::{Add, Max, Read, Swap};
    let mut bench = Bench::built_in("echo");
    for (operation, former) in [
        (Swap(5), 0),
        (Add(u32::MAX), 5),
        (Max(3), 4),
        (Max(1 << 31), 4),
        (Swap(6), 1 << 31),
        (Read, 6),
        (Read, 6),
    ] {
        assert_eq!(
            access(&mut bench, 1023, operation),
            Some(former),
            "{operation:?}"
        );
    }
    assert_eq!(
        [0, 1024].map(|index| access(&mut bench, index, Read)),
        [Some(0), None]
    );
}

fn other_packets_come_between_passes() {
    const AGAIN_PORT: u16 = 0;
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data_plane/two_passes.p4");
    let mut bench = Bench::new(
        &pipelines::Library::new(addons::registry().p4())
            .compile_v1model(Source::File(&program))
            .unwrap()
            .pipeline()
            .unwrap(),
        1,
    );
    let slowly = QueueConfig {
        packets_per_second: NonZeroU64::new(1),
        ..QueueConfig::default()
    };
    bench.device.engine_mut().set_queue(AGAIN_PORT, slowly);
    access(&mut bench, 0, Operation::Swap(1));

    let mut done = Vec::new();
    for factor in [2u32, 3, 5, 7] {
        let message = Message {
            port: 0,
            kind: 0x0200,
            body: [&factor.to_be_bytes()[..], &[0; 6]].concat(),
        };
        done.extend(bench.receive(2, &message.to_frame()).messages());
    }
    while let Some(deadline) = bench.device.next_deadline() {
        let mut out = Out::default();
        bench.now = deadline;
        bench.device.poll(deadline, &mut out);
        done.extend(out.messages());
    }
    assert_eq!(access(&mut bench, 0, Operation::Read), Some(2 * 3 * 5 * 7));
    assert_eq!(
        done.iter().map(|message| message.port).collect::<Vec<_>>(),
        [2; 4]
    );
    assert!(
        done.iter().any(|message| message.body[9] > 2),
        "no packet came between another's passes"
    );
}
