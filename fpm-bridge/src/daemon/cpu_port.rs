//! The CPU port: add-ons' messages, and the router's own frames where its interfaces are TAPs.

use std::collections::{HashMap, HashSet};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use addon_api::Message;
use agent::mapping::base::wire;
use bytes::Bytes;
use fib::Port;
use fib::interfaces::{Event, Link};
use linux::readiness;
use p4runtime::Schema;
use p4runtime_grpc::{Events, Primary};
use sd_notify::NotifyState;
use tokio::io::unix::AsyncFd;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::Error;
use super::server::Server;
use crate::PortConfig;
use crate::kernel::{Tap, Watcher};

const LARGEST_FRAME: usize = 1 << 16;

/// Beyond this many, messages are dropped, as a congested switch would drop them.
const QUEUED_MESSAGES: usize = 4096;

pub(super) struct Interface {
    pub tap: Tap,
    readiness: AsyncFd<OwnedFd>,
    name: String,
    mtu: AtomicU32,
}

impl Interface {
    /// Notes the interface's MTU, if the event tells it.
    pub fn follow(&self, event: &Event) {
        let is_own = |link: &&Link| link.name == self.name;
        let link = match event {
            Event::Snapshot(view) => view.links.values().find(is_own),
            Event::Link(_, link) => link.iter().find(is_own),
            _ => None,
        };
        if let Some(link) = link {
            self.mtu.store(link.mtu, Ordering::Relaxed);
        }
    }

    /// A TAP takes a frame of any size, whereas a real interface drops one that exceeds its MTU.
    fn deliver(&self, frame: &[u8]) {
        const HEADER_AND_TAG: usize = 18;
        if frame.len() <= self.mtu.load(Ordering::Relaxed) as usize + HEADER_AND_TAG {
            // It fails while the interface is down, when the frame is meant to be lost.
            _ = self.tap.deliver(frame);
        }
    }
}

pub(super) type Taps = HashMap<Port, Arc<Interface>>;

/// Opens a TAP for each port that has no twin.
pub(super) fn open_taps(ports: &[PortConfig], kernel: &Watcher) -> Result<Taps, Error> {
    let inherited = Tap::inherited().map_err(|cause| Error::io("take over TAP devices", cause))?;
    take_taps(ports, inherited, kernel)
}

/// Does what [`open_taps`] does, with the devices that are open already, by their names.
pub(super) fn take_taps(
    ports: &[PortConfig],
    open: Vec<(String, Tap)>,
    kernel: &Watcher,
) -> Result<Taps, Error> {
    let mut inherited: HashMap<_, _> = open.into_iter().collect();
    let mut open = |name: &String| {
        let tap = inherited
            .remove(name)
            .map_or_else(|| open_anew(name, kernel), Ok)?;
        Ok(Arc::new(Interface {
            readiness: readiness::watch(&tap)?,
            tap,
            name: name.clone(),
            mtu: AtomicU32::new(LARGEST_FRAME as u32),
        }))
    };
    (ports.iter().filter(|port| port.twin.is_none()))
        .map(
            |PortConfig {
                 interface, port, ..
             }| {
                let failed = |cause| {
                    Error::io(
                        format!("open {interface}, which has no twin port, as a TAP device"),
                        cause,
                    )
                };
                Ok((*port, open(interface).map_err(failed)?))
            },
        )
        .collect()
}

fn open_anew(name: &str, kernel: &Watcher) -> io::Result<Tap> {
    let tap = Tap::open(name, None)?;
    kernel.enable(name)?;
    sd_notify::notify_with_fds(&[NotifyState::FdStore], &[tap.as_fd()])?;
    Ok(tap)
}

/// The traffic of one connection. It has tasks of its own, so that routing protocols do not wait for
/// a table to load, nor a table for a flood.
pub(super) struct CpuPort {
    pub messages_in: mpsc::Receiver<Message>,
    messages_out: mpsc::Sender<Message>,
    _tasks: JoinSet<()>,
}

impl CpuPort {
    pub fn start(
        primary: &Primary,
        server: &Server,
        events: Events,
        schema: &Arc<Schema>,
        taps: &Taps,
    ) -> Self {
        let (arrived, messages_in) = mpsc::channel(QUEUED_MESSAGES);
        let (messages_out, mut leaving) = mpsc::channel::<Message>(QUEUED_MESSAGES);
        let sender = Sender {
            primary: primary.clone(),
            server: server.clone(),
            schema: schema.clone(),
        };
        let mut tasks = JoinSet::new();
        tasks.spawn(receive(events, schema.clone(), taps.clone(), arrived));
        for (port, interface) in taps {
            tasks.spawn(sender.clone().drain(*port, interface.clone()));
        }
        tasks.spawn(async move {
            while let Some(message) = leaving.recv().await {
                sender
                    .send(message.port, true, message.to_frame().into())
                    .await;
            }
        });
        Self {
            messages_in,
            messages_out,
            _tasks: tasks,
        }
    }

    pub fn send(&self, message: Message) {
        _ = self.messages_out.try_send(message);
    }
}

async fn receive(
    mut events: Events,
    schema: Arc<Schema>,
    taps: Taps,
    messages: mpsc::Sender<Message>,
) {
    let mut refusals = HashSet::new();
    while let Some(event) = events.recv().await {
        let packet = match event {
            p4runtime_grpc::Event::Packet(packet) => packet,
            p4runtime_grpc::Event::Refused(error) if refusals.insert(error.canonical_code) => {
                tracing::error!(reason = error.message, "the switch refused a packet-out");
                continue;
            }
            _ => continue,
        };
        let Some((port, is_message)) = wire::packet_in(&schema, &packet) else {
            continue;
        };
        if is_message {
            _ = Message::from_frame(port, &packet.payload)
                .map(|message| messages.try_send(message));
        } else if let Some(interface) = taps.get(&port) {
            interface.deliver(&packet.payload);
        }
    }
}

#[derive(Clone)]
struct Sender {
    primary: Primary,
    server: Server,
    schema: Arc<Schema>,
}

impl Sender {
    async fn drain(self, port: Port, interface: Arc<Interface>) {
        let mut frame = vec![0; LARGEST_FRAME];
        loop {
            let read = interface
                .readiness
                .async_io(tokio::io::Interest::READABLE, |_| {
                    interface.tap.receive(&mut frame)
                });
            match read.await {
                Ok(length) => {
                    self.send(port, false, Bytes::copy_from_slice(&frame[..length]))
                        .await
                }
                Err(error) => return tracing::error!(port, %error, "a TAP device is gone"),
            }
        }
    }

    async fn send(&self, port: Port, is_message: bool, frame: Bytes) {
        match wire::packet_out(&self.schema, port, is_message, frame) {
            // The main loop hears of a lost connection by itself.
            Ok(packet) => {
                _ = self
                    .primary
                    .packet_out(self.server.adapt_packet(packet))
                    .await
            }
            Err(error) => tracing::warn!(%error, "cannot send through the CPU port"),
        }
    }
}
