//! Once its buffers have grown, the packet path allocates nothing.
//!
//! The allocator below is sound because it only counts, and passes each call on unchanged.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::num::NonZeroU64;
use std::time::Duration;

use rand::prelude::*;
use supernode_engine::QueueConfig;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: see the module's comment.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller meets the requirements of `System`, which are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller meets the requirements of `System`, which are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn packets_allocate_nothing() {
    let mut random = crate::random();
    for name in ["arithmetic", "headers", "tables", "externs", "copies"] {
        let mut engine = crate::copying(name, &[1, 2]);
        engine.set_queue(
            5,
            QueueConfig {
                packets_per_second: NonZeroU64::new(100_000),
                ..Default::default()
            },
        );
        let packets: Vec<[u8; 200]> = (0..500).map(|_| random.random()).collect();

        let mut sent = crate::Log::default();
        let mut allocations = |second| {
            let before = ALLOCATIONS.get();
            for (packet, micros) in packets.iter().zip(0..) {
                engine.process(Duration::new(second, micros * 1_000), 0, packet, &mut sent);
            }
            ALLOCATIONS.get() - before
        };
        let counts: Vec<u64> = (0..12).map(&mut allocations).collect();
        assert_eq!(counts.last(), Some(&0), "{name}: {counts:?}");
        assert!(sent.packets > 1_000, "{name}");
    }
}
