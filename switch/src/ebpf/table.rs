//! The map in which the switch and its programs tell each other about ports and waiting packets.

use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::{Duration, Instant};

use bpf::{Function, Helper, Pointer, Value};
use linux::bpf::SharedWords;
use nix::time::{ClockId, clock_gettime};

use super::TABLE;

/// The time on the kernel's clock at which the engine's was zero. In a rig it is the engine's time instead.
pub const EPOCH: usize = 0;
/// The kernel forwards until this time. The switch keeps moving it on, unless it is stopped. An idle switch sets it to
/// 0, and the next packet sets it again.
pub const LEASE: usize = 1;
/// Packets set this word, and the switch clears it to see whether more are coming.
pub const IS_ACTIVE: usize = 2;
pub const LEASE_TIME: Duration = Duration::from_millis(500);
/// The packets that have been handed over, and that user space has not finished with.
pub const WAITING: usize = 8;
/// The bytes of the ring that are in use.
pub const RING_BYTES: usize = 9;

/// Flows are hashed into this many buckets.
pub const FLOWS: usize = 256;
const FIRST_FLOW: usize = 16;
/// This word of a flow counts its waiting packets.
pub const FLOW_WAITING: usize = 0;
/// This word counts the packets in a row that were handed over only to stay behind others.
pub const FLOW_FOLLOWERS: usize = 1;

const PORTS: usize = 512;
const FIRST_EXIT: usize = FIRST_FLOW + 2 * FLOWS;
const FIRST_COUNTS: usize = FIRST_EXIT + PORTS;
const COUNT_WORDS: usize = 4;
pub const OVERRUN: usize = 0;
/// What the port has in the ring, as frames above 32 bits of bytes. The next word is the same for control traffic.
pub const HELD: usize = 2;

/// How the kernel sends out of a port.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Way {
    /// The port has no interface, so its frames are dropped.
    #[default]
    Nowhere,
    /// Only user space may send.
    UserSpace,
    /// Frames leave through the interface.
    Long,
    /// Frames arrive at the interface's peer at once.
    Short,
}

/// What the programs know of a port. It is one word, so that they never see half a change.
#[derive(Clone, Copy, Default)]
pub struct Exit {
    pub way: Way,
    pub ifindex: u32,
    pub mtu: u32,
    /// Whether the kernel uses the interface too, and so must go on getting its frames.
    pub is_shared: bool,
}

/// A port's [`Exit`], in a program.
#[derive(Clone, Copy)]
pub struct ExitWord<'f>(Value<'f>);

impl<'f> ExitWord<'f> {
    pub fn of(f: &'f Function<'f>, port: Value<'f>) -> Self {
        Self(
            f.map_word(TABLE, FIRST_EXIT)
                .masked(port * 8, (PORTS - 1) * 8)
                .load(),
        )
    }

    pub fn way(self) -> Value<'f> {
        self.0 & 3
    }

    pub fn is_shared(self) -> Value<'f> {
        self.0 & 4
    }

    pub fn mtu(self) -> Value<'f> {
        self.0 >> 8 & 0xff_ffff
    }

    pub fn ifindex(self) -> Value<'f> {
        self.0 >> 32
    }
}

/// Points to a port's counts.
pub fn counts<'f>(f: &'f Function<'f>, port: Value<'f>) -> Pointer<'f> {
    let stride = COUNT_WORDS * 8;
    f.map_word(TABLE, FIRST_COUNTS)
        .masked(port * stride, (PORTS - 1) * stride)
}

/// The bucket of a packet's flow.
pub fn flow_of<'f>(f: &'f Function<'f>, skb: Pointer<'f>, port: Value<'f>) -> Value<'f> {
    (f.helper(Helper::FlowHash, &[skb.into()]) + port) % FLOWS
}

/// Points to a bucket's words.
pub fn flow<'f>(f: &'f Function<'f>, bucket: Value<'f>) -> Pointer<'f> {
    f.map_word(TABLE, FIRST_FLOW)
        .masked(bucket * 16, (FLOWS - 1) * 16)
}

pub struct PortTable(SharedWords);

impl PortTable {
    pub fn new() -> io::Result<Self> {
        SharedWords::new("p4_ports", FIRST_COUNTS + PORTS * COUNT_WORDS).map(Self)
    }

    pub fn descriptor(&self) -> i32 {
        self.0.map.descriptor()
    }

    pub fn word(&self, word: usize) -> &AtomicU64 {
        &self.0.words()[word]
    }

    /// Programs subtract timestamps from the two datapaths, so their clocks must agree to a microsecond.
    pub fn set_epoch(&self, started: Instant) -> io::Result<()> {
        // A pause between the two readings makes the epoch too early, so the latest of a few is taken.
        let mut epoch = Duration::ZERO;
        for _ in 0..5 {
            epoch = epoch.max(kernel_time()?.saturating_sub(started.elapsed()));
        }
        self.word(EPOCH).store(epoch.as_nanos() as u64, Relaxed);
        Ok(())
    }

    pub fn renew_lease(&self) {
        let end = kernel_time().map_or(0, |now| (now + LEASE_TIME).as_nanos() as u64);
        self.word(LEASE).store(end, Relaxed);
    }

    pub fn set_exit(&self, port: u16, exit: Exit) {
        let flags = exit.way as u64 | u64::from(exit.is_shared) << 2;
        let word = u64::from(exit.ifindex) << 32 | u64::from(exit.mtu.min(0xff_ffff)) << 8 | flags;
        self.word(FIRST_EXIT + usize::from(port) % PORTS)
            .store(word, Relaxed);
    }

    pub fn leave_to_user_space(&self, port: u16) {
        self.set_exit(
            port,
            Exit {
                way: Way::UserSpace,
                ..Exit::default()
            },
        );
    }

    pub fn count(&self, port: u16, word: usize) -> &AtomicU64 {
        self.word(FIRST_COUNTS + usize::from(port) % PORTS * COUNT_WORDS + word)
    }

    /// Notes that a packet of this bucket no longer waits, so that later ones need not follow it.
    pub fn release(&self, bucket: u8) {
        self.word(FIRST_FLOW + 2 * usize::from(bucket) + FLOW_WAITING)
            .fetch_sub(1, Release);
        self.word(WAITING).fetch_sub(1, Release);
    }
}

fn kernel_time() -> io::Result<Duration> {
    Ok(clock_gettime(ClockId::CLOCK_MONOTONIC)?.into())
}
