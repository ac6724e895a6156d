//! A short flow of datagrams, each of which is timed.

use std::io;
use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use super::{Ends, receive_timed, sleep_until, timestamp};
use crate::Result;

/// The wait for each further datagram, which is longer than one can spend in all queues of its path.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// A flow, ready to be sent.
pub struct Burst {
    receiver: UdpSocket,
    senders: Vec<UdpSocket>,
}

/// What became of a [`Burst`].
pub struct Tally {
    /// The one-way delay of each datagram that arrived.
    pub delays: Vec<Duration>,
    /// The time from sending the first datagram until the last arrival.
    pub time: Duration,
}

impl Burst {
    /// Opens the flow's sockets.
    pub fn open(ends: Ends) -> Result<Self> {
        let (receiver, senders) = ends.udp_sockets(1)?;
        Ok(Self { receiver, senders })
    }

    /// Sends `count` datagrams of `size` bytes, which must hold a time, from `start` on and `gap` apart.
    pub fn run(self, start: Instant, count: u32, size: usize, gap: Duration) -> io::Result<Tally> {
        let to = self.receiver.local_addr()?;
        sleep_until(start);
        let began = Instant::now();
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut datagram = vec![0; size];
                for number in 0..count {
                    sleep_until(began + gap * number);
                    datagram[..16].copy_from_slice(&timestamp(began));
                    // What the sender's own queue refuses is lost like any other.
                    _ = self.senders[0].send_to(&datagram, to);
                }
            });
            let (mut delays, mut time) = (Vec::new(), Duration::ZERO);
            while delays.len() < count as usize
                && let Some(left) = (time + LONGEST_WAIT).checked_sub(began.elapsed())
            {
                if let Some([sent, arrived]) = receive_timed(&self.receiver, began, left)? {
                    time = arrived;
                    delays.push(time.saturating_sub(sent));
                }
            }
            Ok(Tally { delays, time })
        })
    }
}
