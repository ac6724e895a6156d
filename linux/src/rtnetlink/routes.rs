//! Adds, removes, lists and looks up routes.

use std::io;
use std::net::IpAddr;

use fib::encapsulation::Encapsulation;
use ipnet::IpNet;
use libc::{
    RTA_DST, RTA_ENCAP, RTA_ENCAP_TYPE, RTA_GATEWAY, RTA_IIF, RTA_MULTIPATH, RTA_OIF, RTA_PREFSRC,
    RTA_PRIORITY, RTA_SRC, RTA_VIA, RTM_DELROUTE, RTM_GETROUTE, RTM_NEWROUTE,
};
use net::netlink::{Body, Message, address, field, multipath};
use netlink_sys::Socket;

use super::{REPLACE, Rtnetlink, family_number};
use crate::netlink::Connection;
use crate::read::routes::family;

/// The length of `rtmsg`.
const HEADER: usize = 12;
const RTNH_F_ONLINK: u32 = 4;
const RTA_IP_PROTO: u16 = 27;
const RTA_SPORT: u16 = 28;
const RTA_DPORT: u16 = 29;
const RTA_NH_ID: u16 = 30;

/// A route of the main table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ListedRoute {
    /// The route carries packets to the addresses in this prefix.
    pub prefix: IpNet,
    /// The `RTPROT_` number that says who made the route.
    pub protocol: u8,
    /// Of several routes to a prefix, the one with the lowest metric is used.
    pub metric: u32,
    /// The interface of each next hop.
    pub ifindexes: Vec<u32>,
    /// The id of the next-hop object that holds those, if there is one.
    pub object: Option<u32>,
}

/// A unicast route with one next hop, for the main table.
pub struct NewRoute {
    /// The route's destinations.
    pub prefix: IpNet,
    /// The `RTPROT_` number that says who made the route.
    pub protocol: u8,
    /// The route's metric. Without one, it gets its family's default.
    pub metric: Option<u32>,
    /// The index of the outgoing interface.
    pub ifindex: u32,
    /// The next hop's address. An IPv4 route may have an IPv6 gateway.
    pub gateway: IpAddr,
    /// Whether the gateway counts as attached even if no connected route covers it.
    pub onlink: bool,
    /// The source address that the router's own packets get.
    pub source: Option<IpAddr>,
}

/// A packet whose route is to be looked up.
pub struct RouteQuery {
    /// The packet's source address. If it is unspecified, the kernel chooses one.
    pub source: IpAddr,
    /// The packet's destination address.
    pub destination: IpAddr,
    /// The IP protocol with the source port and the destination port, if the packet has ports.
    pub transport: Option<(u8, [u16; 2])>,
    /// The index of the interface on which the packet arrives, unless it is the router's own.
    pub ingress: Option<u32>,
}

/// What the kernel would do with a packet.
pub enum RouteAnswer {
    /// It would deliver the packet to itself.
    Local,
    /// It would send the packet on.
    Forward(ChosenHop),
    /// It would not forward the packet. It names no route then, and gives this error instead.
    Refused(io::Error),
}

/// The next hop that the kernel has chosen for a packet.
pub struct ChosenHop {
    /// The index of the outgoing interface.
    pub ifindex: u32,
    /// The next hop's address, unless the destination is attached.
    pub gateway: Option<IpAddr>,
    /// The source address that the router's own packets get.
    pub source: Option<IpAddr>,
    /// Whether the route puts the packet into a tunnel.
    pub encapsulates: bool,
    /// How it does that, if that is modelled.
    pub encapsulation: Option<Encapsulation>,
}

impl Rtnetlink {
    /// Adds a route, or replaces the one that has its prefix and metric.
    pub fn replace_route(&self, route: &NewRoute) -> io::Result<()> {
        let flags = if route.onlink { RTNH_F_ONLINK } else { 0 };
        let body = identify(
            route.prefix,
            (route.protocol, libc::RTN_UNICAST),
            route.metric,
            flags,
        )
        .number(RTA_OIF, route.ifindex)
        .optional(Body::address, RTA_PREFSRC, route.source);
        let body = match (route.prefix, route.gateway) {
            (IpNet::V4(_), IpAddr::V6(gateway)) => {
                let family = (libc::AF_INET6 as u16).to_ne_bytes();
                body.attribute(RTA_VIA, &[&family[..], &gateway.octets()].concat())
            }
            (_, gateway) => body.address(RTA_GATEWAY, gateway),
        };
        self.0.change(RTM_NEWROUTE, REPLACE, &body)
    }

    /// Removes a route from the main table. It is no error if there is none.
    pub fn remove_route(&self, prefix: IpNet, protocol: u8, metric: u32) -> io::Result<()> {
        match self.0.change(
            RTM_DELROUTE,
            0,
            &identify(prefix, (protocol, libc::RTN_UNICAST), Some(metric), 0),
        ) {
            Err(error) if error.raw_os_error() == Some(libc::ESRCH) => Ok(()),
            result => result,
        }
    }

    /// Adds a blackhole route of the least priority and removes it again, so that listeners hear of a deletion.
    pub fn announce_deletion(&self, prefix: IpNet, protocol: u8) -> io::Result<()> {
        let route = identify(prefix, (protocol, libc::RTN_BLACKHOLE), Some(u32::MAX), 0);
        self.0.change(RTM_NEWROUTE, REPLACE, &route)?;
        self.0.change(RTM_DELROUTE, 0, &route)
    }

