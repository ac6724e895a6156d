//! What an add-on's controller hears, and what it can do.

use std::any::Any;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use fib::{Member, Port};
use ipnet::IpNet;
use p4runtime::Entry;

use crate::Message;
use crate::registers::Cell;

/// In a set of copies, the controller. As a message's port, the switch itself.
pub const OWN_PORT: Port = 0;

/// Groups from this one up are for add-ons' own routes.
pub const FIRST_OWN_GROUP: u16 = 0xf000;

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
    fn report(&self, now: Duration) -> serde_json::Value;

    /// Takes the orders of its lab-wide controller, and answers with what has happened since the last.
    fn exchange(
        &mut self,
        _orders: serde_json::Value,
        _commands: &mut Vec<Command>,
    ) -> Result<serde_json::Value, ExchangeError> {
        Err(ExchangeError::Unsupported(self.name()))
    }

    /// How many things it has had no room for.
    fn refused(&self) -> usize {
        0
    }

    /// The cells that decide where a packet to this address goes, for `trace`.
    fn cells(&self, _destination: IpAddr) -> Vec<Cell> {
        Vec::new()
    }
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
    /// The router's addresses on `lo` and on front ports that are up, whenever they change.
    Addresses(&'a [Address]),
    /// A prefix now leads to this group, which P4 sees as `meta.group`, or to none.
    Route(IpNet, Option<u16>),
    /// A prefix that has just come to lead to none has a blackhole or a rejecting route.
    Discard(IpNet),
    /// A group now forwards over these members.
    Group(u16, &'a [Member]),
    /// P4 gave a message the fate `CONTROLLER`. Its port is the one that it came in by.
    Message(&'a Message),
    /// A controller of this switch has given [`Command::Publish`].
    Published(&'a Publication),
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
    /// Keep this set of ports, by which P4 sends a frame whose fate is `COPY`. Ids start at 1. A port
    /// that stands twice gets two copies, which `egress.copy` numbers from 1.
    Copies(u16, Vec<Port>),
    /// Keep a cell of the `Policer` with this name at a rate, or lift that.
    Police(&'static str, u16, Option<Allowance>),
    /// Route a prefix, or no longer. A route that FRR prefers for the same prefix comes first.
    Route(IpNet, Option<OwnRoute>),
    /// Share a value with every controller of this switch, which hear it as [`Event::Published`].
    Publish(Publication),
}

/// A value that one controller shares with the others of its switch. They tell it by its type.
#[derive(Clone, Debug)]
pub struct Publication(Arc<dyn Any + Send + Sync>);

impl Publication {
    /// Wraps a value for [`Command::Publish`].
    pub fn new<T: Any + Send + Sync>(value: Arc<T>) -> Self {
        Self(value)
    }

    /// The value, if it has this type.
    pub fn get<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.0.clone().downcast().ok()
    }
}

/// Two publications are equal if they share one value.
impl PartialEq for Publication {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// Why a controller did not take a request from its lab-wide process.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum ExchangeError {
    #[error("this node does not run the add-on `{0}`")]
    NotRunning(String),
    #[error("{0} takes no orders")]
    Unsupported(&'static str),
    #[error("the bridge has not read its switch yet")]
    NotReady,
    #[error(transparent)]
    Malformed(#[from] serde_json::Error),
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}

/// What a policer lets pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allowance {
    /// In the long run.
    pub bytes_a_second: u64,
    /// At once.
    pub burst_bytes: u64,
}

/// An add-on's route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OwnRoute {
    /// What P4 sees as `meta.group`: [`FIRST_OWN_GROUP`] or more.
    pub group: u16,
    /// Where P4 sends its packets now. The router's kernel gets this route, and zebra from there.
    pub next_hop: Option<(Port, IpAddr)>,
    /// What the router's own packets have as their source.
    pub source: Option<IpAddr>,
}

/// One of the router's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// None on `lo`.
    pub port: Option<Port>,
    /// The address.
    pub local: IpAddr,
    /// What it makes reachable on the link.
    pub subnet: Option<IpNet>,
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
    /// The router's MAC on it; zero until it has been up.
    pub mac: [u8; 6],
    /// The largest IP packet that it sends; zero until it has been up.
    pub mtu: u32,
    /// What it can send in bits a second, if known.
    pub rate: Option<u64>,
}
