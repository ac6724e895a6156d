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

/// Limits on one priority's queue, within those of its port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PriorityConfig {
    /// The most packets that the queue holds, in place of the port's depth.
    pub depth: Option<u32>,
    /// The queue's rate in packets a second, or `None` for no limit.
    pub packets_per_second: Option<NonZeroU64>,
}

/// A token bucket on a port, as Linux's `tbf` is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shaper {
    /// The rate at which the bucket fills.
    pub bytes_per_second: NonZeroU64,
    /// The most that may leave in one burst.
    pub burst_bytes: u32,
    /// The most bytes that each priority's queue holds. It replaces the port's depth.
    pub limit_bytes: u32,
    /// The most packets that each priority's queue holds. It replaces the port's depth.
    pub limit_packets: u32,
}

impl Shaper {
    fn time_for(&self, bytes: u64) -> Duration {
        Duration::from_nanos((bytes * 1_000_000_000).div_ceil(self.bytes_per_second.get()))
    }
}

struct Port<T> {
    config: QueueConfig,
    shaper: Option<Shaper>,
    /// When the shaper's bucket will be full again.
    refilled_at: Duration,
    /// When the next packet may start.
    free_at: Duration,
    /// The length of the packet that the port is sending.
    last_bytes: usize,
    /// How many more packets may leave, while the port's interface takes only some.
    allowance: Option<u32>,
    /// One queue for each priority.
    queues: Vec<Queue<T>>,
    waiting: usize,
}

struct Queue<T> {
    /// The packets, each with its length.
    packets: VecDeque<(T, u32)>,
    bytes: u64,
    config: PriorityConfig,
    /// When the queue's own rate lets its next packet start.
    free_at: Duration,
}

impl<T> Port<T> {
    /// When the next of the waiting packets may start.
    fn due(&self) -> Option<Duration> {
        let waiting = self.queues.iter().filter(|queue| !queue.packets.is_empty());
        let first = waiting.map(|queue| queue.free_at).min()?;
        (self.allowance != Some(0)).then_some(first.max(self.free_at))
    }
}

