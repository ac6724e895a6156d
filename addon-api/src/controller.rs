//! The events that an add-on's controller receives, and the commands that it can give.

use std::any::Any;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use fib::{Member, Port};
use ipnet::IpNet;
use p4runtime::Entry;

use crate::Message;
use crate::registers::Cell;

/// The port number that stands for no front port. In a multicast group it means the controller, and as a
/// message's port it means the switch itself.
pub const LOCAL_PORT: Port = 0;

/// The first next-hop group id that is reserved for add-ons' routes.
pub const FIRST_ADDON_GROUP: u16 = 0xf000;

/// The part of an add-on that runs beside one switch. Each time that it is given counts from an origin that
/// the bridge or the simulator chooses.
pub trait Controller: Send {
    /// Returns the name that `show` knows the controller by.
    fn name(&self) -> &'static str;

    /// Reacts to an event by adding to `commands`.
    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>);

    /// Returns the time at which the controller wants an [`Event::Deadline`], if it wants one.
    fn deadline(&self) -> Option<Duration> {
        None
    }

    /// Returns the controller's state for `show`, as an array of objects that all have the same fields.
    fn report(&self, now: Duration) -> serde_json::Value;

    /// Handles a request from the add-on's lab-wide process, and returns the reply.
    fn exchange(
        &mut self,
        _orders: serde_json::Value,
        _commands: &mut Vec<Command>,
    ) -> Result<serde_json::Value, ExchangeError> {
        Err(ExchangeError::Unsupported(self.name()))
    }

    /// Returns how many routes, paths or flows the controller has turned away for lack of room.
    fn refused(&self) -> usize {
        0
    }

    /// Returns the register cells that decide where a packet to this address goes, so that `trace` can copy
    /// them.
    fn cells(&self, _destination: IpAddr) -> Vec<Cell> {
        Vec::new()
    }
}

/// A change or a message that a controller is told of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The switch's program has these tables for add-ons. This comes just before [`Event::Connected`], so
    /// that a controller can serve a program that was compiled from older P4.
    Tables(&'a [&'a str]),
    /// The bridge has connected to the switch, whose registers may have been wiped. Entries that no
    /// controller wants after this event are deleted. An event for every group and every route follows.
    Connected {
        /// The entries that the switch has in the add-ons' tables.
        held: &'a [Entry<'a>],
    },
    /// A front port has changed. Every port is also reported once at the start.
    Port(&'a PortState),
    /// The router's addresses have changed. These are all that it has on `lo` and on front ports that are up.
    Addresses(&'a [Address]),
    /// A prefix has been routed to this next-hop group, which P4 sees as `meta.group`, or to no group.
    Route(IpNet, Option<u16>),
    /// The prefix that was last reported with no group has a blackhole or a rejecting route.
    Discard(IpNet),
    /// A next-hop group has changed, and forwards over these members.
    Group(u16, &'a [Member]),
    /// P4 has sent a message to the controller. The message's port is the one that it came in by.
    Message(&'a Message),
    /// A controller of this switch has given [`Command::Publish`].
    Published(&'a Publication),
    /// The time that [`Controller::deadline`] named has come.
    Deadline,
}

/// What a controller asks the bridge or the simulator to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Installs this entry, and installs it again whenever the switch restarts.
    Want(Entry<'static>),
    /// Removes the entry with this key.
    Remove(Entry<'static>),
    /// Sends a message to P4, once the entries wanted so far are installed. The message leaves by its port
    /// unless P4 says otherwise, and [`LOCAL_PORT`] addresses the switch itself. It can be lost.
    Send(Message),
    /// Defines the multicast group with this id, by which P4 sends a frame whose fate is `COPY`. Ids start at
    /// 1. A port that is listed twice gets two copies, which `egress.copy` numbers from 1.
    Multicast(u16, Vec<Port>),
    /// Removes the multicast group with this id.
    RemoveMulticast(u16),
    /// Sets or lifts the rate limit at one index of the `Policer` with this name.
    Police(&'static str, u16, Option<RateLimit>),
    /// Adds or withdraws a route. A route that FRR prefers for the same prefix takes precedence.
    Route(IpNet, Option<AddonRoute>),
    /// Shares a value with every controller of this switch, as an [`Event::Published`].
    Publish(Publication),
}

/// A value that one controller shares with the others of its switch, which recognise it by its type.
#[derive(Clone, Debug)]
pub struct Publication(Arc<dyn Any + Send + Sync>);

impl Publication {
    /// Wraps a value for [`Command::Publish`].
    pub fn new<T: Any + Send + Sync>(value: Arc<T>) -> Self {
        Self(value)
    }

    /// Returns the value, if it has this type.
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

/// The token bucket of a policer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RateLimit {
    /// The rate that may pass in the long run.
    pub bytes_per_second: u64,
    /// The most that may pass in one burst.
    pub burst_bytes: u64,
}

/// A route that an add-on has chosen, and forwards in its own P4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AddonRoute {
    /// The group that P4 sees as `meta.group`. It is [`FIRST_ADDON_GROUP`] or more.
    pub group: u16,
    /// The port and the gateway that P4 sends the packets to. The router's kernel gets this route, and zebra
    /// learns it from there.
    pub next_hop: Option<(Port, IpAddr)>,
    /// The source address of the router's own packets on this route.
    pub source: Option<IpAddr>,
}

/// One of the router's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// The front port that has the address, or none if `lo` has it.
    pub port: Option<Port>,
    /// The address itself.
    pub local: IpAddr,
    /// The subnet that the address makes reachable on the link.
    pub subnet: Option<IpNet>,
}

/// The state of a front port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortState {
    /// The port's number on the switch.
    pub port: Port,
    /// The name of the router's interface on the port.
    pub interface: String,
    /// Whether the far end is another super node, so that messages can use the link.
    pub fabric: bool,
    /// Whether the port has carrier.
    pub up: bool,
    /// The router's MAC on the port. It is zero until the port has been up.
    pub mac: [u8; 6],
    /// The largest IP packet that the port sends. It is zero until the port has been up.
    pub mtu: u32,
    /// The port's rate in bits a second, if that is known.
    pub rate: Option<u64>,
}
