//! A packet that would hang or abort BMv2 is dropped, and the engine carries on.

use std::num::NonZeroU64;
use std::time::Duration;

use supernode_engine::{Engine, QueueConfig};

use crate::{Log, Packets, copying, engine, process};

const ENDLESS_MODES: [u8; 5] = [1, 2, 3, 4, 5];
const ASSERT: u8 = 6;
const LOG: u8 = 7;
const INDEX: u8 = 8;

fn looping() -> Engine {
    copying("hazards", &[1; 3])
}

#[test]
fn an_endless_loop_loses_its_packet() {
    let mut engine = looping();
    for mode in ENDLESS_MODES {
        let before = engine.losses().runaway;
        assert_eq!(process(&mut engine, 0, &[mode, 0]), []);
        assert!(engine.losses().runaway > before, "mode {mode}");
        assert_eq!(process(&mut engine, 0, &[0, 0]).len(), 1);
    }
}

#[test]
fn an_endless_loop_through_a_queue_ends_too() {
    for mode in ENDLESS_MODES {
        let mut engine = looping();
        engine.set_queue(
            1,
            QueueConfig {
                depth: 4,
                packets_per_second: NonZeroU64::new(1_000),
                bits_per_second: None,
            },
        );
        process(&mut engine, 0, &[mode, 0]);
        while let Some(deadline) = engine.next_deadline().filter(|due| due.as_secs() < 60) {
            engine.poll(deadline, &mut Packets::new());
        }
        assert_eq!(engine.next_deadline(), None, "mode {mode}");
        assert!(engine.losses().runaway > 0, "mode {mode}");
    }
}

#[test]
fn a_fault_loses_its_packet() {
    let (mut engine, mut log) = (engine("hazards"), Log::default());
    for packet in [
        [ASSERT, 0],
        [ASSERT, 1],
        [INDEX, 1],
        [INDEX, 2],
        [LOG, 0xfe],
    ] {
        engine.process(Duration::ZERO, 7, &packet, &mut log);
    }
    assert_eq!((log.packets, engine.losses().fault), (3, 2));
    assert_eq!(
        log.messages,
        ["assert failed", "no values", "-2 from port 7"]
    );
}
