//! Tells a process that is stalled from one that is only busy.
//!
//! Each is asked a cheap question on its socket. While it does not answer, its threads' states are sampled.

use std::fs;
use std::io::{ErrorKind, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{getsockopt, sockopt};
use socket2::{Domain, SockAddr, Socket, Type};

use crate::error::{Error, Result};

/// A process has this long to answer.
const PATIENCE: Duration = Duration::from_secs(3);
const BETWEEN_SAMPLES: Duration = Duration::from_millis(100);

/// A process that answers on a Unix socket.
#[derive(Clone, Debug)]
pub struct Server {
    /// How messages call the process, such as `zebra on r1`.
    pub name: String,
    pub socket: PathBuf,
    pub question: &'static [u8],
}

/// Why a process that exists does not answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    /// It is at work, or waits for a core or for the kernel.
    Busy,
    /// It has been stopped by a signal, or it sleeps.
    Stalled,
}

struct Inquiry<'a> {
    server: &'a Server,
    connection: Option<Socket>,
    /// The samples in which the process worked, less those in which it did not.
    work: i32,
    /// The outcome, once there is one.
    verdict: Option<Option<Silence>>,
}

impl Server {
    pub fn require_answer(&self) -> Result<()> {
        require_answers(std::slice::from_ref(self))
    }

    pub fn stalled(&self) -> Error {
        Error::Stalled(format!(
            "{} is stalled: it exists, but neither answers nor works",
            self.name
        ))
    }
}

/// Fails if one of these processes is stalled. One that does not run is not.
pub fn require_answers(servers: &[Server]) -> Result<()> {
    let mut found = servers.iter().zip(examine(servers, &|| true));
    found
        .find(|(_, silence)| *silence == Some(Silence::Stalled))
        .map_or(Ok(()), |(server, _)| Err(server.stalled()))
}

/// Asks all at once, and returns when each has a verdict or `go_on` says no.
pub fn examine(servers: &[Server], go_on: &dyn Fn() -> bool) -> Vec<Option<Silence>> {
    let mut inquiries: Vec<_> = servers.iter().map(Inquiry::new).collect();
    let (began, mut sampled) = (Instant::now(), Instant::now());
    loop {
        let is_due = sampled.elapsed() >= BETWEEN_SAMPLES;
        for inquiry in inquiries.iter_mut().filter(|it| it.verdict.is_none()) {
            inquiry.converse();
            if is_due && inquiry.verdict.is_none() {
                inquiry.sample(began.elapsed() >= PATIENCE);
            }
        }
        if is_due {
            sampled = Instant::now();
        }
        let open = || inquiries.iter().filter(|it| it.verdict.is_none());
        if open().next().is_none() || !go_on() {
            return inquiries.iter().map(|it| it.verdict.flatten()).collect();
        }
        let mut sockets: Vec<_> = open()
            .flat_map(|it| &it.connection)
            .map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN))
            .collect();
        _ = poll(
            &mut sockets,
            PollTimeout::from(BETWEEN_SAMPLES.as_millis() as u16),
        );
    }
}

impl<'a> Inquiry<'a> {
    fn new(server: &'a Server) -> Self {
        Self {
            server,
            connection: None,
            work: 0,
            verdict: None,
        }
    }

    /// Any answer will do, and so will an error, which means that the process is gone.
    fn converse(&mut self) {
        let mut attempt = || {
            if self.connection.is_none() {
                let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
                socket.connect(&SockAddr::unix(&self.server.socket)?)?;
                socket.send_with_flags(self.server.question, libc::MSG_NOSIGNAL)?;
                self.connection = Some(socket);
            }
            self.connection
                .iter()
                .try_for_each(|mut socket| socket.read(&mut [0; 4096]).map(drop))
        };
        if !attempt().is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
            (self.verdict, self.connection) = (Some(None), None);
        }
    }

    fn sample(&mut self, is_last: bool) {
        let states = self.process().map(thread_states).unwrap_or_default();
        self.work += if states.contains(['R', 'D']) { 1 } else { -1 };
        if states.contains('T') || is_last && self.work < 0 {
            self.verdict = Some(Some(Silence::Stalled));
        } else if is_last {
            self.verdict = Some(Some(Silence::Busy));
        }
    }

    /// An FRR daemon lets only a few connections wait, but it keeps its id beside its socket.
    fn process(&self) -> Option<i32> {
        match &self.connection {
            Some(socket) => Some(getsockopt(socket, sockopt::PeerCredentials).ok()?.pid()),
            None => fs::read_to_string(self.server.socket.with_extension("pid"))
                .ok()?
                .trim()
                .parse()
                .ok(),
        }
    }
}

/// One letter for each thread, as `ps` shows it.
fn thread_states(process: i32) -> String {
    let state = |thread: &Path| {
        let stat = fs::read_to_string(thread.join("stat")).ok()?;
        stat.rsplit_once(") ")?.1.chars().next()
    };
    let threads = fs::read_dir(format!("/proc/{process}/task"))
        .into_iter()
        .flatten()
        .flatten();
    threads.filter_map(|thread| state(&thread.path())).collect()
}
