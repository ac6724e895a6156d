//! The forwarding thread: sleep until there is work, run a batch under the lock, send it outside.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use bytes::Bytes;
use linux::packet::MAX_FRAME;
use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::sync::{broadcast, mpsc};

use crate::ebpf::Intake;
use crate::ports::{BURST, Interface, Links, Outbox, PortChange, Receiver, Sender};
use crate::state::Shared;
use crate::{Device, Notification};

/// Epoll's tokens. A port's token is its position, plus `CONTROL` for its control socket.
const CONTROL: u64 = 1 << 32;
const BELL: u64 = u64::MAX;
const TIMER: u64 = u64::MAX - 1;
const RING: u64 = u64::MAX - 2;
/// The most sockets that get a turn under one hold of the lock.
const SOCKETS_A_ROUND: usize = 16;
/// This pause is too short for a sender to fill the smallest ring, even with the timer's slack of 50 µs.
const PAUSE: Duration = Duration::from_micros(30);

pub struct Forwarder {
    shared: Arc<Shared>,
    links: Arc<Links>,
    epoll: Epoll,
    timer: TimerFd,
    timer_set_for: Option<Duration>,
    /// Each port's receiving half. A removed port leaves a gap, since a position is a token.
    receivers: Vec<Option<Receiver>>,
    /// The positions of the ports whose interface is full, and whose packets the engine holds back.
    held_back: BTreeSet<usize>,
    packet_outs: mpsc::Receiver<(u16, Vec<u8>)>,
    scratch: Vec<u8>,
    outbox: Outbox,
    intake: Option<Intake>,
    /// Whether the last round has left frames in the ring of the eBPF datapath.
    is_behind: bool,
}

/// Recognises a fast stream from one port. Waking this thread for every few frames would cost the
/// sender more than the frames do, and would draw both to one core. Nothing waits for an answer to
/// such a stream, so it is left to gather for a moment.
#[derive(Default)]
struct Stream {
    source: u64,
    /// The number of consecutive rounds in which only this port had frames.
    rounds: u32,
}

impl Stream {
    fn is_worth_a_pause(&mut self, events: &[EpollEvent], frames: usize) -> bool {
        const STEADY_ROUNDS: u32 = 32;
        const FAST_FRAMES: usize = 4;
        match events {
            // The ring has the frames of all ports, so it says nothing of streams.
            [only] if only.data() == self.source && self.source != RING => {
                self.rounds = self.rounds.saturating_add(1)
            }
            [first, ..] => (self.source, self.rounds) = (first.data(), 0),
            [] => {}
        }
        // After a full burst, more frames are waiting already.
        self.rounds >= STEADY_ROUNDS && (FAST_FRAMES..BURST).contains(&frames)
    }
}

