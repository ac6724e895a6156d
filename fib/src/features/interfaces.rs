//! The interfaces that route: ports, VLANs, macvlans, bridges' SVIs, and the devices of VRFs.

use std::collections::BTreeSet;

use ipnet::IpNet;
use net::{Family, Mac};

use super::survey::Direction::{In, Out};
use super::{Feature, SegmentId, Survey};
use crate::Action;
use crate::interfaces::LOOPBACK;
use crate::offload::Offload;

/// An interface that routes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    /// The interface's segment and its MAC there. `lo` and a VRF's own device have neither.
    pub station: Option<(SegmentId, Mac)>,
    /// The largest packet that it sends.
    pub mtu: u32,
    /// Whether it is one of the switch's ports and has no master, so that the base's tables know it.
    pub is_plain: bool,
    /// The table of its VRF, if it is in one or is one.
    pub table: Option<u32>,
    /// Whether the switch routes what it receives, for IPv4 and for IPv6.
    pub receives: [bool; 2],
    /// Whether the switch routes packets out of it, for IPv4 and for IPv6.
    pub sends: [bool; 2],
    /// Whether it takes labelled packets.
    pub takes_labels: bool,
    /// How it checks the sources of IPv4 packets.
    pub source_check: Option<SourceCheck>,
    /// The senders that get an ICMP redirect when their packet leaves by this interface again.
    pub redirected: BTreeSet<IpNet>,
}

/// How an interface checks that a packet's source has a route back, as `rp_filter` sets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceCheck {
    /// The route to the source must have a next hop on the interface.
    Strict,
    /// There must be a route to the source.
    Loose,
}

pub(super) fn add(survey: &mut Survey, offload: &Offload) {
    let topology = survey.topology;
    let namespace = topology.namespace;
    let with_ipv4: BTreeSet<_> = (namespace.routes.iter())
        .filter(|route| route.action == Action::Local && route.prefix.addr().is_ipv4())
        .filter_map(|route| route.local_ifindex)
        .collect();
    let devices = topology.vrfs.keys().copied();
    let devices = devices.chain(namespace.links.contains_key(&LOOPBACK).then_some(LOOPBACK));
    for ifindex in topology.routed.keys().copied().chain(devices) {
        let link = topology.link(ifindex);
        let is_plain = topology.ports.contains(&ifindex) && link.master.is_none();
        let station = topology.routed.get(&ifindex).copied().zip(link.mac);
        let source_check = match namespace
            .sysctls
            .shared(&link.name, "rp_filter")
            .into_iter()
            .max()
        {
            Some(0) | None => None,
            // An interface without an address checks strictly either way.
            Some(2..) if with_ipv4.contains(&ifindex) => Some(SourceCheck::Loose),
            _ => Some(SourceCheck::Strict),
        };
        let is_open = |direction, family| {
            // A packet of a VRF passes that VRF's device too.
            [Some(ifindex), link.master]
                .into_iter()
                .flatten()
                .all(|it| {
                    survey.is_link_open(it, direction) && survey.is_open(it, direction, family)
                })
        };
        let receives = |family| match station {
            _ if is_plain => true,
            Some(_) => is_open(In, family),
            // What comes out of a tunnel arrives by these devices, and is not checked again.
            None => {
                is_open(In, family)
                    && namespace.sysctls.forwards(family, &link.name)
                    && (family == Family::V6 || source_check.is_none())
            }
        };
        let interface = Interface {
            station,
            mtu: link.mtu,
            is_plain,
            table: (topology.vrfs.get(&link.master.unwrap_or(ifindex))).copied(),
            receives: Family::ALL.map(receives),
            sends: Family::ALL.map(|family| is_open(Out, family)),
            takes_labels: topology.capabilities.has(Feature::Mpls)
                && namespace.mpls_inputs.contains(&ifindex)
                && survey.is_link_open(ifindex, In),
            source_check: source_check.filter(|_| topology.checks_sources()),
            redirected: (offload.ports.get(&link.name))
                .map_or_else(BTreeSet::new, |it| it.redirected.clone()),
        };
        survey.features.interfaces.insert(ifindex, interface);
    }
}
