//! Egress queues. A port without a rate never holds a packet, so it needs no state.

use std::collections::VecDeque;
use std::num::NonZeroU64;
use std::time::Duration;

/// The configuration of a port's queues. The port sends from the highest priority first, and keeps
/// within both rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueueConfig {
    /// The most packets that each priority's queue holds.
    pub depth: u32,
    /// The port's rate in bits a second, or `None` for no limit.
    pub bits_per_second: Option<NonZeroU64>,
    /// The port's rate in packets a second, or `None` for no limit.
    pub packets_per_second: Option<NonZeroU64>,
}

impl Default for QueueConfig {
    fn default() -> Self {
        Self {
            depth: 64,
            bits_per_second: None,
            packets_per_second: None,
        }
    }
}

impl QueueConfig {
    /// How long a packet of `bytes` keeps the port busy.
    fn busy_for(&self, bytes: usize) -> Duration {
        let time = |units: u64, rate: NonZeroU64| (units * 1_000_000_000).div_ceil(rate.get());
        let by_bits = self
            .bits_per_second
            .map(|rate| time(bytes as u64 * 8, rate));
        let by_packets = self.packets_per_second.map(|rate| time(1, rate));
        Duration::from_nanos(by_bits.max(by_packets).unwrap_or(0))
    }
}

struct Port<T> {
    config: QueueConfig,
    /// When the next packet may start.
    free_at: Duration,
    /// The length of the packet that the port is sending.
    last_bytes: usize,
    /// One queue for each priority.
    queues: Vec<VecDeque<T>>,
    waiting: usize,
}

/// A queued packet that is due to be sent.
pub struct Due<T> {
    pub packet: T,
    pub port: u16,
    /// When the packet became due, which may be before the poll that found it.
    pub at: Duration,
}

pub struct Ports<T> {
    priorities: usize,
    /// The ports by number, up to the highest one that was ever configured.
    ports: Vec<Option<Box<Port<T>>>>,
    /// The ports at which packets wait.
    backlog: Vec<u16>,
    deadline: Option<Duration>,
}

impl<T> Ports<T> {
    pub fn new(priorities: u8) -> Self {
        Self {
            priorities: priorities.into(),
            ports: Vec::new(),
            backlog: Vec::new(),
            deadline: None,
        }
    }

    pub fn priorities(&self) -> usize {
        self.priorities
    }

    pub fn config(&self, port: u16) -> QueueConfig {
        self.port(port).map(|port| port.config).unwrap_or_default()
    }

    pub fn configure(&mut self, number: u16, config: QueueConfig, now: Duration) {
        if self.ports.len() <= number.into() {
            self.ports.resize_with(usize::from(number) + 1, || None);
        }
        let port = self.ports[usize::from(number)].get_or_insert_with(|| {
            let queues = (0..self.priorities).map(|_| VecDeque::new()).collect();
            Box::new(Port {
                config,
                free_at: Duration::ZERO,
                last_bytes: 0,
                queues,
                waiting: 0,
            })
        });
        port.config = config;
        // A raised rate must not wait for a packet that was sent at the old one.
        port.free_at = port.free_at.min(now + config.busy_for(port.last_bytes));
        self.update_deadline();
    }

    /// Whether a packet can start now.
    #[inline]
    pub fn is_free(&self, port: u16, now: Duration) -> bool {
        self.port(port)
            .is_none_or(|port| port.waiting == 0 && port.free_at <= now)
    }

    /// Notes that a packet of `bytes` started at `start`.
    #[inline(always)]
    pub fn occupy(&mut self, number: u16, start: Duration, bytes: usize) {
        if let Some(port) = self.port_mut(number) {
            port.free_at = start + port.config.busy_for(bytes);
            port.last_bytes = bytes;
            if port.waiting > 0 {
                self.update_deadline();
            }
        }
    }

    pub fn depth(&self, port: u16, priority: usize) -> usize {
        self.port(port)
            .map_or(0, |port| port.queues[priority].len())
    }

    pub fn has_room(&self, port: u16, priority: usize) -> bool {
        self.depth(port, priority) < self.config(port).depth as usize
    }

    /// Queues a packet at a port that is not free.
    pub fn push(&mut self, number: u16, priority: usize, packet: T) {
        let port = self
            .port_mut(number)
            .expect("only a configured port is ever busy");
        port.queues[priority].push_back(packet);
        port.waiting += 1;
        if port.waiting == 1 {
            self.backlog.push(number);
            self.update_deadline();
        }
    }

    #[inline]
    pub fn next_deadline(&self) -> Option<Duration> {
        self.deadline
    }

    /// Takes the packet that became due first. The caller must then [`occupy`](Self::occupy) its
    /// port.
    pub fn pop(&mut self, now: Duration) -> Option<Due<T>> {
        let (at, position) = self.earliest().filter(|&(at, _)| at <= now)?;
        let number = self.backlog[position];
        let port = self.port_mut(number)?;
        let packet = port.queues.iter_mut().rev().find_map(VecDeque::pop_front)?;
        port.waiting -= 1;
        if port.waiting == 0 {
            self.backlog.remove(position);
            self.update_deadline();
        }
        Some(Due {
            packet,
            port: number,
            at,
        })
    }

    /// The earliest time at which a port with waiting packets is free, and that port's position in
    /// the backlog.
    fn earliest(&self) -> Option<(Duration, usize)> {
        let ports = self.backlog.iter().filter_map(|&number| self.port(number));
        ports.map(|port| port.free_at).zip(0..).min()
    }

    fn update_deadline(&mut self) {
        self.deadline = self.earliest().map(|(at, _)| at);
    }

    #[inline]
    fn port(&self, number: u16) -> Option<&Port<T>> {
        self.ports.get(usize::from(number))?.as_deref()
    }

    #[inline]
    fn port_mut(&mut self, number: u16) -> Option<&mut Port<T>> {
        self.ports.get_mut(usize::from(number))?.as_deref_mut()
    }
}
