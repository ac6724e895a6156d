//! Packets between the lab's nodes. Sockets are opened inside the nodes' namespaces, so nothing
//! leaves the lab and no other program is needed.

pub mod burst;
pub(crate) mod echo;
pub(crate) mod spread;
pub(crate) mod tcp;
pub mod transfers;
pub mod udp;

use std::io;
use std::net::{IpAddr, UdpSocket};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use netns::{Lab, Node};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{setsockopt, sockopt};

use crate::Result;

const LARGEST_PACKET: usize = 1 << 16;

/// The two ends of a flow.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    /// The node that sends.
    pub sender: Node<'a>,
    /// The node that receives.
    pub receiver: Node<'a>,
    /// The sender's address.
    pub source: IpAddr,
    /// The receiver's address.
    pub destination: IpAddr,
}

impl<'a> Ends<'a> {
    /// Finds the ends of one flow for each family. The destination must belong to a node.
    pub fn find(
        lab: &'a Lab,
        from: &str,
        to: &str,
        family: Option<labfile::Family>,
    ) -> Result<Vec<Self>> {
        let plan = lab.plan();
        let sender = lab.find_node(from)?;
        let ends = |[source, destination]: [IpAddr; 2]| {
            let receiver = plan
                .find_node(to)
                .or_else(|error| plan.owner(destination).ok_or(error))?;
            Ok(Self {
                sender,
                receiver: lab.node(receiver),
                source,
                destination,
            })
        };
        plan.find_flows(sender.id(), to, family)?
            .into_iter()
            .map(ends)
            .collect()
    }

    /// A receiving socket, and `count` sockets that send to it.
    fn udp_sockets(&self, count: u32) -> Result<(UdpSocket, Vec<UdpSocket>)> {
        let receiver = self
            .receiver
            .run(|| UdpSocket::bind((self.destination, 0)))??;
        prepare_to_receive(&receiver)?;
        let bind = |_| UdpSocket::bind((self.source, 0));
        Ok((
            receiver,
            self.sender
                .run(|| (0..count).map(bind).collect::<io::Result<_>>())??,
        ))
    }
}

/// When a sender stops: after its time, or when told to.
#[derive(Clone)]
pub struct Deadline {
    at: Instant,
    ended: Arc<AtomicBool>,
}

impl Deadline {
    /// A deadline that is this far from now.
    pub fn after(duration: Duration) -> Self {
        Self {
            at: Instant::now() + duration,
            ended: Arc::default(),
        }
    }

    /// Brings the deadline forward to now.
    pub fn end_now(&self) {
        self.ended.store(true, Ordering::Relaxed);
    }

    fn has_passed(&self) -> bool {
        self.ended.load(Ordering::Relaxed) || Instant::now() >= self.at
    }
}

/// The rate at which bytes arrive, from the first arrival to the last.
#[derive(Default)]
struct RateMeter {
    span: Option<(Instant, Instant)>,
    /// The bytes after the first arrival, since the time before that arrival was not measured.
    later_bytes: u64,
}

impl RateMeter {
    fn count(&mut self, bytes: usize) {
        let now = Instant::now();
        if self.span.is_some() {
            self.later_bytes += bytes as u64;
        }
        self.span = Some((self.span.map_or(now, |(first, _)| first), now));
    }

    fn rate(&self) -> labfile::Rate {
        let seconds = self
            .span
            .map_or(0.0, |(first, last)| (last - first).as_secs_f64());
        labfile::Rate((8.0 * self.later_bytes as f64 / seconds) as u64)
    }
}

fn sleep_until(time: Instant) {
    std::thread::sleep(time.saturating_duration_since(Instant::now()));
}

/// The time since `began`, as the start of a datagram that [`receive_timed`] is to take.
fn timestamp(began: Instant) -> [u8; 16] {
    began.elapsed().as_nanos().to_be_bytes()
}

/// When the next datagram was sent and when it arrived, counted from `began`, if one comes within `timeout`.
fn receive_timed(
    socket: &UdpSocket,
    began: Instant,
    timeout: Duration,
) -> io::Result<Option<[Duration; 2]>> {
    let mut stamp = [0; 16];
    let received = receive(socket, &mut stamp, timeout)?;
    let sent = Duration::from_nanos(u128::from_be_bytes(stamp) as u64);
    Ok(received.map(|_| [sent, began.elapsed()]))
}

/// Gives a socket room, so that a busy machine does not pass for a lossy network.
fn prepare_to_receive(socket: &UdpSocket) -> io::Result<()> {
    let room = 4 << 20;
    setsockopt(socket, sockopt::RcvBufForce, &room)
        .or_else(|_| setsockopt(socket, sockopt::RcvBuf, &room))?;
    socket.set_nonblocking(true)
}

/// The length and sender of the next datagram, if one comes within `timeout`.
fn receive(
    socket: &UdpSocket,
    buffer: &mut [u8],
    timeout: Duration,
) -> io::Result<Option<(usize, IpAddr)>> {
    let timeout =
        PollTimeout::try_from(timeout + Duration::from_micros(999)).unwrap_or(PollTimeout::MAX);
    match poll(
        &mut [PollFd::new(socket.as_fd(), PollFlags::POLLIN)],
        timeout,
    ) {
        Ok(_) | Err(Errno::EINTR) => {}
        Err(error) => return Err(error.into()),
    }
    match socket.recv_from(buffer) {
        Ok((length, sender)) => Ok(Some((length, sender.ip()))),
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
        Err(error) => Err(error),
    }
}
