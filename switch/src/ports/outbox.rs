//! Gathers a round's frames, so that each port sends its share in one system call.
//!
//! Under load, only the port with the most traffic sends from this thread, and the others through
//! the [`TransmitThread`]. A port's frames leave in order either way.

use std::cell::LazyCell;
use std::ops::Range;

use bytes::Bytes;
use engine::LogLevel;
use p4runtime_grpc::backlog;
use tokio::sync::{broadcast, mpsc};

use super::Sender;
use super::transmit::{Position, TransmitThread};
use crate::{Notification, Output};

/// Multicast can turn one round into far more than this.
const MAX_GATHERED: usize = 1 << 20;
/// A flush of this many frames is a sign of load, which is then assumed for some more flushes.
const MANY_FRAMES: usize = 32;
const LOADED_FLUSHES: u32 = 16;

pub struct Outbox {
    /// Each port's sending state, by port number.
    egress_ports: Vec<Option<Box<EgressPort>>>,
    bytes: Vec<u8>,
    frames: usize,
    ports_waiting: Vec<u16>,
    notifications: mpsc::Sender<Notification>,
    publisher: broadcast::Sender<Bytes>,
    loaded_for: u32,
    busiest: BusiestPort,
    transmitter: LazyCell<Option<TransmitThread>>,
}

struct EgressPort {
    sender: Sender,
    /// The waiting frames, as ranges of the outbox's bytes.
    waiting: Vec<Range<usize>>,
    /// The position of the last frames that the transmit thread got, until they are known to be sent.
    position: Option<Position>,
}

/// Finds the busiest port by Boyer and Moore's majority vote on bytes. The lead is capped so that the past
/// fades.
#[derive(Default)]
struct BusiestPort {
    port: u16,
    lead: usize,
}

impl Outbox {
    pub fn new(
        notifications: mpsc::Sender<Notification>,
        publisher: broadcast::Sender<Bytes>,
    ) -> Self {
        Self {
            egress_ports: Vec::new(),
            bytes: Vec::new(),
            frames: 0,
            ports_waiting: Vec::new(),
            notifications,
            publisher,
            loaded_for: 0,
            busiest: BusiestPort::default(),
            transmitter: LazyCell::new(TransmitThread::start),
        }
    }

    pub fn add_port(&mut self, sender: Sender) {
        let port = usize::from(sender.interface.port);
        self.egress_ports
            .resize_with(self.egress_ports.len().max(port + 1), || None);
        let (waiting, position) = Default::default();
        self.egress_ports[port] = Some(Box::new(EgressPort {
            sender,
            waiting,
            position,
        }));
    }

    pub fn remove_port(&mut self, port: u16) {
        self.egress_ports[usize::from(port)] = None;
    }

    /// The position that the transmit thread must reach for everything flushed to have left.
    pub fn position(&self) -> Position {
        self.started_transmitter()
            .map(TransmitThread::position)
            .unwrap_or_default()
    }

    /// Whether the frames up to a position have left. If it `waits`, they have.
    pub fn has_sent(&self, position: Position, waits: bool) -> bool {
        self.started_transmitter().is_none_or(|transmitter| {
            if waits {
                transmitter.wait_until_sent(position);
            }
            transmitter.has_sent(position)
        })
    }

    fn started_transmitter(&self) -> Option<&TransmitThread> {
        LazyCell::get(&self.transmitter)?.as_ref()
    }

    /// Sends the frames that wait.
    pub fn flush(&mut self) {
        self.loaded_for = match self.frames {
            MANY_FRAMES.. => LOADED_FLUSHES,
            _ => self.loaded_for.saturating_sub(1),
        };
        let handed_over = |port: &u16| self.loaded_for > 0 && *port != self.busiest.port;
        // The transmit thread gets its share first, so that both threads send at once.
        self.ports_waiting
            .sort_unstable_by_key(|port| !handed_over(port));
        for port in self.ports_waiting.drain(..) {
            let Some(EgressPort {
                sender,
                waiting,
                position,
            }) = self.egress_ports[usize::from(port)].as_deref_mut()
            else {
                continue;
            };
            let frames = waiting.iter().map(|place| &self.bytes[place.clone()]);
            frames
                .clone()
                .for_each(|frame| sender.capture.record(frame));
            if handed_over(&port)
                && let Some(transmitter) = &*self.transmitter
            {
                *position = Some(transmitter.enqueue(&sender.interface, frames));
            } else {
                if let Some(position) = position.take()
                    && let Some(transmitter) = &*self.transmitter
                {
                    transmitter.wait_until_sent(position);
                }
                sender.interface.send(frames);
            }
            waiting.clear();
            sender.capture.flush();
        }
        self.bytes.clear();
        self.frames = 0;
    }
}

impl Output for Outbox {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        let Some(Some(exit)) = self.egress_ports.get_mut(usize::from(port)) else {
            return;
        };
        if exit.waiting.is_empty() {
            self.ports_waiting.push(port);
        }
        let start = self.bytes.len();
        self.bytes.extend_from_slice(packet);
        exit.waiting.push(start..self.bytes.len());
        self.frames += 1;
        self.busiest.vote(port, packet.len());
        if self.bytes.len() > MAX_GATHERED {
            self.flush();
        }
    }

    fn notify(&mut self, notification: Notification) {
        // A controller that cannot keep up loses messages; it never holds packets up.
        let queue = &self.notifications;
        if !matches!(&notification, Notification::Packet(it) if backlog::refuses(queue, it)) {
            queue.try_send(notification).ok();
        }
    }

    fn log(&mut self, message: &str) {
        tracing::info!("{message}");
    }

    fn log_step(&mut self, level: LogLevel, message: &str) {
        match level {
            LogLevel::Trace => tracing::trace!("{message}"),
            _ => tracing::debug!("{message}"),
        }
    }

    fn publish(&mut self, message: Bytes) {
        // Without a subscriber the message is lost, as in nanomsg.
        self.publisher.send(message).ok();
    }
}

impl BusiestPort {
    fn vote(&mut self, port: u16, bytes: usize) {
        const MAX_LEAD: usize = 1 << 20;
        if port == self.port {
            self.lead = MAX_LEAD.min(self.lead + bytes);
        } else if let Some(lead) = self.lead.checked_sub(bytes) {
            self.lead = lead;
        } else {
            *self = Self { port, lead: bytes };
        }
    }
}