    /// Lists the main table's routes that are for any source.
    pub fn main_routes(&self) -> io::Result<Vec<ListedRoute>> {
        self.0.dump(RTM_GETROUTE, &[0; HEADER], |message| {
            let [_, _, source_length, _, table, protocol] = field(message.body, 0)?;
            let attribute = |kind| message.attributes(HEADER).number(kind);
            let hops = multipath(
                message
                    .attributes(HEADER)
                    .get(RTA_MULTIPATH)
                    .unwrap_or_default(),
            );
            let route = ListedRoute {
                prefix: destination(&message)?,
                protocol,
                metric: attribute(RTA_PRIORITY).unwrap_or(0),
                object: attribute(RTA_NH_ID),
                ifindexes: hops
                    .flatten()
                    .map(|it| it.ifindex)
                    .chain(attribute(RTA_OIF))
                    .collect(),
            };
            (table == libc::RT_TABLE_MAIN && source_length == 0).then_some(route)
        })
    }

    /// Lists the destinations of the IP routes of every table and type: all of them, or one protocol's.
    pub fn route_prefixes(&self, only_protocol: Option<u8>) -> io::Result<Vec<IpNet>> {
        self.0.dump(RTM_GETROUTE, &[0; HEADER], |message| {
            let [protocol] = field(message.body, 5)?;
            destination(&message).filter(|_| only_protocol.is_none_or(|only| only == protocol))
        })
    }

    /// Looks a packet up as `ip route get` does, which follows policy rules, VRFs and the multipath hash.
    pub fn look_up_route(&self, query: &RouteQuery) -> RouteAnswer {
        let length = IpNet::from(query.destination).prefix_len();
        let header = [
            [family_number(query.destination), length, length, 0],
            [0; 4],
            [0; 4],
        ];
        let mut body = Body::new(header.as_flattened())
            .address(RTA_DST, query.destination)
            .address(RTA_SRC, query.source)
            .optional(Body::number, RTA_IIF, query.ingress);
        if let Some((protocol, [from, to])) = query.transport {
            body = body
                .attribute(RTA_IP_PROTO, &[protocol])
                .attribute(RTA_SPORT, &from.to_be_bytes())
                .attribute(RTA_DPORT, &to.to_be_bytes());
        }
        match self.0.ask(RTM_GETROUTE, &body, decode_answer) {
            Ok(Some(answer)) => answer,
            Ok(None) => RouteAnswer::Refused(io::ErrorKind::HostUnreachable.into()),
            Err(error) => RouteAnswer::Refused(error),
        }
    }
}

/// Dumps every route over a socket of the caller's, and passes on each message's body. If a change interrupts
/// the dump, the error is [`io::ErrorKind::Interrupted`].
pub fn dump_raw_routes(socket: &Socket, mut handle: impl FnMut(&[u8])) -> io::Result<()> {
    let pass_on = |message: Message| {
        handle(message.body);
        None::<()>
    };
    Connection(socket)
        .try_dump(RTM_GETROUTE, &[0; HEADER], pass_on)
        .map(drop)
}

fn destination(route: &Message) -> Option<IpNet> {
    let [number, length] = field(route.body, 0)?;
    let everything = family(number)?.default_prefix().addr();
    let address = route.attributes(HEADER).address(RTA_DST);
    IpNet::new(address.unwrap_or(everything), length).ok()
}

/// Starts a request with what tells a route of the main table from the others.
fn identify(prefix: IpNet, (protocol, kind): (u8, u8), metric: Option<u32>, flags: u32) -> Body {
    let header = [
        [family_number(prefix.addr()), prefix.prefix_len(), 0, 0],
        [libc::RT_TABLE_MAIN, protocol, libc::RT_SCOPE_UNIVERSE, kind],
        flags.to_ne_bytes(),
    ];
    Body::new(header.as_flattened())
        .address(RTA_DST, prefix.addr())
        .optional(Body::number, RTA_PRIORITY, metric)
}

fn decode_answer(message: Message) -> Option<RouteAnswer> {
    let ([kind], attributes) = (field(message.body, 7)?, message.attributes(HEADER));
    // In `RTA_VIA` the address follows its two-byte family.
    let via = || address(attributes.get(RTA_VIA)?.get(2..)?);
    match kind {
        libc::RTN_LOCAL | libc::RTN_BROADCAST | libc::RTN_ANYCAST => Some(RouteAnswer::Local),
        libc::RTN_UNICAST => Some(RouteAnswer::Forward(ChosenHop {
            ifindex: attributes.number(RTA_OIF).unwrap_or(0),
            gateway: attributes.address(RTA_GATEWAY).or_else(via),
            source: attributes.address(RTA_PREFSRC),
            encapsulates: attributes.get(RTA_ENCAP_TYPE).is_some(),
            encapsulation: (attributes
                .get(RTA_ENCAP_TYPE)
                .zip(attributes.get(RTA_ENCAP)))
            .and_then(|(kind, value)| Encapsulation::decode(kind, value)),
        })),
        _ => None,
    }
}
