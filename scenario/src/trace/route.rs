//! Asks a kernel which route it takes for one packet, as `ip route get` does. That follows policy rules,
//! VRFs and the multipath hash.

use std::io;
use std::net::IpAddr;

use fpm_bridge::kernel::route_address;
use futures::TryStreamExt;
use ipnet::IpNet;
use netns::Node;
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::route::{RouteAttribute, RouteMessage, RouteType, RouteVia};

use super::flow::Probe;
use crate::{Result, block_on};

/// The kernel's answer to `ip route get`: what it would do with a packet.
pub(super) enum Route {
    Local,
    Forward(Hop),
    /// It names no route where it would not forward, and gives this error instead.
    Refused(io::Error),
}

#[derive(Default)]
pub(super) struct Hop {
    pub ifindex: u32,
    pub gateway: Option<IpAddr>,
    /// The source that the router's own packets get.
    pub source: Option<IpAddr>,
    pub encapsulates: bool,
}

/// The route for a packet that the node sends, or that arrives by the interface with this index. A
/// packet whose source is unspecified gets one.
pub(super) fn ask(node: Node, probe: &Probe, ingress: Option<u32>) -> Result<Route> {
    let mut question = RouteMessage::default();
    let header = &mut question.header;
    header.address_family = match probe.destination {
        IpAddr::V4(_) => AddressFamily::Inet,
        IpAddr::V6(_) => AddressFamily::Inet6,
    };
    header.destination_prefix_length = IpNet::from(probe.destination).prefix_len();
    header.source_prefix_length = header.destination_prefix_length;
    question.attributes = vec![
        RouteAttribute::Destination(probe.destination.into()),
        RouteAttribute::Source(probe.source.into()),
    ];
    if let Some([from, to]) = probe.ports {
        question.attributes.extend([
            RouteAttribute::IpProto(probe.protocol),
            RouteAttribute::Sport(from),
            RouteAttribute::Dport(to),
        ]);
    }
    question.attributes.extend(ingress.map(RouteAttribute::Iif));
    node.run(|| {
        block_on(async {
            let (connection, handle, _) = rtnetlink::new_connection()?;
            tokio::spawn(connection);
            match handle.route().get(question).execute().try_next().await {
                Ok(answer) => Ok(read(answer.unwrap_or_default())),
                Err(rtnetlink::Error::NetlinkError(refusal)) => Ok(Route::Refused(refusal.to_io())),
                Err(other) => Err(io::Error::other(other).into()),
            }
        })
    })?
}

fn read(answer: RouteMessage) -> Route {
    match answer.header.kind {
        RouteType::Local | RouteType::Broadcast | RouteType::Anycast => return Route::Local,
        RouteType::Unicast => {}
        _ => return Route::Refused(io::ErrorKind::HostUnreachable.into()),
    }
    let mut hop = Hop::default();
    for attribute in &answer.attributes {
        match attribute {
            RouteAttribute::Oif(ifindex) => hop.ifindex = *ifindex,
            RouteAttribute::Gateway(gateway) => hop.gateway = route_address(gateway),
            RouteAttribute::Via(RouteVia::Inet6(gateway)) => hop.gateway = Some((*gateway).into()),
            RouteAttribute::PrefSource(source) => hop.source = route_address(source),
            RouteAttribute::EncapType(_) => hop.encapsulates = true,
            _ => {}
        }
    }
    Route::Forward(hop)
}
