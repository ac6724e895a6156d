//! Neighbour discovery on fabric links. Controllers send each other a hello once an interval, and a link is
//! usable while it has carrier and each end hears the other.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use p4runtime::Entry;

use crate::{Address, Command, Message, Port, PortState};

/// The number of a fabric link at one switch. Links count from 1, and fit a byte where ports do not.
pub type Link = u8;

/// The last link number is left free, so that an add-on can give it a meaning of its own.
const MOST_LINKS: usize = 254;

/// The message kind and the tables by which an add-on keeps its P4 informed of the usable links.
#[derive(Debug)]
pub struct LinkNames {
    /// The message kind of the add-on's hellos.
    pub hello: u16,
    /// A table with the key `port`, and its action, which takes `link`.
    pub from: (&'static str, &'static str),
    /// Tables with the key `link`, and their action, which takes `port` and `mac`.
    pub to: (&'static [&'static str], &'static str),
}

/// One switch's fabric links, for a controller that must know its neighbours.
#[derive(Debug)]
pub struct Links {
    names: &'static LinkNames,
    /// The near end of each link, starting with link 1.
    ends: Vec<LinkEnd>,
    addresses: Vec<Address>,
}

#[derive(Debug)]
struct LinkEnd {
    state: PortState,
    /// The last hello from the far end, and when it came.
    last_hello: Option<(Hello, Duration)>,
}

/// What a controller tells its neighbour. An address is unspecified if the sender has none in that family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Hello {
    hears_you: bool,
    mac: [u8; 6],
    ipv4: Ipv4Addr,
    ipv6: Ipv6Addr,
}

/// The far end of a usable link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer {
    /// The front port that leads to the peer.
    pub port: Port,
    hello: Hello,
}

impl Peer {
    /// Gives `entry` an action that forwards to the peer.
    pub fn via(self, entry: Entry<'static>, action: &'static str) -> Entry<'static> {
        entry
            .action(action)
            .param("port", self.port)
            .param("mac", self.hello.mac)
    }

    /// The peer's address in the family of `destination`.
    pub fn gateway(self, destination: IpAddr) -> Option<IpAddr> {
        let gateway = match destination {
            IpAddr::V4(_) => IpAddr::from(self.hello.ipv4),
            IpAddr::V6(_) => self.hello.ipv6.into(),
        };
        Some(gateway).filter(|gateway| !gateway.is_unspecified())
    }
}

/// Each `handle_*` method that returns a `bool` says whether a peer came, went or changed.
impl Links {
    /// Starts with no links; they come from [`Self::handle_port`].
    pub fn new(names: &'static LinkNames) -> Self {
        Self {
            names,
            ends: Vec::new(),
            addresses: Vec::new(),
        }
    }

    /// Lists each link with its port.
    pub fn all(&self) -> impl Iterator<Item = (Link, Port)> {
        (1..=Link::MAX).zip(self.ends.iter().map(|end| end.state.port))
    }

    /// The link on a fabric port.
    pub fn link(&self, port: Port) -> Option<Link> {
        self.all()
            .find_map(|(link, own)| (own == port).then_some(link))
    }

    /// A link's front port.
    pub fn port(&self, link: Link) -> Option<Port> {
        Some(self.end(link)?.state.port)
    }

    /// The far end of a link, while the link is usable.
    pub fn peer(&self, link: Link) -> Option<Peer> {
        self.end(link)?.peer()
    }

    /// The router's name for a link.
    pub fn interface(&self, link: Link) -> Option<&str> {
        Some(&self.end(link)?.state.interface)
    }

    /// The router's loopback in the family of `destination`.
    pub fn source(&self, destination: IpAddr) -> Option<IpAddr> {
        self.address(None, |local| {
            local.is_ipv4() == destination.is_ipv4() && !local.is_loopback()
        })
    }

    /// Takes the router's addresses, which hellos carry.
    pub fn set_addresses(&mut self, addresses: &[Address]) {
        self.addresses = addresses.into();
    }

    /// Takes a port's state, and drops the peer if the port has gone down.
    pub fn handle_port(&mut self, state: &PortState, commands: &mut Vec<Command>) -> bool {
        let Some(link) = self.link(state.port) else {
            if state.fabric && self.ends.len() < MOST_LINKS {
                self.ends.push(LinkEnd {
                    state: state.clone(),
                    last_hello: None,
                });
            }
            return false;
        };
        self.ends[usize::from(link) - 1].state = state.clone();
        self.send_hello(link, commands);
        !state.up && self.set_hello(link, None, commands)
    }

