//! One direction of a link. Its rate is that of the sending switch's queue, as in a real lab.

use std::time::Duration;

use labfile::{End, NodeId, Plan, Shaping};
use rand::Rng;

pub(crate) struct Wire {
    pub to: NodeId,
    pub to_port: u16,
    pub shaping: Shaping,
    pub is_up: bool,
    pub bytes_sent: u64,
    last_arrival: Duration,
}

impl Wire {
    /// Makes the direction of a link on which `from` sends.
    pub fn new(plan: &Plan, from: End) -> Self {
        let far = plan.peer(from);
        Self {
            to: far.node,
            to_port: plan.interface(far).port,
            shaping: plan.shaping(from),
            is_up: true,
            bytes_sent: 0,
            last_arrival: Duration::ZERO,
        }
    }

    /// When a frame that has left at `now` arrives, unless it is lost. Jitter never reorders.
    pub fn carry(
        &mut self,
        now: Duration,
        bytes: usize,
        random: &mut impl Rng,
    ) -> Option<Duration> {
        self.bytes_sent += bytes as u64;
        let delay = self
            .shaping
            .draw_delay(|| random.random())
            .filter(|_| self.is_up)?;
        // A queue lets a frame go when its first bit may leave.
        let sending = self
            .shaping
            .rate
            .map_or(0, |rate| bytes as u64 * 8_000_000_000 / rate);
        self.last_arrival = self
            .last_arrival
            .max(now + Duration::from_nanos(sending) + delay);
        Some(self.last_arrival)
    }
}
