//! Linux interfaces as ports.

mod backlog;
mod capture;
mod filters;
mod links;
mod outbox;
mod transmit;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{io, thread};

use linux::packet::{Contents, PacketSocket, Ring, Slot};

use backlog::Backlog;
use capture::Capture;
pub use links::{Links, PortChange};
pub use outbox::Outbox;
pub use transmit::Position;

use crate::ebpf::KernelPort;
use crate::state::Shared;
use crate::{Error, Options};

/// The room in each socket for frames that wait outside a ring.
const RECEIVE_BUFFER: usize = 2 << 20;
/// The least and the most bytes of one ring.
const RING_SIZES: Range<usize> = 128 << 10..2 << 20;
/// The most frames that a port gives in one burst, so that a flooded port cannot starve the others.
pub const BURST: usize = 64;
/// Where a VLAN tag goes: after the two MAC addresses.
const TAG_OFFSET: usize = 12;

/// A port's sockets. They outlive its interface, and are bound again when another takes its name.
pub struct Interface {
    pub port: u16,
    pub name: String,
    pub data: PacketSocket,
    /// The socket for control traffic, which only a switch with priorities has. See
    /// [`filters::only_control`].
    pub control: Option<PacketSocket>,
    /// With the eBPF datapath, frames arrive through this and not through the sockets.
    kernel: Option<KernelPort>,
    /// Whether the data socket receives anything.
    receives: bool,
    overrun: AtomicU64,
    backlog: Backlog,
}

/// The receiving half of a port.
pub struct Receiver {
    pub interface: Arc<Interface>,
    ring: Option<Ring>,
    tagged: Vec<u8>,
    capture: Capture,
}

/// The sending half of a port.
pub struct Sender {
    interface: Arc<Interface>,
    capture: Capture,
}

/// Opens every port, bound to nothing yet.
pub fn open(shared: &Arc<Shared>) -> Result<Vec<(Receiver, Sender)>, Error> {
    let options = &shared.options;
    let ring_size = ring_size(options, options.ports.len());
    // Making a ring sleeps for an RCU grace period, so all are made at once.
    thread::scope(|scope| {
        let opening = options.ports.iter().map(|(port, name)| {
            scope.spawn(move || {
                open_one(*port, name, ring_size, shared)
                    .map_err(|cause| Error::Port(name.clone(), cause))
            })
        });
        let opening: Vec<_> = opening.collect();
        let opened = opening.into_iter().map(|thread| thread.join());
        opened.map(|it| it.unwrap_or(Err(Error::Stopped))).collect()
    })
}

fn ring_size(options: &Options, ports: usize) -> usize {
    (options.ring_bytes / ports.max(1)).clamp(RING_SIZES.start, RING_SIZES.end)
}

fn open_one(
    port: u16,
    name: &str,
    ring_size: usize,
    shared: &Arc<Shared>,
) -> io::Result<(Receiver, Sender)> {
    let options = &shared.options;
    // Linux never shows a socket its own frames, and all are sent by this one.
    let data = open_socket(options.reads_outgoing)?;
    let kernel = shared
        .kernel
        .as_ref()
        .map(|it| KernelPort::new(it, port, options.is_in_lab));
    let kernel = kernel.transpose()?;
    let ring = match (&kernel, options.reads_outgoing) {
        (None, _) => Some(Ring::new(&data, ring_size)?),
        (Some(_), false) => None,
        (Some(_), true) => {
            KernelPort::admit_only_outgoing(&data)?;
            Some(Ring::new(&data, RING_SIZES.start)?)
        }
    };
    let has_priorities = options.engine.priority_queues > 1 && kernel.is_none();
    let control = has_priorities.then(|| open_socket(false)).transpose()?;
    if let Some(control) = &control {
        control.set_filter(&filters::only_control())?;
        data.set_filter(&filters::all_but_control())?;
    }
    let capture = |direction| match &options.pcap {
        Some(folder) => Capture::create(&folder.join(format!("{name}_{direction}.pcap"))),
        None => Ok(Capture::default()),
    };
    let name = name.into();
    let interface = Arc::new(Interface {
        port,
        name,
        data,
        control,
        kernel,
        receives: ring.is_some(),
        overrun: AtomicU64::new(0),
        backlog: Backlog::new(shared.clone()),
    });
    let sender = Sender {
        interface: interface.clone(),
        capture: capture("out")?,
    };
    let receiver = Receiver {
        interface,
        ring,
        tagged: Vec::new(),
        capture: capture("in")?,
    };
    Ok((receiver, sender))
}

fn open_socket(reads_outgoing: bool) -> io::Result<PacketSocket> {
    let socket = PacketSocket::open(RECEIVE_BUFFER)?;
    if !reads_outgoing {
        socket.ignore_outgoing()?;
    }
    Ok(socket)
}

impl Interface {
    /// The frames that have arrived while there was no room for them.
    pub fn overrun(&self) -> u64 {
        let sockets = self.control.iter().chain([&self.data]);
        let new = sockets.map(|socket| u64::from(socket.take_drops())).sum();
        let in_kernel = self.kernel.as_ref().map_or(0, KernelPort::overrun);
        self.overrun.fetch_add(new, Ordering::Relaxed) + new + in_kernel
    }

    fn bind(&self, index: u32) -> io::Result<()> {
        self.control
            .iter()
            .chain([&self.data])
            .try_for_each(|socket| {
                match self.receives {
                    true => socket.bind(index)?,
                    false => socket.bind_for_sending(index)?,
                }
                socket.set_promiscuous(index)
            })
    }
}

impl Receiver {
    /// Passes one burst of frames from the ring to `take`. `scratch` must hold the longest frame.
    pub fn receive_data(&mut self, scratch: &mut [u8], mut take: impl FnMut(&[u8])) {
        let mut deliver = |Slot { contents, tag }: Slot| {
            let frame = match contents {
                Contents::Whole(frame) => Some(frame),
                Contents::OnSocket => self.interface.data.receive(scratch),
                Contents::Lost => {
                    self.interface.overrun.fetch_add(1, Ordering::Relaxed);
                    None
                }
            };
            let Some(frame) = frame else { return };
            let frame = tag.map_or(frame, |tag| with_tag(frame, tag, &mut self.tagged));
            self.capture.record(frame);
            take(frame);
        };
        for _ in 0..BURST {
            if !self.ring.as_mut().is_some_and(|it| it.pop(&mut deliver)) {
                break;
            }
        }
        self.capture.flush();
    }

    /// Passes one burst of control traffic to `take`.
    pub fn receive_control(&mut self, scratch: &mut [u8], mut take: impl FnMut(&[u8])) {
        for _ in 0..BURST {
            let control = self.interface.control.as_ref();
            let Some(frame) = control.and_then(|socket| socket.receive(scratch)) else {
                break;
            };
            self.capture.record(frame);
            take(frame);
        }
        self.capture.flush();
    }
}

/// Puts back the tag that the kernel took out.
pub fn with_tag<'a>(frame: &[u8], tag: [u16; 2], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    let (addresses, rest) = frame.split_at(TAG_OFFSET.min(frame.len()));
    buffer.clear();
    for part in [addresses, tag.map(u16::to_be_bytes).as_flattened(), rest] {
        buffer.extend_from_slice(part);
    }
    buffer
}
