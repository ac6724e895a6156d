//! One connection, as fast as it goes, with every byte checked.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use labfile::Rate;
use socket2::{Domain, Socket, Type};

use super::{Deadline, Ends, RateMeter};
use crate::error::unmet;
use crate::{Result, joined};

/// The stream repeats after this many bytes. It is prime, so no slip by whole segments goes unseen.
const PERIOD: usize = 251;
const CHUNK: usize = PERIOD * 64;
/// A connection may stall for this long, which is longer than routers take to notice a silent failure.
const LONGEST_STALL: Duration = Duration::from_secs(30);

pub struct Stream {
    sender: TcpStream,
    receiver: TcpStream,
}

pub struct Totals {
    pub bytes: u64,
    pub rate: Rate,
}

impl Stream {
    pub fn open(ends: Ends, timeout: Duration) -> Result<Self> {
        let listener = ends
            .receiver
            .run(|| TcpListener::bind((ends.destination, 0)))??;
        let to = listener.local_addr()?;
        let socket = ends
            .sender
            .run(|| Socket::new(Domain::for_address(to), Type::STREAM, None))??;
        socket.bind(&SocketAddr::new(ends.source, 0).into())?;
        // Otherwise megabytes wait in the socket, and a slow link takes long to drain them.
        socket.set_tcp_notsent_lowat(CHUNK as u32)?;
        socket2::SockRef::from(&listener).set_read_timeout(Some(timeout))?;
        match socket
            .connect_timeout(&to.into(), timeout)
            .and_then(|()| listener.accept())
        {
            Ok((receiver, _)) => {
                socket.set_write_timeout(Some(LONGEST_STALL))?;
                receiver.set_read_timeout(Some(LONGEST_STALL))?;
                Ok(Self {
                    sender: socket.into(),
                    receiver,
                })
            }
            Err(error) => unmet(format_args!("a connection to {}", ends.destination), error),
        }
    }

    pub fn run(&self, deadline: &Deadline) -> Result<Totals> {
        let pattern: Vec<u8> = (0..CHUNK + PERIOD)
            .map(|index| (index % PERIOD) as u8)
            .collect();
        thread::scope(|scope| {
            let sender = scope.spawn(|| -> io::Result<()> {
                while !deadline.has_passed() {
                    (&self.sender).write_all(&pattern[..CHUNK])?;
                }
                self.sender.shutdown(Shutdown::Write)
            });
            let tally = self.check(&pattern);
            // This frees a sender that waits for a reader which has given up.
            let _ = self.sender.shutdown(Shutdown::Both);
            let sent = joined(sender.join());
            tally.and_then(|tally| Ok(sent.map(|()| tally)?))
        })
    }

    fn check(&self, pattern: &[u8]) -> Result<Totals> {
        let (mut buffer, mut meter, mut bytes) = (vec![0; CHUNK], RateMeter::default(), 0);
        loop {
            let length = match (&self.receiver).read(&mut buffer) {
                Ok(0) => {
                    return Ok(Totals {
                        bytes,
                        rate: meter.rate(),
                    });
                }
                Ok(length) => length,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => {
                    return unmet(
                        "a stream that ends cleanly",
                        format_args!("a stall after {bytes} bytes: {error}"),
                    );
                }
            };
            if buffer[..length] != pattern[(bytes % PERIOD as u64) as usize..][..length] {
                return unmet(
                    "the bytes that were sent",
                    format_args!("others after the first {bytes}"),
                );
            }
            meter.count(length);
            bytes += length as u64;
        }
    }
}
