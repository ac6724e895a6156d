//! Decodes one netlink message into one [`Message`].

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fib::NextHop;
use fib::encapsulation::{self, Encapsulation, Encapsulator};
use ipnet::IpNet;
use libc::{
    RTA_DST, RTA_ENCAP, RTA_ENCAP_TYPE, RTA_GATEWAY, RTA_METRICS, RTA_MULTIPATH, RTA_OIF, RTA_SRC,
    RTA_TABLE, RTA_VIA, RTM_DELROUTE, RTM_NEWROUTE, RTN_BLACKHOLE, RTN_PROHIBIT, RTN_UNICAST,
    RTN_UNREACHABLE,
};
use net::netlink::{self, Attributes, Malformed, try_attributes};

use super::{Destination, Message, NextHops, Object, Route, Via, ZebraModule};

// libc lacks these constants of linux/rtnetlink.h and linux/nexthop.h.
const RTM_NEWNEXTHOP: u16 = 104;
const RTM_DELNEXTHOP: u16 = 105;
const RTA_NH_ID: u16 = 30;
const RTAX_MTU: u16 = 2;
const NHA_ID: u16 = 1;
const NHA_GROUP: u16 = 2;
const NHA_BLACKHOLE: u16 = 4;
const NHA_OIF: u16 = 5;
const NHA_GATEWAY: u16 = 6;
const NHA_ENCAP_TYPE: u16 = 7;
const NHA_ENCAP: u16 = 8;

const NO_NEXT_HOP: NextHop = NextHop::new(0, None);

/// The encapsulators that next hops have named, if they are asked for.
pub(super) type Encapsulators = Option<Vec<Encapsulator>>;

/// Decodes a message. It returns `None` for one that does not concern IP routes, such as those of MPLS tables
/// and EVPN, which the bridge reads from the kernel.
pub(super) fn message(
    kind: u16,
    body: &[u8],
    module: ZebraModule,
    found: &mut Encapsulators,
) -> Result<Option<Message>, Malformed> {
    Ok(match kind {
        RTM_NEWROUTE => route(body, module, found)?.map(Message::Route),
        RTM_DELROUTE => {
            route(body, module, &mut None)?.map(|route| Message::Withdraw(route.destination))
        }
        RTM_NEWNEXTHOP => {
            Some(object(body, found).map(|(id, object)| Message::Object(id, object))?)
        }
        RTM_DELNEXTHOP => Some(Message::DeleteObject(object(body, &mut None)?.0)),
        _ => None,
    })
}

fn route(
    body: &[u8],
    module: ZebraModule,
    found: &mut Encapsulators,
) -> Result<Option<Route>, Malformed> {
    let (header, rest) = body
        .split_first_chunk::<12>()
        .ok_or(Malformed("a route is cut short"))?;
    let &[
        family,
        dst_length,
        src_length,
        _tos,
        table,
        protocol,
        _scope,
        kind,
        ..,
    ] = header;
    let unspecified: IpAddr = match i32::from(family) {
        libc::AF_INET => Ipv4Addr::UNSPECIFIED.into(),
        libc::AF_INET6 => Ipv6Addr::UNSPECIFIED.into(),
        _ => return Ok(None),
    };

    let (mut dst, mut src, mut table) = (None, None, u32::from(table));
    let (mut object, mut lone, mut several) = (None, NO_NEXT_HOP, NextHops::new());
    let mut has_mtu = false;
    for attribute in try_attributes(rest) {
        match attribute? {
            (RTA_METRICS, value) => {
                has_mtu = try_attributes(value).any(|metric| matches!(metric, Ok((RTAX_MTU, _))));
            }
            (RTA_DST, value) => dst = Some(address(value)?),
            (RTA_SRC, value) => src = Some(address(value)?),
            (RTA_TABLE, value) => table = number(value)?,
            (RTA_NH_ID, value) => object = Some(number(value)?),
            (RTA_MULTIPATH, value) => several = multipath(value, module, found)?,
            (kind, value) => describe(&mut lone, kind, value)?,
        }
    }
    encapsulate(&mut lone, rest, [RTA_ENCAP_TYPE, RTA_ENCAP], found);

    let prefix = |address: Option<IpAddr>, length| {
        address
            .or((length == 0).then_some(unspecified))
            .filter(|address| address.is_ipv4() == unspecified.is_ipv4())
            .and_then(|address| IpNet::new(address, length).ok())
            .map(|prefix| prefix.trunc())
            .ok_or(Malformed("a prefix is missing or does not fit its family"))
    };
    let destination = Destination {
        table,
        prefix: prefix(dst, dst_length)?,
        from: (src_length > 0)
            .then(|| prefix(src, src_length))
            .transpose()?,
    };
    let via = match (kind, object) {
        (RTN_BLACKHOLE, _) => Via::Blackhole,
        (RTN_UNREACHABLE, _) => Via::Unreachable,
        (RTN_PROHIBIT, _) => Via::Prohibit,
        // A route inherits the MTU of the one that resolves its gateway.
        _ if has_mtu => Via::Other,
        (RTN_UNICAST, Some(id)) => Via::Object(id),
        (RTN_UNICAST, None) if !several.is_empty() => Via::NextHops(several),
        (RTN_UNICAST, None) if lone != NO_NEXT_HOP => Via::NextHops([lone].into()),
        _ => Via::Other,
    };
    Ok(Some(Route {
        destination,
        protocol,
        via,
    }))
}

