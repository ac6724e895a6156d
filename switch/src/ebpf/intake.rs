//! The forwarding thread's side of the eBPF datapath. It takes frames from the ring, and shows that it is alive.

use std::collections::VecDeque;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::KernelDatapath;
use super::hand_over::{HEADER_BYTES, Header};
use super::table::{HELD, IS_ACTIVE, LEASE, LEASE_TIME, RING_BYTES};
use crate::ports::{BURST, Outbox, Position, with_tag};

/// After this long without a packet, the switch stops waking up to renew its lease.
const IDLE_AFTER: Duration = Duration::from_secs(2);

pub struct Intake {
    datapath: Arc<KernelDatapath>,
    record: Vec<u8>,
    tagged: Vec<u8>,
    /// The flows of the packets that have been taken and may not have left yet, oldest first.
    unsent: VecDeque<u8>,
    /// How many of those have left once the transmit thread has reached each position.
    batches: VecDeque<(Position, usize)>,
    batched: usize,
    /// When the lease is to be renewed, unless the switch is idle.
    renewal: Option<Duration>,
    /// When the kernel was last seen to have had packets.
    last_active: Duration,
}

impl Intake {
    pub fn new(datapath: Arc<KernelDatapath>) -> Self {
        Self {
            datapath,
            record: Vec::new(),
            tagged: Vec::new(),
            unsent: VecDeque::new(),
            batches: VecDeque::new(),
            batched: 0,
            renewal: None,
            last_active: Duration::ZERO,
        }
    }

    /// Passes one burst of frames to `take`, each with its port. Returns whether it has emptied the ring.
    pub fn receive(&mut self, mut take: impl FnMut(u16, &[u8])) -> bool {
        let KernelDatapath { ring, table, .. } = &*self.datapath;
        for _ in 0..2 * BURST {
            if !ring.pop(&mut self.record, |first| {
                HEADER_BYTES + Header::length(first)
            }) {
                return true;
            }
            let Some(header) = Header::read(&self.record) else {
                continue;
            };
            let held = table.count(header.port, HELD + usize::from(header.is_control));
            held.fetch_sub(1 << 32 | header.charge(), Relaxed);
            table.word(RING_BYTES).fetch_sub(header.charge(), Relaxed);
            let frame = &self.record[HEADER_BYTES..];
            take(
                header.port,
                header
                    .tag
                    .map_or(frame, |tag| with_tag(frame, tag, &mut self.tagged)),
            );
            self.unsent.push_back(header.flow);
        }
        false
    }

    /// Lets the kernel have the flows again whose packets have left. The outbox must have been flushed. If no more
    /// frames are coming, this waits for the last to leave.
    pub fn release(&mut self, outbox: &Outbox, is_last: bool) {
        if self.batched < self.unsent.len() {
            self.batches
                .push_back((outbox.position(), self.unsent.len() - self.batched));
            self.batched = self.unsent.len();
        }
        while let Some((_, frames)) = self
            .batches
            .pop_front_if(|(position, _)| outbox.has_sent(*position, is_last))
        {
            self.unsent
                .drain(..frames)
                .for_each(|flow| self.datapath.table.release(flow));
            self.batched -= frames;
        }
    }

    /// Renews the lease if that is due, and returns when it next is.
    pub fn keep_lease(&mut self, now: Duration) -> Option<Duration> {
        let table = &self.datapath.table;
        let is_due = match self.renewal {
            Some(due) => due <= now,
            None => table.word(LEASE).load(Relaxed) != 0,
        };
        if is_due {
            if table.word(IS_ACTIVE).swap(0, Relaxed) != 0 || self.renewal.is_none() {
                self.last_active = now;
            }
            self.renewal = (now < self.last_active + IDLE_AFTER).then(|| now + LEASE_TIME / 2);
            match self.renewal {
                Some(_) => table.renew_lease(),
                None => table.word(LEASE).store(0, Relaxed),
            }
        }
        self.renewal
    }
}

impl AsFd for Intake {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.datapath.ring.map.as_fd()
    }
}
