//! Numbered datagrams at a steady rate.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use labfile::{Rate, Share};

use super::{Deadline, Ends, LARGEST_PACKET, RateMeter, receive};
use crate::Result;

/// The most datagrams that a delayed sender sends at once to catch up, so that it floods no queue.
const LONGEST_BURST: u32 = 16;
const GLANCE: Duration = Duration::from_millis(10);

/// Datagrams at a steady rate, ready to be sent.
pub struct Stream {
    receiver: UdpSocket,
    senders: Vec<UdpSocket>,
    size: usize,
    gap: Duration,
}

/// What became of a stream.
pub struct Tally {
    /// The datagrams that were sent.
    pub sent: u64,
    /// The datagrams that arrived at least once.
    pub received: u64,
    /// The arrivals after the first of each datagram.
    pub duplicates: u64,
    /// The datagrams from the first that was lost to the last.
    pub outage: u64,
    /// The rate at which payload arrived.
    pub rate: Rate,
}

impl Stream {
    /// `size` must hold a sequence number.
    pub fn open(ends: Ends, flows: u32, size: usize, rate: Rate) -> Result<Self> {
        let (receiver, senders) = ends.udp_sockets(flows)?;
        Ok(Self {
            receiver,
            senders,
            size,
            gap: Duration::from_secs_f64(8.0 * size as f64 / rate.0 as f64),
        })
    }

    /// Sends until the deadline, then waits up to `timeout` for each datagram still under way.
    pub fn run(&self, deadline: &Deadline, timeout: Duration) -> io::Result<Tally> {
        let (to, sent) = (self.receiver.local_addr()?, OnceLock::new());
        thread::scope(|scope| {
            scope.spawn(|| sent.set(self.send(to, deadline)));
            self.count(&sent, timeout)
        })
    }

    fn send(&self, to: SocketAddr, deadline: &Deadline) -> u64 {
        let mut datagram = vec![0; self.size];
        let (mut due, mut sent) = (Instant::now(), 0u64);
        for socket in self.senders.iter().cycle() {
            datagram[..8].copy_from_slice(&sent.to_be_bytes());
            // What the sender's own kernel cannot route is lost like any other.
            let _ = socket.send_to(&datagram, to);
            sent += 1;
            let now = Instant::now();
            due = (due + self.gap).max(now - self.gap * LONGEST_BURST);
            while Instant::now() < due && !deadline.has_passed() {
                thread::sleep(due.saturating_duration_since(Instant::now()).min(GLANCE));
            }
            if deadline.has_passed() {
                break;
            }
        }
        sent
    }

    fn count(&self, sent: &OnceLock<u64>, timeout: Duration) -> io::Result<Tally> {
        let (mut buffer, mut seen, mut meter) = (
            vec![0; LARGEST_PACKET],
            Vec::<u64>::new(),
            RateMeter::default(),
        );
        let (mut received, mut duplicates, mut last_sign) = (0, 0, Instant::now());
        loop {
            let Some((length, _)) = receive(&self.receiver, &mut buffer, GLANCE)? else {
                match sent.get() {
                    Some(&sent) if received >= sent || last_sign.elapsed() > timeout => {
                        return Ok(Tally {
                            sent,
                            received,
                            duplicates,
                            outage: outage(&seen, sent),
                            rate: meter.rate(),
                        });
                    }
                    Some(_) => {}
                    None => last_sign = Instant::now(),
                }
                continue;
            };
            // A damaged datagram must not decide how much memory is taken.
            let number = buffer.first_chunk().map(|bytes| u64::from_be_bytes(*bytes));
            let Some(number) =
                number.filter(|&number| length == self.size && number <= u32::MAX.into())
            else {
                continue;
            };
            let (word, bit) = ((number / 64) as usize, 1 << (number % 64));
            seen.resize(seen.len().max(word + 1), 0);
            if seen[word] & bit == 0 {
                seen[word] |= bit;
                received += 1;
                meter.count(length);
                last_sign = Instant::now();
            } else {
                duplicates += 1;
            }
        }
    }
}

fn outage(seen: &[u64], sent: u64) -> u64 {
    let has_bit = |number: u64, word: &u64| word & 1 << (number % 64) != 0;
    let is_lost = |it: &u64| !(seen.get((it / 64) as usize)).is_some_and(|word| has_bit(*it, word));
    let lost = (0..sent).find(is_lost).zip((0..sent).rfind(is_lost));
    lost.map_or(0, |(first, last)| last - first + 1)
}

impl Tally {
    /// The share of the datagrams that never arrived.
    pub fn loss(&self) -> Share {
        Share(self.sent.saturating_sub(self.received) as f64 / self.sent as f64)
    }
}
