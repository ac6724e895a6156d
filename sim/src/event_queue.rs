//! The simulator's event queue. Of two events at the same time, the one that was scheduled first comes
//! first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

pub(crate) struct EventQueue<T> {
    /// Each key has the time in nanoseconds, the order of scheduling, and an index into `items`. Small keys
    /// make a fast heap.
    order: BinaryHeap<Reverse<(u64, u64, usize)>>,
    items: Vec<Option<T>>,
    vacant: Vec<usize>,
    scheduled: u64,
}

impl<T> EventQueue<T> {
    pub fn new() -> Self {
        Self {
            order: BinaryHeap::new(),
            items: Vec::new(),
            vacant: Vec::new(),
            scheduled: 0,
        }
    }

    pub fn schedule(&mut self, at: Duration, item: T) {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.items.push(None);
            self.items.len() - 1
        });
        self.items[index] = Some(item);
        self.scheduled += 1;
        self.order
            .push(Reverse((nanoseconds(at), self.scheduled, index)));
    }

    /// The next item, unless it comes after `limit`.
    pub fn next(&mut self, limit: Duration) -> Option<(Duration, T)> {
        let Reverse((at, _, index)) = *self
            .order
            .peek()
            .filter(|Reverse((at, ..))| *at <= nanoseconds(limit))?;
        self.order.pop();
        self.vacant.push(index);
        Some((Duration::from_nanos(at), self.items[index].take()?))
    }
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}
