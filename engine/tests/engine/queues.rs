//! Egress queues on a virtual clock. `hazards.p4` writes what each packet saw into it.

use std::num::NonZeroU64;
use std::time::Duration;

use supernode_engine::{Engine, QueueConfig};

use crate::{Packets, engine, process};

fn limited(depth: u32, bits: u64, packets: u64) -> Engine {
    let mut engine = engine("hazards");
    engine.set_queue(
        1,
        QueueConfig {
            depth,
            bits_per_second: NonZeroU64::new(bits),
            packets_per_second: NonZeroU64::new(packets),
        },
    );
    engine
}

/// A test packet, which is 125 bytes long as it leaves.
fn packet(priority: u8) -> Vec<u8> {
    [&[0, priority][..], &[0; 117]].concat()
}

/// Polls at each deadline, and lists the microsecond and the first bytes of each packet.
fn drain(engine: &mut Engine) -> Vec<(u128, Vec<u8>)> {
    let mut sent = Vec::new();
    while let Some(deadline) = engine.next_deadline() {
        let mut outputs = Packets::new();
        engine.poll(deadline, &mut outputs);
        sent.extend(
            outputs
                .into_iter()
                .map(|(_, bytes)| (deadline.as_micros(), bytes[1..8].to_vec())),
        );
    }
    sent
}

#[test]
fn a_port_without_a_rate_holds_nothing() {
    let mut engine = limited(0, 0, 0);
    assert!((0..100).all(|_| process(&mut engine, 0, &packet(0)).len() == 1));
    assert_eq!(engine.next_deadline(), None);
}

#[test]
fn a_burst_leaves_at_the_lower_rate_and_sees_the_queue() {
    for (bits, packets) in [
        (10_000_000, 0),
        (0, 10_000),
        (10_000_000, 20_000),
        (20_000_000, 10_000),
    ] {
        let mut engine = limited(2, bits, packets);
        let at_once: usize = (0..5)
            .map(|_| process(&mut engine, 0, &packet(0)).len())
            .sum();
        assert_eq!((at_once, engine.losses().queue), (1, 2));
        assert_eq!(
            drain(&mut engine),
            [
                (100, vec![0, 0, 1, 0, 0, 0, 100]),
                (200, vec![0, 1, 0, 0, 0, 0, 200])
            ]
        );
    }
}

#[test]
fn a_high_priority_passes_a_full_queue() {
    let mut engine = limited(3, 0, 1_000);
    for priority in [0, 0, 0, 0, 0, 1, 2] {
        process(&mut engine, 0, &packet(priority));
    }
    let priorities: Vec<_> = drain(&mut engine)
        .iter()
        .map(|(_, bytes)| bytes[0])
        .collect();
    assert_eq!(priorities, [1, 0, 0, 0]);
    // One packet found its queue full, and one had a priority with no queue.
    assert_eq!(engine.losses().queue, 2);
}

#[test]
fn late_polls_keep_the_rate_and_idleness_earns_no_burst() {
    let mut engine = limited(64, 0, 10_000);
    let flood = (0..100_000).step_by(730).flat_map(|micros| [micros; 10]);
    let sent: usize = flood
        .map(|micros| process(&mut engine, micros, &packet(0)).len())
        .sum();
    assert_eq!(sent, 99_280 / 100 + 1);
    drain(&mut engine);
    assert_eq!(
        [(); 2].map(|()| process(&mut engine, 900_000, &packet(0)).len()),
        [1, 0]
    );
}

#[test]
fn lifting_the_rate_frees_the_queue() {
    let mut engine = limited(64, 1, 0);
    (0..4).for_each(|_| drop(process(&mut engine, 5, &packet(0))));
    engine.set_queue(1, QueueConfig::default());
    assert_eq!(engine.next_deadline(), Some(Duration::from_micros(5)));
    assert_eq!(drain(&mut engine).len(), 3);
}
