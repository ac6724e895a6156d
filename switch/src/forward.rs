//! The forwarding thread: sleep until there is work, run a batch under the lock, send it outside.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::sync::mpsc;

use crate::ports::{MAX_FRAME, Receiver, Sender};
use crate::state::Shared;
use crate::{Notification, Output};

/// Epoll's tokens. A port's is its position, plus `CONTROL` for its control socket.
const CONTROL: u64 = 1 << 32;
const BELL: u64 = u64::MAX;
const TIMER: u64 = u64::MAX - 1;
/// The most sockets that get a turn under one hold of the lock.
const SOCKETS_A_ROUND: usize = 16;

pub struct Forwarder {
    shared: Arc<Shared>,
    epoll: Epoll,
    timer: TimerFd,
    timer_set_for: Option<Duration>,
    receivers: Vec<Receiver>,
    packet_outs: mpsc::Receiver<(u16, Vec<u8>)>,
    scratch: Vec<u8>,
    outbox: Outbox,
}

/// Gathers a round's frames, so that each port sends its share in one system call.
struct Outbox {
    /// By port number.
    senders: Vec<Option<Box<Sender>>>,
    frames: Vec<u8>,
    ports_waiting: Vec<u16>,
    notifications: mpsc::Sender<Notification>,
}

impl Forwarder {
    pub fn new(
        shared: Arc<Shared>,
        ports: Vec<(Receiver, Sender)>,
        packet_outs: mpsc::Receiver<(u16, Vec<u8>)>,
        notifications: mpsc::Sender<Notification>,
    ) -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        let readable = |token| EpollEvent::new(EpollFlags::EPOLLIN, token);
        epoll.add(&shared.bell, readable(BELL))?;
        // Edge-triggered, so that the timer need not be read.
        let expired = EpollFlags::EPOLLIN | EpollFlags::EPOLLET;
        epoll.add(&timer, EpollEvent::new(expired, TIMER))?;
        let (mut receivers, mut senders) = (Vec::new(), Vec::new());
        for (token, (receiver, sender)) in (0..).zip(ports) {
            epoll.add(&receiver.interface.data, readable(token))?;
            if let Some(control) = &receiver.interface.control {
                epoll.add(control, readable(CONTROL + token))?;
            }
            let port = usize::from(receiver.interface.port);
            senders.resize_with(senders.len().max(port + 1), || None);
            senders[port] = Some(Box::new(sender));
            receivers.push(receiver);
        }
        Ok(Self {
            shared,
            epoll,
            timer,
            timer_set_for: None,
            receivers,
            packet_outs,
            scratch: vec![0; MAX_FRAME],
            outbox: Outbox {
                senders,
                frames: Vec::new(),
                ports_waiting: Vec::new(),
                notifications,
            },
        })
    }

    pub fn run(mut self) -> io::Result<Infallible> {
        let mut events = [EpollEvent::empty(); SOCKETS_A_ROUND];
        loop {
            let ready = match self.epoll.wait(&mut events, EpollTimeout::NONE) {
                Err(Errno::EINTR) => continue,
                ready => ready?,
            };
            let deadline = self.round(&events[..ready]);
            self.outbox.flush();
            self.wake_by(deadline)?;
        }
    }

    /// Gives each ready source a turn, and returns the device's next deadline.
    fn round(&mut self, events: &[EpollEvent]) -> Option<Duration> {
        let (mut state, now) = self.shared.lock();
        let mut process = |port, frame: &[u8]| {
            if let Some(device) = &mut state.running {
                // Each packet has its own time, which programs see and meters depend on.
                device.process(self.shared.now(), port, frame, &mut self.outbox);
            }
        };
        for event in events {
            match event.data() {
                TIMER => self.timer_set_for = None,
                BELL => {
                    self.shared.bell.read().ok();
                    // Later ones ring the bell again.
                    for _ in 0..self.packet_outs.len() {
                        if let Ok((port, frame)) = self.packet_outs.try_recv() {
                            process(port, &frame);
                        }
                    }
                }
                token => {
                    let receiver = &mut self.receivers[(token % CONTROL) as usize];
                    let port = receiver.interface.port;
                    let take = |frame: &[u8]| process(port, frame);
                    if token >= CONTROL {
                        receiver.receive_control(&mut self.scratch, take);
                        continue;
                    }
                    receiver.receive_data(&mut self.scratch, take);
                    if event.events().contains(EpollFlags::EPOLLERR) {
                        receiver.interface.data.clear_error();
                    }
                }
            }
        }
        let device = state.running.as_mut()?;
        if device.next_deadline()? <= now {
            device.poll(self.shared.now(), &mut self.outbox);
        }
        device.next_deadline()
    }

    /// A timer that is set too early costs one empty round, which is cheaper than moving it often.
    fn wake_by(&mut self, deadline: Option<Duration>) -> io::Result<()> {
        if let Some(deadline) = deadline
            && self.timer_set_for.is_none_or(|set| deadline < set)
        {
            // A wait of zero would turn the timer off.
            let wait = deadline.saturating_sub(self.shared.now());
            let expiration = Expiration::OneShot(wait.max(Duration::from_nanos(1)).into());
            self.timer.set(expiration, TimerSetTimeFlags::empty())?;
            self.timer_set_for = Some(deadline);
        }
        Ok(())
    }
}

impl Outbox {
    fn flush(&mut self) {
        for port in self.ports_waiting.drain(..) {
            if let Some(sender) = &mut self.senders[usize::from(port)] {
                sender.flush(&self.frames);
            }
        }
        self.frames.clear();
    }
}

impl Output for Outbox {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        /// Multicast can turn one round into far more than this.
        const MAX_GATHERED: usize = 1 << 20;
        let Some(Some(sender)) = self.senders.get_mut(usize::from(port)) else {
            return;
        };
        if sender.waiting.is_empty() {
            self.ports_waiting.push(port);
        }
        let start = self.frames.len();
        self.frames.extend_from_slice(packet);
        sender.waiting.push(start..self.frames.len());
        if self.frames.len() > MAX_GATHERED {
            self.flush();
        }
    }

    fn notify(&mut self, notification: Notification) {
        // A controller that cannot keep up loses messages; it never holds packets up.
        self.notifications.try_send(notification).ok();
    }

    fn log(&mut self, message: &str) {
        tracing::info!("{message}");
    }
}
