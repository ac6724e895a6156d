//! From rtnetlink's messages to routes and next-hop objects.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use fib::encapsulation::Encapsulation;
use fib::namespace::routes::{NextHopState, Route};
use fib::{Action, NextHop};
use ipnet::IpNet;
use libc::{
    RTA_CACHEINFO, RTA_DST, RTA_ENCAP, RTA_ENCAP_TYPE, RTA_EXPIRES, RTA_FLOW, RTA_GATEWAY,
    RTA_METRICS, RTA_MULTIPATH, RTA_OIF, RTA_PAD, RTA_PREF, RTA_PREFSRC, RTA_PRIORITY, RTA_SRC,
    RTA_TABLE, RTA_VIA,
};
use net::netlink::{self, Attributes, Message, address, field, number};

use super::family;

/// The length of `rtmsg`.
const HEADER: usize = 12;
const RTA_NH_ID: u16 = 30;
const RTNH_F_DEAD: u8 = 1;
const RTNH_F_LINKDOWN: u8 = 16;
const RTAX_MTU: u16 = 2;
/// The later metrics that are known today, like the earlier ones, concern only the router's own sockets.
const LAST_KNOWN_METRIC: u16 = 17;
/// The unit of a route's lifetime.
const TICK: Duration = Duration::from_millis(10);

// From linux/nexthop.h.
const NHA_ID: u16 = 1;
const NHA_GROUP: u16 = 2;
const NHA_GROUP_TYPE: u16 = 3;
const NHA_BLACKHOLE: u16 = 4;
const NHA_OIF: u16 = 5;
const NHA_GATEWAY: u16 = 6;
const NHA_ENCAP_TYPE: u16 = 7;
const NHA_ENCAP: u16 = 8;

const ENCAPSULATES: &str = "encapsulates packets";

/// A route, and what its reader must know of it.
pub struct Found {
    pub route: Route,
    pub uses_object: bool,
    /// How many ticks it has left: 0 if it has no lifetime, and fewer once that is over.
    expires: i32,
}

/// What one of the kernel's next-hop objects, as `ip nexthop` lists them, does with a packet.
#[derive(Clone)]
pub enum Object {
    Single(NextHopState),
    /// Other objects' ids, each with its weight.
    Group(Vec<(u32, u32)>),
    Blackhole,
    /// One that only the kernel can use, and why.
    Special(&'static str),
}

impl Found {
    pub fn has_expired(&self) -> bool {
        self.expires < 0
    }

