//! What an add-on's controller hears, and what it can do.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use p4runtime::Entry;

/// A port's number on the switch.
pub type Port = u32;

/// An add-on's logic outside the switch. Times count from an origin of the host's choosing.
pub trait Controller: Send {
    /// What `show` knows it by.
    fn name(&self) -> &'static str;

    /// Reacts to an event by adding to `commands`.
    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>);

    /// When it wants [`Event::Deadline`], if ever.
    fn deadline(&self) -> Option<Duration> {
        None
    }

    /// Its state, for `show`: an array of objects with the same fields, one a row.
    fn report(&self) -> serde_json::Value;
}

/// Something that a controller may care about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A connection to the switch began; its registers may have been wiped. Entries that no
    /// controller wants after this are deleted. Every group and route follows.
    Connected {
        /// What the add-ons' tables hold.
        held: &'a [Entry<'a>],
    },
    /// A front port's state: each at the start, and then each that changes.
    Port(&'a PortState),
    /// A prefix now leads to this group, which P4 sees as `meta.group`, or to none.
    Route(IpNet, Option<u16>),
    /// A group now forwards over these members.
    Group(u16, &'a [Member]),
    /// P4 gave a message the fate `CONTROLLER`. Its port is the one that it came in by.
    Message(&'a Message),
    /// The time that [`Controller::deadline`] named has come.
    Deadline,
}

/// Something for the host to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Keep this entry in the switch, across restarts of the switch too.
    Want(Entry<'static>),
    /// Stop keeping the entry with this key.
    Remove(Entry<'static>),
    /// Hand a message to P4, once the entries wanted so far are in. It leaves by its port unless P4
    /// says otherwise; port 0 is for the switch itself. It can be lost.
    Send(Message),
}

/// A front port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortState {
    /// Its number.
    pub port: Port,
    /// The router's name for it.
    pub interface: String,
    /// Its far end is another super node, so messages can use it.
    pub fabric: bool,
    /// It has carrier.
    pub up: bool,
}

/// One path of a group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    /// The front port.
    pub port: Port,
    /// None if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// Its part of the flows, from 0 to 1.
    pub share: f64,
}

/// A frame that holds add-on headers and no packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// See [`Event::Message`] and [`Command::Send`].
    pub port: Port,
    /// `hdr.shim.kind`, which tells the parser what follows.
    pub kind: u16,
    /// The add-on's headers. In a message from P4, whatever followed them is here too.
    pub body: Vec<u8>,
}

// As in p4/base/headers.p4.
const MACS: [u8; 12] = [0; 12];
const ETHERTYPE_SHIM: [u8; 2] = [0x88, 0xb5];
const ETHERTYPE_NONE: [u8; 2] = [0, 0];
const SHORTEST_FRAME: usize = 60;

impl Message {
    /// On the wire. Fabric links are point-to-point, so the MACs mean nothing.
    pub fn to_frame(&self) -> Vec<u8> {
        let mut frame = [
            &MACS[..],
            &ETHERTYPE_SHIM,
            &self.kind.to_be_bytes(),
            &self.body,
            &ETHERTYPE_NONE,
        ]
        .concat();
        frame.resize(frame.len().max(SHORTEST_FRAME), 0);
        frame
    }

    /// None if the frame has no shim.
    pub fn from_frame(port: Port, frame: &[u8]) -> Option<Self> {
        let (kind, body) = frame
            .get(MACS.len()..)?
            .strip_prefix(&ETHERTYPE_SHIM)?
            .split_first_chunk()?;
        Some(Self {
            port,
            kind: u16::from_be_bytes(*kind),
            body: body.to_vec(),
        })
    }
}
