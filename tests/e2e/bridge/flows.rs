//! UDP flows between nodes. Only a few packets are under way at once, so a busy machine can delay
//! one but never lose it to a full queue.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, poll};
use testkit::wait_for;

use crate::support::Lab;

/// A packet that takes longer than this is lost.
const TIMEOUT: Duration = Duration::from_secs(10);
/// How long an attempt waits, when the path may not be there yet.
const GLANCE: Duration = Duration::from_millis(200);
const WINDOW: usize = 16;
const BETWEEN_ROUNDS: Duration = Duration::from_millis(1);

/// How many flows ended at each node.
pub type Tally = BTreeMap<&'static str, usize>;

pub struct Flows {
    senders: Vec<(UdpSocket, SocketAddr)>,
    receivers: Vec<(&'static str, UdpSocket)>,
    sent: u64,
}

impl Flows {
    /// `each` flows from the node `h` to each address, which any of `receivers` may own.
    pub fn new(lab: &Lab, addresses: &[&str], each: usize, receivers: &[&'static str]) -> Self {
        static NEXT_PORT: AtomicU16 = AtomicU16::new(10_000);
        let port = NEXT_PORT.fetch_add(1, Ordering::Relaxed);
        let open = |port| {
            let socket = UdpSocket::bind((Ipv6Addr::UNSPECIFIED, port)).unwrap();
            socket.set_nonblocking(true).unwrap();
            socket
        };
        let addresses = addresses.iter().map(|text| text.parse::<IpAddr>().unwrap());
        let destinations = addresses.flat_map(|address| vec![(address, port).into(); each]);
        Self {
            senders: lab.inside("h", || destinations.map(|to| (open(0), to)).collect()),
            receivers: (receivers.iter())
                .map(|&node| (node, lab.inside(node, || open(port))))
                .collect(),
            sent: 0,
        }
    }

    /// Sends one packet of each flow, and all must arrive.
    #[track_caller]
    pub fn tally(&mut self) -> Tally {
        self.round(TIMEOUT).unwrap()
    }

    /// The nodes at which the flows end.
    #[track_caller]
    pub fn ends(&mut self) -> Vec<&'static str> {
        self.tally().into_keys().collect()
    }

    #[track_caller]
    pub fn await_ends(&mut self, nodes: &[&str]) {
        wait_for(&format!("the flows to end at {nodes:?}"), || {
            let tally = self.round(GLANCE)?;
            tally
                .keys()
                .eq(nodes)
                .then_some(())
                .ok_or(format!("{tally:?}"))
        });
    }

    /// Sends from before `work` until after it, and all must arrive.
    #[track_caller]
    pub fn lose_nothing_while(&mut self, what: &str, work: impl FnOnce()) {
        struct Finish<'a>(&'a AtomicBool);
        impl Drop for Finish<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }

        self.tally();
        let finished = AtomicBool::new(false);
        let outcome = thread::scope(|scope| {
            let traffic = scope.spawn(|| {
                while !finished.load(Ordering::Relaxed) {
                    self.round(TIMEOUT)?;
                    thread::sleep(BETWEEN_ROUNDS);
                }
                self.round(TIMEOUT)
            });
            let finish = Finish(&finished);
            work();
            drop(finish);
            traffic.join().unwrap()
        });
        if let Err(loss) = outcome {
            panic!("while {what}: {loss}");
        }
    }

    fn round(&mut self, timeout: Duration) -> Result<Tally, String> {
        let mut tally = Tally::new();
        for window in self.senders.chunks(WINDOW) {
            let mut under_way = BTreeMap::new();
            for (socket, to) in window {
                self.sent += 1;
                socket.send_to(&self.sent.to_be_bytes(), to).unwrap();
                under_way.insert(self.sent, to.ip());
            }
            let deadline = Instant::now() + timeout;
            while !under_way.is_empty() {
                let late = Instant::now() > deadline;
                for (node, number) in self.receive() {
                    if under_way.remove(&number).is_some() {
                        *tally.entry(node).or_default() += 1;
                    }
                }
                if late && !under_way.is_empty() {
                    let lost: BTreeSet<_> = under_way.into_values().collect();
                    return Err(format!("packets to {lost:?} were lost"));
                }
            }
        }
        Ok(tally)
    }

    fn receive(&self) -> Vec<(&'static str, u64)> {
        let sockets = self.receivers.iter().map(|(_, socket)| socket.as_fd());
        let mut polled: Vec<_> = sockets
            .map(|fd| PollFd::new(fd, PollFlags::POLLIN))
            .collect();
        _ = poll(&mut polled, 20u8);
        let mut arrived = Vec::new();
        for (node, socket) in &self.receivers {
            let mut number = [0; 8];
            while socket.recv(&mut number).is_ok() {
                arrived.push((*node, u64::from_be_bytes(number)));
            }
        }
        arrived
    }
}
