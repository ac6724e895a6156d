//! The FPM server. zebra is the client, and the newest connection is the one that counts.

use std::io;
use std::path::Path;
use std::time::Duration;

use agent::fpm::{Acknowledgement, Decoder, Message, ZebraModule};
use bytes::{Buf, BytesMut};
use fib::encapsulation::Encapsulator;
use futures::future::OptionFuture;
use tokio::io::Interest;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, sleep_until};

use super::Error;
use super::recording::Recording;
use crate::Config;

/// One read takes this many bytes, which is about a batch of routes.
const CHUNK: usize = 64 << 10;

/// zebra sends a large table a few routes at a time. Writing each few to the switch would take the
/// processor from FRR, so after this many messages without a gap, reading pauses to let them gather.
const LARGE_BURST: usize = 500;
const COALESCING: Duration = Duration::from_millis(10);
const IDLE_GAP: Duration = Duration::from_millis(50);

/// This is enough to acknowledge the Internet's table. A zebra that leaves this much unread never reads.
const LARGEST_OUTBOX: usize = 64 << 20;

pub(super) enum Event {
    /// A connection began or ended.
    Reset,
    /// These are zebra's messages, and the encapsulators that their next hops name.
    Messages(Vec<Message>, Vec<Encapsulator>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub connections: u64,
    pub messages: u64,
    pub errors: u64,
}

pub(super) struct Zebra {
    listener: TcpListener,
    module: ZebraModule,
    connection: Option<Connection>,
    recording: Option<Recording>,
    /// When zebra was last heard, and how many messages it has sent since the last gap.
    burst: (Instant, usize),
    coalesce_until: Option<Instant>,
    pub totals: Totals,
}

struct Connection {
    stream: TcpStream,
    decoder: Decoder,
    outbox: BytesMut,
    /// Whether the last read filled its chunk, so that more is waiting.
    has_backlog: bool,
    /// Why the connection ends, once the messages before the fault have been handed over.
    fault: Option<String>,
}

impl Zebra {
    pub async fn listen(config: &Config) -> Result<Self, Error> {
        let open = |path: &Path| {
            Recording::open(path)
                .map_err(|cause| Error::io(format!("record to {}", path.display()), cause))
        };
        let listener = TcpListener::bind(config.fpm_listen).await;
        Ok(Self {
            listener: listener.map_err(|cause| {
                Error::io(format!("listen for FPM on {}", config.fpm_listen), cause)
            })?,
            module: config.zebra_module,
            connection: None,
            recording: config.record.as_deref().map(open).transpose()?,
            burst: (Instant::now(), 0),
            coalesce_until: None,
            totals: Totals::default(),
        })
    }

    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    pub fn acknowledge(&mut self, acknowledgements: &[Acknowledgement]) {
        let Some(connection) = &mut self.connection else {
            return;
        };
        let mut frames = Vec::new();
        acknowledgements
            .iter()
            .for_each(|acknowledgement| acknowledgement.encode(&mut frames));
        connection.outbox.extend_from_slice(&frames);
        if connection.outbox.len() > LARGEST_OUTBOX {
            connection.fault = Some("zebra does not read acknowledgements".into());
        }
    }

    /// Waits for the next event, and is safe to cancel.
    pub async fn next(&mut self) -> Event {
        OptionFuture::from(self.coalesce_until.map(sleep_until)).await;
        self.coalesce_until = None;
        loop {
            if let Some(ended) = self
                .connection
                .take_if(|connection| connection.fault.is_some())
            {
                tracing::warn!(
                    cause = ended.fault,
                    "the FPM connection ended; routes stay for the grace period"
                );
                return Event::Reset;
            }
            let ready = self
                .connection
                .as_ref()
                .map(|it| it.stream.ready(it.interest()));
            let accepted = tokio::select! {
                stream = accept(&self.listener) => Some(stream),
                Some(_) = OptionFuture::from(ready) => None,
            };
            if let Some(stream) = accepted {
                self.adopt(stream);
                return Event::Reset;
            }
            let messages = self.exchange();
            if !messages.is_empty() {
                self.pace(messages.len());
                let encapsulators = self
                    .connection
                    .as_mut()
                    .map(|it| it.decoder.take_encapsulators());
                return Event::Messages(messages, encapsulators.unwrap_or_default());
            }
        }
    }

    fn pace(&mut self, messages: usize) {
        let (now, (last, count)) = (Instant::now(), self.burst);
        let count = messages + if now - last < IDLE_GAP { count } else { 0 };
        self.burst = (now, count);
        let has_backlog = self.connection.as_ref().is_some_and(|it| it.has_backlog);
        if count > LARGE_BURST && !has_backlog {
            self.coalesce_until = Some(now + COALESCING);
        }
    }

    fn adopt(&mut self, stream: TcpStream) {
        tracing::info!("zebra connected");
        _ = stream.set_nodelay(true);
        self.recording
            .iter_mut()
            .for_each(Recording::begin_connection);
        let decoder = Decoder::new(self.module).with_encapsulators();
        self.connection = Some(Connection {
            stream,
            decoder,
            outbox: BytesMut::new(),
            has_backlog: false,
            fault: None,
        });
        self.totals.connections += 1;
    }

    fn exchange(&mut self) -> Vec<Message> {
        let mut messages = Vec::new();
        let Some(connection) = &mut self.connection else {
            return messages;
        };
        if let Err(error) = connection.transfer() {
            connection.fault = Some(error.to_string());
        }

        // Only whole frames are recorded, so that a connection that breaks off spoils no later one.
        let decoder = &mut connection.decoder;
        let unread = self.recording.as_ref().map(|_| decoder.unread().to_vec());
        loop {
            let offset = decoder.offset();
            let decoded = decoder.next_frame(|message| match message {
                Ok(message) => messages.push(message),
                Err(cause) => {
                    self.totals.errors += 1;
                    tracing::warn!(offset, %cause, "skipped a malformed FPM message");
                }
            });
            if let Err(broken) = decoded {
                self.totals.errors += 1;
                connection.fault = Some(broken.to_string());
            }
            if decoded != Ok(true) {
                break;
            }
        }
        if let Some((recording, unread)) = self.recording.as_mut().zip(unread) {
            recording.append(&unread[..unread.len() - decoder.unread().len()]);
        }
        self.totals.messages += messages.len() as u64;
        messages
    }
}

impl Connection {
    fn interest(&self) -> Interest {
        if self.outbox.is_empty() {
            Interest::READABLE
        } else {
            Interest::READABLE | Interest::WRITABLE
        }
    }

    fn transfer(&mut self) -> io::Result<()> {
        let unless_blocked = |result: io::Result<usize>| match result {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            other => other.map(Some),
        };
        let mut chunk = [0; CHUNK];
        match unless_blocked(self.stream.try_read(&mut chunk))? {
            Some(0) => return Err(io::Error::other("zebra closed it")),
            Some(read) => {
                self.decoder.feed(&chunk[..read]);
                self.has_backlog = read == CHUNK;
            }
            None => {}
        }
        if !self.outbox.is_empty() {
            let sent = unless_blocked(self.stream.try_write(&self.outbox))?;
            self.outbox.advance(sent.unwrap_or(0));
        }
        Ok(())
    }
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => return stream,
            Err(error) => super::back_off(error).await,
        }
    }
}