/// A queued packet that is due to be sent.
pub struct Due<T> {
    pub packet: T,
    pub port: u16,
    pub priority: usize,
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
        let port = self.configured(number);
        port.config = config;
        // A raised rate must not wait for a packet that was sent at the old one.
        port.free_at = port.free_at.min(now + config.busy_for(port.last_bytes));
        self.update_deadline();
    }

    pub fn configure_priority(&mut self, number: u16, priority: usize, config: PriorityConfig) {
        if let Some(queue) = self.configured(number).queues.get_mut(priority) {
            (queue.config, queue.free_at) = (config, Duration::ZERO);
        }
        self.update_deadline();
    }

    pub fn shape(&mut self, number: u16, shaper: Option<Shaper>, now: Duration) {
        let port = self.configured(number);
        if std::mem::replace(&mut port.shaper, shaper) != shaper {
            port.refilled_at = Duration::ZERO;
            port.free_at = port
                .free_at
                .min(now + port.config.busy_for(port.last_bytes));
            self.update_deadline();
        }
    }

    pub fn allow(&mut self, number: u16, packets: Option<u32>, now: Duration) -> Option<u32> {
        let port = self.configured(number);
        // The time in which the port could not send is not made up for.
        port.free_at = port.free_at.max(now);
        let left = std::mem::replace(&mut port.allowance, packets);
        self.update_deadline();
        left
    }

    /// The ports at which a packet may have to wait.
    pub fn limited(&self) -> impl Iterator<Item = u16> {
        let is_limited = |port: &Port<T>| {
            let rates = port
                .queues
                .iter()
                .map(|queue| queue.config.packets_per_second);
            let mut rates =
                rates.chain([port.config.bits_per_second, port.config.packets_per_second]);
            port.waiting > 0
                || port.allowance.is_some()
                || port.shaper.is_some()
                || rates.any(|it| it.is_some())
        };
        let ports = self.ports.iter().zip(0..=u16::MAX);
        ports.filter_map(move |(port, number)| is_limited(port.as_ref()?).then_some(number))
    }

    /// Whether a packet can start now.
    #[inline]
    pub fn is_free(&self, port: u16, priority: usize, now: Duration) -> bool {
        self.port(port).is_none_or(|port| {
            let free_at = port.free_at.max(port.queues[priority].free_at);
            port.waiting == 0 && port.allowance.is_none() && free_at <= now
        })
    }

    /// Notes that a packet of `bytes` started at `start`.
    #[inline(always)]
    pub fn occupy(&mut self, number: u16, priority: usize, start: Duration, bytes: usize) {
        if let Some(port) = self.port_mut(number) {
            port.free_at = start + port.config.busy_for(bytes);
            port.last_bytes = bytes;
            if let Some(shaper) = port.shaper {
                port.refilled_at = port.refilled_at.max(start) + shaper.time_for(bytes as u64);
                // The next packet's length is not known yet, so it is taken to be this one's.
                let spare =
                    shaper.time_for(u64::from(shaper.burst_bytes).saturating_sub(bytes as u64));
                port.free_at = port.free_at.max(port.refilled_at.saturating_sub(spare));
            }
            let queue = &mut port.queues[priority];
            if let Some(rate) = queue.config.packets_per_second {
                queue.free_at =
                    start + Duration::from_nanos(1_000_000_000_u64.div_ceil(rate.get()));
            }
            if port.waiting > 0 {
                self.update_deadline();
            }
        }
    }

    pub fn depth(&self, port: u16, priority: usize) -> usize {
        self.port(port)
            .map_or(0, |port| port.queues[priority].packets.len())
    }

    pub fn has_room(&self, port: u16, priority: usize, bytes: u32) -> bool {
        if let Some((port, shaper)) = self.port(port).and_then(|it| Some((it, it.shaper?))) {
            let queue = &port.queues[priority];
            return queue.packets.len() < shaper.limit_packets as usize
                && queue.bytes + u64::from(bytes) <= shaper.limit_bytes.into();
        }
        let own = self
            .port(port)
            .and_then(|port| port.queues[priority].config.depth);
        self.depth(port, priority) < own.unwrap_or(self.config(port).depth) as usize
    }

    /// Queues a packet at a port that is not free.
    pub fn push(&mut self, number: u16, priority: usize, (packet, bytes): (T, u32), now: Duration) {
        let port = self.configured(number);
        let queue = &mut port.queues[priority];
        queue.packets.push_back((packet, bytes));
        queue.bytes += u64::from(bytes);
        port.waiting += 1;
        if queue.packets.len() == 1 {
            // The packet cannot have been due before it came.
            queue.free_at = queue.free_at.max(now);
            if port.waiting == 1 {
                self.backlog.push(number);
            }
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
        let is_ready = |queue: &Queue<T>| !queue.packets.is_empty() && queue.free_at <= at;
        let priority = port.queues.iter().rposition(is_ready)?;
        let (packet, bytes) = port.queues[priority].packets.pop_front()?;
        port.queues[priority].bytes -= u64::from(bytes);
        port.allowance = port.allowance.map(|left| left - 1);
        port.waiting -= 1;
        if port.waiting == 0 {
            self.backlog.remove(position);
            self.update_deadline();
        }
        Some(Due {
            packet,
            port: number,
            priority,
            at,
        })
    }

    /// The earliest time at which a waiting packet may start, and its port's position in the backlog.
    fn earliest(&self) -> Option<(Duration, usize)> {
        let due = |(&number, position)| Some((self.port(number)?.due()?, position));
        self.backlog.iter().zip(0..).filter_map(due).min()
    }

    fn update_deadline(&mut self) {
        self.deadline = self.earliest().map(|(at, _)| at);
    }

    /// The state of a port, which is made when it is first needed.
    fn configured(&mut self, number: u16) -> &mut Port<T> {
        if self.ports.len() <= number.into() {
            self.ports.resize_with(usize::from(number) + 1, || None);
        }
        let queue = |_| Queue {
            packets: VecDeque::new(),
            bytes: 0,
            config: PriorityConfig::default(),
            free_at: Duration::ZERO,
        };
        self.ports[usize::from(number)].get_or_insert_with(|| {
            Box::new(Port {
                config: QueueConfig::default(),
                shaper: None,
                refilled_at: Duration::ZERO,
                free_at: Duration::ZERO,
                last_bytes: 0,
                allowance: None,
                queues: (0..self.priorities).map(queue).collect(),
                waiting: 0,
            })
        })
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
