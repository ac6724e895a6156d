//! Many TCP transfers, each with its own size and start, beside a thin stream that measures the delay.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use super::{Ends, receive_timed, sleep_until, timestamp};
use crate::{Result, joined};

/// A transfer may stall for this long, which allows for several of TCP's doubling timeouts.
const LONGEST_STALL: Duration = Duration::from_secs(30);
const BETWEEN_SAMPLES: Duration = Duration::from_millis(5);
/// Each sampling socket is a flow of its own, so that the samples spread over all equal paths.
const SAMPLING_FLOWS: u32 = 32;
/// The wait for the last sample, which is longer than a sample can spend in all queues of its path.
const LAST_SAMPLE: Duration = Duration::from_millis(500);

/// Bytes to send, and when to begin, counted from the start of the run.
#[derive(Clone, Copy, Debug)]
pub struct Transfer {
    /// When the sender is given the bytes.
    pub start: Duration,
    /// How many bytes it is given.
    pub bytes: usize,
}

/// One TCP connection, which opens at its first transfer and closes after its last.
pub struct Connection {
    client: Socket,
    listener: TcpListener,
    transfers: Vec<Transfer>,
}

/// What a set of transfers measured.
pub struct Tally {
    /// The time of each transfer, from its start until its last byte has been read.
    pub completions: Vec<Duration>,
    /// The bytes that arrived while transfers were still starting.
    pub bytes_in_window: u64,
    /// The one-way delay of each sample that arrived.
    pub delays: Vec<Duration>,
}

impl Connection {
    /// Opens the sockets for these transfers, which are in the order of their starts. `congestion_control` is
    /// one of Linux's names for that.
    pub fn open(ends: Ends, transfers: Vec<Transfer>, congestion_control: &str) -> Result<Self> {
        let listener = (ends.receiver).run(|| TcpListener::bind((ends.destination, 0)))??;
        socket2::SockRef::from(&listener).set_read_timeout(Some(LONGEST_STALL))?;
        let domain = Domain::for_address(listener.local_addr()?);
        let client = (ends.sender).run(|| Socket::new(domain, Type::STREAM, None))??;
        (client.set_tcp_congestion(congestion_control.as_bytes())).map_err(|cause| {
            let said = format!("this kernel's TCP cannot use `{congestion_control}`: {cause}");
            io::Error::new(cause.kind(), said)
        })?;
        client.bind(&SocketAddr::new(ends.source, 0).into())?;
        client.set_write_timeout(Some(LONGEST_STALL))?;
        Ok(Self {
            client,
            listener,
            transfers,
        })
    }

    fn opens_at(&self) -> Duration {
        self.transfers.first().map_or(Duration::ZERO, |it| it.start)
    }

    /// Makes the transfers, and returns how long each took.
    fn run(self, began: Instant, arrived: impl Fn(usize)) -> io::Result<Vec<Duration>> {
        let to = self.listener.local_addr()?.into();
        thread::scope(|scope| {
            let sender = scope.spawn(|| {
                self.client.connect_timeout(&to, LONGEST_STALL)?;
                for transfer in &self.transfers {
                    sleep_until(began + transfer.start);
                    (&self.client).write_all(&vec![0; transfer.bytes])?;
                }
                self.client.shutdown(Shutdown::Write)
            });
            let (mut server, _): (TcpStream, _) = self.listener.accept()?;
            server.set_read_timeout(Some(LONGEST_STALL))?;
            let (mut buffer, mut completions) = (vec![0; 1 << 16], Vec::new());
            for transfer in &self.transfers {
                sleep_until(began + transfer.start);
                let mut left = transfer.bytes;
                while left > 0 {
                    let most = left.min(buffer.len());
                    let length = server.read(&mut buffer[..most])?;
                    if length == 0 {
                        return Err(io::ErrorKind::UnexpectedEof.into());
                    }
                    left -= length;
                    arrived(length);
                }
                completions.push(began.elapsed() - transfer.start);
            }
            joined(sender.join()).map(|()| completions)
        })
    }
}

/// Makes all transfers. Samples go between `sampled` for as long as the `window`.
pub fn run(mut connections: Vec<Connection>, sampled: Ends, window: Duration) -> Result<Tally> {
    connections.sort_by_key(Connection::opens_at);
    let (receiver, senders) = sampled.udp_sockets(SAMPLING_FLOWS)?;
    let (to, began, bytes) = (receiver.local_addr()?, Instant::now(), AtomicU64::new(0));
    let arrived = |length| {
        bytes.fetch_add(length as u64 * u64::from(began.elapsed() < window), Relaxed);
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            for socket in (senders.iter().cycle()).take_while(|_| began.elapsed() < window) {
                _ = socket.send_to(&timestamp(began), to);
                thread::sleep(BETWEEN_SAMPLES);
            }
        });
        let delays = scope.spawn(|| sample_delays(&receiver, began, window + LAST_SAMPLE));
        let launch = |connection: Connection| {
            sleep_until(began + connection.opens_at());
            scope.spawn(move || connection.run(began, arrived))
        };
        let running: Vec<_> = connections.into_iter().map(launch).collect();
        let completions = running.into_iter().map(|thread| joined(thread.join()));
        Ok(Tally {
            completions: completions.collect::<io::Result<Vec<_>>>()?.concat(),
            delays: joined(delays.join())?,
            bytes_in_window: bytes.load(Relaxed),
        })
    })
}

fn sample_delays(socket: &UdpSocket, began: Instant, time: Duration) -> io::Result<Vec<Duration>> {
    let mut delays = Vec::new();
    while let Some(left) = time.checked_sub(began.elapsed()) {
        if let Some([sent, arrived]) = receive_timed(socket, began, left)? {
            delays.push(arrived.saturating_sub(sent));
        }
    }
    Ok(delays)
}