fn multipath(
    value: &[u8],
    module: ZebraModule,
    found: &mut Encapsulators,
) -> Result<NextHops, Malformed> {
    netlink::multipath(value)
        .map(|entry| {
            let entry = entry?;
            let weight = match module {
                ZebraModule::DplaneFpmNl => u32::from(entry.hops) + 1,
                // The legacy module sends the weight itself, and 0 for none.
                ZebraModule::Fpm => u32::from(entry.hops).max(1),
            };
            let mut hop = NextHop {
                ifindex: entry.ifindex,
                weight,
                ..NO_NEXT_HOP
            };
            for attribute in try_attributes(entry.attributes) {
                let (kind, value) = attribute?;
                describe(&mut hop, kind, value)?;
            }
            encapsulate(
                &mut hop,
                entry.attributes,
                [RTA_ENCAP_TYPE, RTA_ENCAP],
                found,
            );
            Ok(hop)
        })
        .collect()
}

/// Applies a route attribute that belongs to a next hop.
fn describe(hop: &mut NextHop, kind: u16, value: &[u8]) -> Result<(), Malformed> {
    match kind {
        RTA_OIF => hop.ifindex = number(value)?,
        RTA_GATEWAY => hop.gateway = gateway(value)?,
        // The address follows its two-byte family.
        RTA_VIA => hop.gateway = gateway(value.get(2..).unwrap_or_default())?,
        RTA_ENCAP => hop.encapsulated = true,
        _ => {}
    }
    Ok(())
}

/// Gives a next hop the index of its encapsulator, if that is asked for and the encapsulation is known.
#[inline]
fn encapsulate(hop: &mut NextHop, attributes: &[u8], kinds: [u16; 2], found: &mut Encapsulators) {
    // zebra 8.4 gives a next hop of an SRv6 VPN a label and then its segment, and Linux takes the last.
    let last = |kind| Some(Attributes(attributes).filter(|it| it.0 == kind).last()?.1);
    if let (true, Some(found)) = (hop.encapsulated, found)
        && let [Some(kind), Some(value)] = kinds.map(last)
        && let Some(known) = Encapsulation::decode(kind, value)
    {
        let encapsulator = (hop.ifindex, known.into());
        hop.ifindex = encapsulation::index(&encapsulator);
        found.push(encapsulator);
    }
}

fn gateway(value: &[u8]) -> Result<Option<IpAddr>, Malformed> {
    // The switch keeps IPv4 neighbours at their mapped addresses, so both spellings are one.
    Ok(Some(address(value)?.to_canonical()).filter(|address| !address.is_unspecified()))
}

fn object(body: &[u8], found: &mut Encapsulators) -> Result<(u32, Object), Malformed> {
    let rest = body.get(8..).ok_or(Malformed("a next hop is cut short"))?;
    let (mut id, mut special, mut hop) = (None, None, NO_NEXT_HOP);
    for attribute in try_attributes(rest) {
        match attribute? {
            (NHA_ID, value) => id = Some(number(value)?),
            (NHA_GROUP, value) => special = Some(group(value)?),
            (NHA_BLACKHOLE, _) => special = Some(Object::Blackhole),
            (NHA_OIF, value) => hop.ifindex = number(value)?,
            (NHA_GATEWAY, value) => hop.gateway = gateway(value)?,
            (NHA_ENCAP, _) => hop.encapsulated = true,
            _ => {}
        }
    }
    encapsulate(&mut hop, rest, [NHA_ENCAP_TYPE, NHA_ENCAP], found);
    let id = id.ok_or(Malformed("a next hop has no id"))?;
    Ok((id, special.unwrap_or(Object::Single(hop))))
}

fn group(value: &[u8]) -> Result<Object, Malformed> {
    let (members, []) = value.as_chunks::<8>() else {
        return Err(Malformed("a group's member is cut short"));
    };
    let member = |&[a, b, c, d, low, high, _, _]: &[u8; 8]| {
        (
            u32::from_ne_bytes([a, b, c, d]),
            u32::from(u16::from_be_bytes([high, low])) + 1,
        )
    };
    Ok(Object::Group(members.iter().map(member).collect()))
}

fn number(value: &[u8]) -> Result<u32, Malformed> {
    let bytes = value
        .try_into()
        .map_err(|_| Malformed("a number is not 4 bytes long"))?;
    Ok(u32::from_ne_bytes(bytes))
}

fn address(value: &[u8]) -> Result<IpAddr, Malformed> {
    netlink::address(value).ok_or(Malformed("an address is neither 4 nor 16 bytes long"))
}
