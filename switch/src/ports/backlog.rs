//! Frames that an interface has no room for yet.
//!
//! A qdisc that limits the rate, as Mininet's does, holds frames until the socket's buffer is full. The
//! frames that are then on their way wait here. The forwarding thread keeps all later ones in the engine's
//! queue, where the program sees them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Interface;
use crate::state::Shared;

/// This is more than one round and the transmit thread's queue can bring, unless packets are multicast.
const MAX_FRAMES: usize = 2048;

pub struct Backlog {
    frames: Mutex<VecDeque<Vec<u8>>>,
    /// This saves taking the lock while there are no frames.
    has_frames: AtomicBool,
    dropped: AtomicU64,
    shared: Arc<Shared>,
}

impl Backlog {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self {
            frames: Mutex::default(),
            has_frames: AtomicBool::new(false),
            dropped: AtomicU64::new(0),
            shared,
        }
    }
}

impl Interface {
    /// Sends frames in order. If some must wait, the forwarding thread is woken.
    pub fn send<'a>(&self, frames: impl ExactSizeIterator<Item = &'a [u8]> + Clone) {
        let taken = if self.is_full() {
            0
        } else {
            self.send_now(frames.clone())
        };
        if taken == frames.len() {
            return;
        }
        let (mut waiting, mut rest) = (self.backlog.frames.lock(), frames.skip(taken));
        let room = MAX_FRAMES - waiting.len();
        waiting.extend(rest.by_ref().take(room).map(Vec::from));
        self.backlog.dropped.fetch_add(rest.len() as u64, Relaxed);
        if !self.backlog.has_frames.swap(true, Relaxed) {
            self.backlog.shared.wake_forwarder();
        }
    }

    /// Sends as many of the waiting frames as there is room for.
    pub fn send_backlog(&self) {
        let mut waiting = self.backlog.frames.lock();
        let taken = self.send_now(waiting.iter().map(Vec::as_slice));
        waiting.drain(..taken);
        self.backlog.has_frames.store(!waiting.is_empty(), Relaxed);
    }

    /// Whether frames wait for room.
    pub fn is_full(&self) -> bool {
        self.backlog.has_frames.load(Relaxed)
    }

    /// The frames that were dropped because the interface had no room for them.
    pub fn unsent(&self) -> u64 {
        self.backlog.dropped.load(Relaxed)
    }

    fn send_now<'a>(&self, frames: impl Iterator<Item = &'a [u8]>) -> usize {
        let sent = self.data.send(frames);
        if sent.dropped > 0 {
            self.backlog.dropped.fetch_add(sent.dropped as u64, Relaxed);
        }
        sent.taken
    }
}