impl Forwarder {
    pub fn new(
        shared: Arc<Shared>,
        links: Arc<Links>,
        packet_outs: mpsc::Receiver<(u16, Vec<u8>)>,
        notifications: mpsc::Sender<Notification>,
        publisher: broadcast::Sender<Bytes>,
    ) -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        epoll.add(&shared.wakeup, readable(BELL))?;
        // The timer is edge-triggered, so that it need not be read.
        let expired = EpollFlags::EPOLLIN | EpollFlags::EPOLLET;
        epoll.add(&timer, EpollEvent::new(expired, TIMER))?;
        let intake = shared.kernel.clone().map(Intake::new);
        intake
            .iter()
            .try_for_each(|it| epoll.add(it, readable(RING)))?;
        Ok(Self {
            intake,
            is_behind: false,
            shared,
            links,
            epoll,
            timer,
            timer_set_for: None,
            receivers: Vec::new(),
            held_back: BTreeSet::new(),
            packet_outs,
            scratch: vec![0; MAX_FRAME],
            outbox: Outbox::new(notifications, publisher),
        })
    }

    pub fn run(mut self) -> io::Result<Infallible> {
        let mut events = [EpollEvent::empty(); SOCKETS_A_ROUND];
        let mut stream = Stream::default();
        loop {
            let ready = match self.epoll.wait(&mut events, EpollTimeout::NONE) {
                Err(Errno::EINTR) => continue,
                ready => ready?,
            };
            let (frames, mut deadline) = self.round(&events[..ready]);
            self.outbox.flush();
            let may_change_room =
                |it: &EpollEvent| it.data() == BELL || it.events().contains(EpollFlags::EPOLLOUT);
            if events[..ready].iter().any(may_change_room) {
                self.follow_ports()?;
                deadline = self.follow_room()?.or(deadline);
            }
            if let Some(intake) = &mut self.intake {
                intake.release(&self.outbox, !self.is_behind);
                let renewal = intake.keep_lease(self.shared.now());
                deadline = deadline.into_iter().chain(renewal).min();
            }
            self.wake_by(deadline)?;
            if stream.is_worth_a_pause(&events[..ready], frames) {
                thread::sleep(PAUSE);
            }
        }
    }

    /// Runs a burst from each ready source, and returns the frames run and the device's next deadline.
    fn round(&mut self, events: &[EpollEvent]) -> (usize, Option<Duration>) {
        let (mut state, now) = self.shared.lock();
        let mut frames = 0;
        self.is_behind = false;
        // Whatever waited in a queue until the last round has been sent by now.
        state
            .running
            .iter()
            .for_each(|it| it.engine().reopen_ports());
        let mut process = |port, frame: &[u8]| {
            frames += 1;
            if let Some(device) = &mut state.running {
                // Each packet has its own time, which programs see and meters depend on.
                device.process(self.shared.now(), port, frame, &mut self.outbox);
            }
        };
        for event in events {
            match event.data() {
                TIMER => self.timer_set_for = None,
                RING => {
                    self.is_behind = self
                        .intake
                        .as_mut()
                        .is_some_and(|it| !it.receive(&mut process))
                }
                BELL => {
                    self.shared.wakeup.read().ok();
                    // A packet-out that comes later wakes this thread again.
                    for _ in 0..self.packet_outs.len() {
                        if let Ok((port, frame)) = self.packet_outs.try_recv() {
                            process(port, &frame);
                        }
                    }
                }
                token => {
                    let Some(receiver) = &mut self.receivers[(token % CONTROL) as usize] else {
                        continue;
                    };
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
        state.user_packets += frames as u64;
        let Some(device) = &mut state.running else {
            return (frames, None);
        };
        if device.next_deadline().is_some_and(|due| due <= now) {
            device.poll(self.shared.now(), &mut self.outbox);
        }
        (frames, device.next_deadline())
    }

    fn follow_ports(&mut self) -> io::Result<()> {
        self.links
            .take_changes()
            .into_iter()
            .try_for_each(|change| match change {
                PortChange::Added(port) => self.add_port(*port),
                PortChange::Removed(port) => self.remove_port(port),
            })
    }

    fn add_port(&mut self, (receiver, sender): (Receiver, Sender)) -> io::Result<()> {
        let position = self.receivers.iter().take_while(|it| it.is_some()).count();
        self.epoll
            .add(&receiver.interface.data, readable(position as u64))?;
        if let Some(control) = &receiver.interface.control {
            self.epoll
                .add(control, readable(CONTROL + position as u64))?;
        }
        self.outbox.add_port(sender);
        self.receivers
            .resize_with(self.receivers.len().max(position + 1), || None);
        self.receivers[position] = Some(receiver);
        Ok(())
    }

    fn remove_port(&mut self, port: u16) -> io::Result<()> {
        let mut receivers = self.receivers.iter_mut().enumerate();
        let taken =
            receivers.find_map(|(at, it)| Some((at, it.take_if(|it| it.interface.port == port)?)));
        let Some((position, receiver)) = taken else {
            return Ok(());
        };
        let Interface { data, control, .. } = &*receiver.interface;
        control
            .iter()
            .chain([data])
            .try_for_each(|socket| self.epoll.delete(socket))?;
        self.outbox.remove_port(port);
        if self.held_back.remove(&position) {
            let (mut state, now) = self.shared.lock();
            state
                .running
                .iter_mut()
                .for_each(|it| _ = it.engine_mut().allow(now, port, None));
        }
        // Closing a packet socket sleeps for milliseconds, which the other ports must not wait for.
        _ = thread::Builder::new().spawn(move || drop(receiver));
        Ok(())
    }

    /// Holds back the packets of each port whose interface has become full, and releases those that have room
    /// again. If anything changes, it returns the device's next deadline.
    fn follow_room(&mut self) -> io::Result<Option<Duration>> {
        let mut deadline = None;
        for (position, receiver) in self.receivers.iter().enumerate() {
            let Some(Receiver { interface, .. }) = receiver else {
                continue;
            };
            let was_full = self.held_back.contains(&position);
            if !was_full && !interface.is_full() {
                continue;
            }
            interface.send_backlog();
            let (mut state, now) = self.shared.lock();
            let is_full = match &mut state.running {
                Some(device) => {
                    let is_full = release(device, now, interface, &mut self.outbox);
                    deadline = device.next_deadline();
                    is_full
                }
                None => interface.is_full(),
            };
            if is_full != was_full {
                let mut wanted = EpollFlags::EPOLLIN;
                wanted.set(EpollFlags::EPOLLOUT, !was_full);
                self.epoll.modify(
                    &interface.data,
                    &mut EpollEvent::new(wanted, position as u64),
                )?;
                if !self.held_back.remove(&position) {
                    self.held_back.insert(position);
                }
            }
        }
        Ok(deadline)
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

fn readable(token: u64) -> EpollEvent {
    EpollEvent::new(EpollFlags::EPOLLIN, token)
}

/// Sends a port's queued packets one by one, so that all that find no room are still in its queue. It returns
/// whether the interface is full.
fn release(device: &mut Device, now: Duration, interface: &Interface, outbox: &mut Outbox) -> bool {
    let port = interface.port;
    while !interface.is_full() {
        device.engine_mut().allow(now, port, Some(1));
        device.poll(now, outbox);
        outbox.flush();
        if device.engine_mut().allow(now, port, None) == Some(1) {
            return false;
        }
    }
    device.engine_mut().allow(now, port, Some(0));
    true
}
