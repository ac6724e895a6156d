//! The control plane's side of the [version word](crate::ebpf::transaction).

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering, fence};

use crate::ebpf::Memory;
use crate::ebpf::state::{LOCKED, NEXT_VERSION, VERSION, WRITING};

/// While this exists, no packet in the kernel touches registers, meters or direct counters.
pub struct Lock(Arc<dyn Memory>);

impl Lock {
    /// Waits for the packet that has the lock. Nothing preempts a packet, so that takes less than a system call.
    pub fn take(state: &Arc<dyn Memory>) -> Self {
        let lock = Self(state.clone());
        while lock.word().fetch_or(LOCKED, Ordering::Acquire) & LOCKED != 0 {
            std::hint::spin_loop();
        }
        lock
    }

    /// Makes packets wait while `write` runs. Those that have started before it start again.
    pub fn write(&self, write: impl FnOnce()) {
        self.stop_packets();
        write();
        self.word()
            .fetch_add(NEXT_VERSION - WRITING, Ordering::Release);
    }

    /// Makes packets wait, and then go to user space.
    pub fn stop_packets(&self) {
        self.word().fetch_or(WRITING, Ordering::Relaxed);
        fence(Ordering::Release);
    }

    fn word(&self) -> &AtomicU64 {
        &self.0.words()[VERSION]
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        self.word().fetch_and(!LOCKED, Ordering::Release);
    }
}