    /// After this long it has certainly expired.
    pub fn life(&self) -> Option<Duration> {
        (self.expires > 0).then(|| TICK * (self.expires as u32 + 2))
    }
}

impl Object {
    pub fn next_hop(&self) -> Option<NextHop> {
        match self {
            Self::Single(state) => Some(state.hop),
            _ => None,
        }
    }
}

pub fn route(message: Message, objects: &BTreeMap<u32, Object>) -> Option<Found> {
    let [af, length, source_length, tos, table, protocol, _, kind] = field(message.body, 0)?;
    let (family, flags) = (family(af)?, number(message.body, 8)?);
    if flags & libc::RTM_F_CLONED != 0 {
        return None;
    }
    let mut route = Route {
        table: table.into(),
        prefix: family.default_prefix(),
        metric: 0,
        protocol,
        is_selective: tos != 0 || source_length != 0,
        action: Action::UNSUPPORTED,
        local_ifindex: None,
        mtu: None,
        feature: None,
    };
    let (mut lone, mut several, mut object, mut expires) = (hop(0, flags as u8, 1), None, None, 0);
    for (kind, value) in message.attributes(HEADER) {
        match kind {
            RTA_DST => route.prefix = IpNet::new(address(value)?, length).ok()?.trunc(),
            RTA_TABLE => route.table = number(value, 0)?,
            RTA_PRIORITY => route.metric = number(value, 0)?,
            RTA_NH_ID => object = number(value, 0),
            RTA_MULTIPATH => several = Some(multipath(value, &mut route.feature)),
            RTA_CACHEINFO => expires = number(value, 8)? as i32,
            RTA_METRICS => metrics(Attributes(value), &mut route),
            RTA_SRC | RTA_PREFSRC | RTA_PREF | RTA_EXPIRES | RTA_PAD => {}
            _ => describe(&mut lone.hop, kind, value, &mut route.feature),
        }
    }
    encapsulate(
        &mut lone,
        message.attributes(HEADER),
        [RTA_ENCAP_TYPE, RTA_ENCAP],
        &mut route.feature,
    );
    route.action = match (kind, object) {
        (libc::RTN_LOCAL, _) => {
            route.local_ifindex = Some(lone.hop.ifindex);
            Action::Local
        }
        (libc::RTN_BROADCAST | libc::RTN_ANYCAST, _) => Action::Broadcast,
        (libc::RTN_BLACKHOLE, _) => Action::Blackhole,
        (libc::RTN_UNREACHABLE | libc::RTN_PROHIBIT, _) => Action::Reject,
        (libc::RTN_UNICAST, None) => Action::Forward(several.unwrap_or_else(|| vec![lone])),
        (libc::RTN_UNICAST, Some(id)) => {
            expand(id, objects).unwrap_or_else(|Unsupported(feature)| {
                route.feature = Some(feature.into());
                // The kernel lists the object's next hops too, unless `nexthop_compat_mode` is off.
                Action::Forward(several.unwrap_or_else(|| vec![lone]))
            })
        }
        (libc::RTN_THROW, _) => {
            route.feature = Some(Route::THROWS.into());
            Action::UNSUPPORTED
        }
        (other, _) => {
            route.feature = Some(format!("has the type {other}"));
            Action::UNSUPPORTED
        }
    };
    Some(Found {
        route,
        uses_object: object.is_some(),
        expires,
    })
}

fn hop(ifindex: u32, flags: u8, weight: u32) -> NextHopState {
    NextHopState {
        hop: NextHop {
            weight,
            ..NextHop::new(ifindex, None)
        },
        encapsulation: None,
        is_dead: flags & RTNH_F_DEAD != 0,
        has_carrier: flags & RTNH_F_LINKDOWN == 0,
    }
}

/// Applies an attribute that belongs to a next hop, or that is unknown.
fn describe(hop: &mut NextHop, kind: u16, value: &[u8], feature: &mut Option<String>) {
    match kind {
        RTA_OIF => hop.ifindex = number(value, 0).unwrap_or(0),
        RTA_GATEWAY => hop.gateway = address(value),
        // The address follows its two-byte family.
        RTA_VIA => hop.gateway = value.get(2..).and_then(address),
        // A realm only sorts packets for counters and for tc, and `encapsulate` reads the others.
        RTA_FLOW | RTA_ENCAP | RTA_ENCAP_TYPE => {}
        _ => *feature = Some(format!("has the unknown attribute {kind}")),
    }
}

/// Gives a next hop its encapsulation, if it has one. `kinds` are those of the attributes for its type and its value.
fn encapsulate(
    state: &mut NextHopState,
    attributes: Attributes,
    kinds: [u16; 2],
    feature: &mut Option<String>,
) {
    if let [Some(kind), value] = kinds.map(|kind| attributes.get(kind)) {
        state.hop.encapsulated = true;
        state.encapsulation = value
            .and_then(|value| Encapsulation::decode(kind, value))
            .map(Arc::new);
        if state.encapsulation.is_none() {
            *feature = Some(ENCAPSULATES.into());
        }
    }
}

fn multipath(value: &[u8], feature: &mut Option<String>) -> Vec<NextHopState> {
    let decode = |entry: netlink::MultipathEntry| {
        let mut state = hop(entry.ifindex, entry.flags, u32::from(entry.hops) + 1);
        for (kind, value) in Attributes(entry.attributes) {
            describe(&mut state.hop, kind, value, feature);
        }
        encapsulate(
            &mut state,
            Attributes(entry.attributes),
            [RTA_ENCAP_TYPE, RTA_ENCAP],
            feature,
        );
        state
    };
    netlink::multipath(value).flatten().map(decode).collect()
}

fn metrics(metrics: Attributes, route: &mut Route) {
    for (kind, value) in metrics {
        match kind {
            RTAX_MTU => route.mtu = number(value, 0),
            ..=LAST_KNOWN_METRIC => {}
            _ => route.feature = Some(format!("has the unknown metric {kind}")),
        }
    }
}

/// A feature of a next-hop object that no plain next hop has, in the words of an exception's reason.
struct Unsupported(&'static str);

fn expand(id: u32, objects: &BTreeMap<u32, Object>) -> Result<Action<NextHopState>, Unsupported> {
    let find = |id| {
        objects
            .get(&id)
            .ok_or(Unsupported("has a next-hop object that is changing"))
    };
    let lone = [(id, 1)];
    let members = match find(id)? {
        Object::Group(members) => &members[..],
        _ => &lone,
    };
    let mut hops = Vec::new();
    for &(id, weight) in members {
        match find(id)? {
            Object::Single(state) => hops.push(NextHopState {
                hop: NextHop {
                    weight,
                    ..state.hop
                },
                ..state.clone()
            }),
            Object::Special(feature) => return Err(Unsupported(feature)),
            // The kernel allows a blackhole only as a group's one member.
            Object::Blackhole | Object::Group(_) => return Ok(Action::Blackhole),
        }
    }
    Ok(Action::Forward(hops))
}

pub fn object(message: Message) -> Option<(u32, Object)> {
    let attributes = message.attributes(8);
    let has = |kind| attributes.get(kind).is_some();
    let is_resilient = (attributes.get(NHA_GROUP_TYPE)).is_some_and(|kind| kind != [0, 0]);
    let member = |&[a, b, c, d, low, high, ..]: &[u8; 8]| {
        let weight = u32::from(u16::from_le_bytes([low, high])) + 1;
        (u32::from_ne_bytes([a, b, c, d]), weight)
    };
    let object = match attributes.get(NHA_GROUP) {
        _ if is_resilient => Object::Special("has a resilient next-hop group"),
        _ if has(NHA_BLACKHOLE) => Object::Blackhole,
        Some(members) => Object::Group(members.as_chunks().0.iter().map(member).collect()),
        None => {
            let flags = number(message.body, 4)? as u8;
            let mut state = hop(attributes.number(NHA_OIF)?, flags, 1);
            state.hop.gateway = attributes.address(NHA_GATEWAY);
            let mut unknown = None;
            encapsulate(
                &mut state,
                attributes,
                [NHA_ENCAP_TYPE, NHA_ENCAP],
                &mut unknown,
            );
            unknown.map_or(Object::Single(state), |_| Object::Special(ENCAPSULATES))
        }
    };
    Some((attributes.number(NHA_ID)?, object))
}