    /// Adopts the peers that a former bridge left in the switch, so that a restart interrupts nothing.
    pub fn handle_connection(
        &mut self,
        held: &[Entry],
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        let (tables, _) = self.names.to;
        for entry in held
            .iter()
            .filter(|entry| tables.first() == Some(&entry.table))
        {
            let link = entry
                .get_param("port")
                .and_then(|port| self.link(port.to()?));
            let mac = entry.get_param("mac").and_then(|mac| mac.to_array());
            if let (Some(link), Some(mac)) = (link, mac)
                && self
                    .end(link)
                    .is_some_and(|end| end.state.up && end.last_hello.is_none())
            {
                let (ipv4, ipv6) = (Ipv4Addr::UNSPECIFIED, Ipv6Addr::UNSPECIFIED);
                self.set_hello(
                    link,
                    Some((
                        Hello {
                            hears_you: true,
                            mac,
                            ipv4,
                            ipv6,
                        },
                        now,
                    )),
                    commands,
                );
            }
        }
    }

    /// Takes a message, which may be a neighbour's hello.
    pub fn handle_message(
        &mut self,
        message: &Message,
        now: Duration,
        commands: &mut Vec<Command>,
    ) -> bool {
        let hello = message.as_note(self.names.hello).and_then(Hello::decode);
        let link = self
            .link(message.port)
            .filter(|&link| self.end(link).is_some_and(|end| end.state.up));
        let (Some(hello), Some(link)) = (hello, link) else {
            return false;
        };
        let is_new = self.end(link).is_some_and(|end| end.last_hello.is_none());
        let changed = self.set_hello(link, Some((hello, now)), commands);
        if is_new || !hello.hears_you {
            self.send_hello(link, commands);
        }
        changed
    }

    /// Drops the peers that were last heard before `deadline`, and sends a hello on every link.
    pub fn handle_tick(&mut self, deadline: Duration, commands: &mut Vec<Command>) {
        for link in 1..=self.ends.len() as Link {
            if self
                .end(link)
                .is_some_and(|end| end.last_hello.is_some_and(|(_, at)| at < deadline))
            {
                self.set_hello(link, None, commands);
            }
            self.send_hello(link, commands);
        }
    }

    fn set_hello(
        &mut self,
        link: Link,
        last_hello: Option<(Hello, Duration)>,
        commands: &mut Vec<Command>,
    ) -> bool {
        let end = &mut self.ends[usize::from(link) - 1];
        let former = end.peer();
        end.last_hello = last_hello;
        if end.peer() == former {
            return false;
        }
        let LinkNames {
            from: (from_table, from_action),
            to: (to_tables, to_action),
            ..
        } = *self.names;
        let from = Entry::new(from_table).exact("port", end.state.port);
        let to = to_tables
            .iter()
            .map(|table| Entry::new(table).exact("link", link));
        if let Some(peer) = end.peer() {
            commands.push(Command::Want(from.action(from_action).param("link", link)));
            commands.extend(to.map(|entry| Command::Want(peer.via(entry, to_action))));
        } else {
            commands.extend(to.chain([from]).map(Command::Remove));
        }
        true
    }

    fn send_hello(&self, link: Link, commands: &mut Vec<Command>) {
        let Some(LinkEnd { state, last_hello }) = self.end(link).filter(|end| end.state.up) else {
            return;
        };
        let here = Some(state.port);
        let ipv4 = (self.address(here, |local| local.is_ipv4()))
            .or(self.source(Ipv4Addr::UNSPECIFIED.into()));
        let ipv6 = self.address(
            here,
            |local| matches!(local, IpAddr::V6(it) if it.is_unicast_link_local()),
        );
        let hello = Hello {
            hears_you: last_hello.is_some(),
            mac: state.mac,
            ipv4: if let Some(IpAddr::V4(it)) = ipv4 {
                it
            } else {
                Ipv4Addr::UNSPECIFIED
            },
            ipv6: if let Some(IpAddr::V6(it)) = ipv6 {
                it
            } else {
                Ipv6Addr::UNSPECIFIED
            },
        };
        commands.push(Command::Send(Message::note(
            state.port,
            self.names.hello,
            &hello.encode(),
        )));
    }

    fn address(&self, port: Option<Port>, suits: impl Fn(IpAddr) -> bool) -> Option<IpAddr> {
        let on_port = self.addresses.iter().filter(|address| address.port == port);
        on_port
            .map(|address| address.local)
            .find(|local| suits(*local))
    }

    fn end(&self, link: Link) -> Option<&LinkEnd> {
        self.ends.get(usize::from(link).checked_sub(1)?)
    }
}

impl LinkEnd {
    fn peer(&self) -> Option<Peer> {
        let (hello, _) = self.last_hello.filter(|(hello, _)| hello.hears_you)?;
        Some(Peer {
            port: self.state.port,
            hello,
        })
    }
}

impl Hello {
    fn encode(self) -> Vec<u8> {
        [
            &[self.hears_you.into()][..],
            &self.mac,
            &self.ipv4.octets(),
            &self.ipv6.octets(),
        ]
        .concat()
    }

    fn decode(text: &[u8]) -> Option<Self> {
        let (hears_you, text) = text.split_first()?;
        let (mac, text) = text.split_first_chunk()?;
        let (ipv4, text) = text.split_first_chunk::<4>()?;
        Some(Self {
            hears_you: *hears_you == 1,
            mac: *mac,
            ipv4: (*ipv4).into(),
            ipv6: (*text.first_chunk::<16>()?).into(),
        })
    }
}
