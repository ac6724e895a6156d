//! Delay, jitter, loss and rate in user space, since a kernel may lack netem.
//!
//! One thread carries the frames of every direction that is shaped. The others never come here:
//! the kernel passes them on by itself.

mod line;

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use labfile::Shaping;
use linux::packet::{MAX_FRAME, PacketSocket};
use linux::raise_thread_priority;
use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::eventfd::{EfdFlags, EventFd};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::sync::oneshot;

use line::Line;

/// How many frames one direction may send before the others get their turn.
const BATCH: usize = 64;
/// The epoll token of the timer and of the eventfd that announces a command. A socket's token is its
/// interface's index.
const WAKE: u64 = 0;

/// The handle of the shaper's thread.
pub struct Shaper {
    commands: mpsc::Sender<(ShaperCommand, oneshot::Sender<io::Result<()>>)>,
    doorbell: Arc<EventFd>,
}

/// A command to the shaper's thread. A direction of a link is known by the interface on which its frames
/// arrive.
pub enum ShaperCommand {
    /// Carries what the socket receives, once it is bound, to the interface `to`.
    Take {
        from: u32,
        to: u32,
        socket: Arc<PacketSocket>,
        shaping: Shaping,
        seed: u64,
    },
    Reshape {
        from: u32,
        shaping: Shaping,
    },
    /// Takes no more frames, and delivers at once those that are under way.
    Release {
        from: u32,
    },
    /// Loses the frames that are under way.
    Clear {
        from: u32,
    },
    /// Closes every socket.
    Stop,
}

struct Direction {
    input: Arc<PacketSocket>,
    to: u32,
    line: Line,
}

struct Worker {
    epoll: Epoll,
    timer: TimerFd,
    output: PacketSocket,
    directions: HashMap<u32, Direction>,
}

impl Shaper {
    /// `output` must be in the namespace of the interfaces.
    pub fn start(output: PacketSocket) -> io::Result<Self> {
        let doorbell = Arc::new(EventFd::from_flags(
            EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK,
        )?);
        let mut worker = Worker {
            epoll: Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?,
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?,
            output,
            directions: HashMap::new(),
        };
        // Both are edge-triggered, so that neither needs to be read.
        let wake = EpollEvent::new(EpollFlags::EPOLLIN | EpollFlags::EPOLLET, WAKE);
        worker.epoll.add(&worker.timer, wake)?;
        worker.epoll.add(&*doorbell, wake)?;

        let (commands, inbox) = mpsc::channel::<(ShaperCommand, oneshot::Sender<_>)>();
        thread::Builder::new()
            .name("shaper".into())
            .spawn(move || {
                raise_thread_priority();
                let mut buffer = Box::new([0; MAX_FRAME]);
                loop {
                    if let Err(error) = worker.turn(&mut buffer) {
                        return crate::warn(format_args!("the shaper has stopped: {error}"));
                    }
                    for (command, done) in inbox.try_iter() {
                        let _ = done.send(worker.execute(command));
                    }
                }
            })?;
        Ok(Self { commands, doorbell })
    }

    pub async fn send(&self, command: ShaperCommand) -> io::Result<()> {
        let stopped = || io::Error::other("the shaper has stopped");
        let (done, outcome) = oneshot::channel();
        self.commands.send((command, done)).map_err(|_| stopped())?;
        self.doorbell.write(1)?;
        outcome.await.map_err(|_| stopped())?
    }
}

impl Worker {
    /// Waits for a frame, an arrival or a command, and moves the frames that are due.
    fn turn(&mut self, buffer: &mut [u8; MAX_FRAME]) -> io::Result<()> {
        let mut events = [EpollEvent::empty(); 64];
        let ready = match self.epoll.wait(&mut events, EpollTimeout::NONE) {
            Err(Errno::EINTR) => 0,
            ready => ready?,
        };
        for event in &events[..ready] {
            let direction = self.directions.get_mut(&(event.data() as u32));
            let Some(Direction { input, line, .. }) = direction else {
                continue;
            };
            for _ in 0..BATCH {
                // An error means that the socket is empty, or that the link has just gone down.
                let Ok((frame, _)) = input.receive_tagged(buffer) else {
                    break;
                };
                line.send(Instant::now(), frame);
            }
        }

        let now = Instant::now();
        for direction in self.directions.values_mut() {
            while let Some(frame) = direction.line.receive(now) {
                // A link that has gone down loses what was on it.
                let _ = self.output.send_to(direction.to, &frame);
            }
        }
        if let Some(next) = self
            .directions
            .values()
            .filter_map(|each| each.line.next_arrival())
            .min()
        {
            // A time of zero would disarm the timer.
            let wait = next
                .saturating_duration_since(Instant::now())
                .max(Duration::from_nanos(1));
            self.timer
                .set(Expiration::OneShot(wait.into()), TimerSetTimeFlags::empty())?;
        }
        Ok(())
    }

    fn execute(&mut self, command: ShaperCommand) -> io::Result<()> {
        match command {
            ShaperCommand::Take {
                from,
                to,
                socket,
                shaping,
                seed,
            } => {
                self.epoll
                    .add(&*socket, EpollEvent::new(EpollFlags::EPOLLIN, from.into()))?;
                self.directions.insert(
                    from,
                    Direction {
                        input: socket,
                        to,
                        line: Line::new(shaping, seed),
                    },
                );
            }
            ShaperCommand::Reshape { from, shaping } => {
                if let Some(direction) = self.directions.get_mut(&from) {
                    direction.line.reshape(Instant::now(), shaping);
                }
            }
            ShaperCommand::Release { from } => {
                let Some(mut direction) = self.directions.remove(&from) else {
                    return Ok(());
                };
                self.epoll.delete(&*direction.input)?;
                close_aside(direction.input);
                let now = Instant::now();
                direction.line.reshape(now, Shaping::default());
                while let Some(frame) = direction.line.receive(now) {
                    let _ = self.output.send_to(direction.to, &frame);
                }
            }
            ShaperCommand::Clear { from } => {
                self.directions
                    .get_mut(&from)
                    .into_iter()
                    .for_each(|it| it.line.clear());
            }
            ShaperCommand::Stop => {
                let sockets = self
                    .directions
                    .drain()
                    .map(|(_, direction)| direction.input);
                for closing in sockets.filter_map(close_aside).collect::<Vec<_>>() {
                    let _ = closing.join();
                }
            }
        }
        Ok(())
    }
}

/// Closing a packet socket waits some 10 ms for the kernel; many threads can share one such wait.
fn close_aside(socket: Arc<PacketSocket>) -> Option<thread::JoinHandle<()>> {
    thread::Builder::new()
        .stack_size(64 << 10)
        .spawn(move || drop(socket))
        .ok()
}
