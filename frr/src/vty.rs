//! The protocol that vtysh speaks to each daemon: a command ends in a NUL, and its answer ends in
//! three NULs and a status byte.

use std::io::{self, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::DeserializeOwned;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;

use crate::Error;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
/// FRR throws away a longer command and never answers it.
const LONGEST_COMMAND: usize = 4000;
const WARNING: u8 = 1;
const READ_SIZE: usize = 64 * 1024;

/// One router's daemons, by the folder that holds their `DAEMON.vty` sockets.
#[derive(Clone, Debug)]
pub struct Vty {
    folder: PathBuf,
    timeout: Duration,
}

/// What a daemon said to one command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The status is zero for success, and otherwise one of FRR's `CMD_*` codes.
    pub status: u8,
    /// What vtysh would print.
    pub text: String,
}

impl Vty {
    /// This connects to nothing yet. Each call makes its own connection, so daemons may come and go.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            timeout: DEFAULT_TIMEOUT,
        }
    }

    /// Sets how long an answer may take, or how long a streamed one may pause.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Opens a privileged connection to `daemon`, such as `"bgpd"`, for commands that build on each other.
    pub async fn session(&self, daemon: &str) -> Result<Session, Error> {
        let socket = self.folder.join(format!("{daemon}.vty"));
        let stream = UnixStream::connect(&socket)
            .await
            .map_err(|cause| failure(&socket, self.timeout, cause))?;
        let mut session = Session {
            stream,
            socket,
            timeout: self.timeout,
        };
        session.text("enable").await?;
        Ok(session)
    }

    /// Runs one command, whatever its status turns out to be.
    pub async fn run(&self, daemon: &str, command: &str) -> Result<Answer, Error> {
        self.session(daemon).await?.run(command).await
    }

    /// Runs one command that must succeed.
    pub async fn text(&self, daemon: &str, command: &str) -> Result<String, Error> {
        self.session(daemon).await?.text(command).await
    }

    /// Runs one command that answers in JSON.
    pub async fn json<T: DeserializeOwned>(&self, daemon: &str, command: &str) -> Result<T, Error> {
        self.session(daemon).await?.json(command).await
    }

    /// Runs one command and lets `parse` read the answer as it arrives, on a thread that may block.
    /// The answer is never held whole.
    pub async fn stream<T, E>(
        &self,
        daemon: &str,
        command: &str,
        parse: impl FnOnce(BufReader<&mut dyn Read>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, Error>
    where
        T: Send + 'static,
        E: ToString,
    {
        let mut session = self.session(daemon).await?;
        session.send(command).await?;
        let Session {
            stream,
            socket,
            timeout,
        } = session;
        let command = command.to_owned();
        let read = move || {
            let stream = stream.into_std()?;
            stream.set_nonblocking(false)?;
            stream.set_read_timeout(Some(timeout))?;
            let mut body = Body::new(stream);
            let parsed = parse(BufReader::with_capacity(READ_SIZE, &mut body));
            let Answer { status, text } = body.finish()?;
            Ok(match status {
                0 => parsed.map_err(|cause| Error::malformed(&command, cause)),
                _ => Err(Error::Refused {
                    command,
                    status,
                    text,
                }),
            })
        };
        tokio::task::spawn_blocking(read)
            .await
            .map_err(io::Error::other)
            .flatten()
            .map_err(|cause| failure(&socket, timeout, cause))?
    }
}

/// An open connection to one daemon. Drop it after a timeout, since the late answer may still come.
#[derive(Debug)]
pub struct Session {
    stream: UnixStream,
    socket: PathBuf,
    timeout: Duration,
}

impl Session {
    /// Runs one command, whatever its status turns out to be.
    pub async fn run(&mut self, command: &str) -> Result<Answer, Error> {
        self.send(command).await?;
        tokio::time::timeout(self.timeout, receive(&mut self.stream))
            .await
            .unwrap_or_else(|_| Err(ErrorKind::TimedOut.into()))
            .map_err(|cause| failure(&self.socket, self.timeout, cause))
    }

    /// Runs one command that must succeed.
    pub async fn text(&mut self, command: &str) -> Result<String, Error> {
        match self.run(command).await? {
            Answer { status: 0, text } => Ok(text),
            // This is how FRR says in JSON that there is no such route, or no such instance.
            Answer {
                status: WARNING,
                text,
            } if text.trim() == "{}" => Ok(text),
            Answer { status, text } => Err(Error::Refused {
                command: command.into(),
                status,
                text: text.trim().into(),
            }),
        }
    }

    /// Runs one command that answers in JSON. A daemon with nothing to show may print nothing, which
    /// counts as `{}`.
    pub async fn json<T: DeserializeOwned>(&mut self, command: &str) -> Result<T, Error> {
        let text = self.text(command).await?;
        let text = if text.trim().is_empty() { "{}" } else { &text };
        serde_json::from_str(text).map_err(|cause| Error::malformed(command, cause))
    }

    async fn send(&mut self, command: &str) -> Result<(), Error> {
        if command.len() > LONGEST_COMMAND || command.contains(['\0', '\n']) {
            return Err(Error::BadCommand {
                command: command.into(),
                limit: LONGEST_COMMAND,
            });
        }
        self.stream
            .write_all(&[command.as_bytes(), b"\0"].concat())
            .await
            .map_err(|cause| failure(&self.socket, self.timeout, cause))
    }
}

async fn receive(stream: &mut UnixStream) -> io::Result<Answer> {
    let mut bytes = Vec::with_capacity(READ_SIZE);
    loop {
        if stream.read_buf(&mut bytes).await? == 0 {
            return Err(hung_up());
        }
        if let [text @ .., 0, 0, 0, status] = bytes.as_slice() {
            return Ok(Answer {
                status: *status,
                text: String::from_utf8_lossy(text).into(),
            });
        }
    }
}

/// The text of an answer as a reader, which ends where the trailer begins.
struct Body<R> {
    source: R,
    /// The first line, which is the reason if the command turns out to have failed.
    first_line: Option<String>,
    trailer: Vec<u8>,
    /// The socket's error is kept here, because a parser would turn it into an error of its own.
    failure: Option<io::Error>,
}

impl<R: Read> Body<R> {
    fn new(source: R) -> Self {
        Self {
            source,
            first_line: None,
            trailer: Vec::new(),
            failure: None,
        }
    }

    fn finish(mut self) -> io::Result<Answer> {
        let drained = io::copy(&mut self, &mut io::sink());
        self.failure.map_or(drained, Err)?;
        let mut trailer = [0; 4];
        Read::chain(self.trailer.as_slice(), self.source).read_exact(&mut trailer)?;
        Ok(Answer {
            status: trailer[3],
            text: self.first_line.unwrap_or_default(),
        })
    }
}

impl<R: Read> Read for Body<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() || !self.trailer.is_empty() || self.failure.is_some() {
            return Ok(0);
        }
        let received = match self.source.read(buffer) {
            Err(cause) if cause.kind() == ErrorKind::Interrupted => return Err(cause),
            Ok(count @ 1..) => &buffer[..count],
            ended => {
                self.failure = Some(ended.err().unwrap_or_else(hung_up));
                return Ok(0);
            }
        };
        let end = received.iter().position(|&byte| byte == 0);
        let (text, trailer) = received.split_at(end.unwrap_or(received.len()));
        self.trailer.extend(trailer);
        self.first_line.get_or_insert_with(|| {
            String::from_utf8_lossy(text)
                .lines()
                .next()
                .unwrap_or_default()
                .into()
        });
        Ok(text.len())
    }
}

fn hung_up() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the daemon hung up in mid-answer")
}

fn failure(socket: &Path, limit: Duration, cause: io::Error) -> Error {
    let socket = socket.to_owned();
    match cause.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => Error::NotRunning { socket },
        ErrorKind::TimedOut | ErrorKind::WouldBlock => Error::Timeout { socket, limit },
        _ => Error::Io { socket, cause },
    }
}
