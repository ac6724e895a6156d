//! Follows a packet through a kernel's MPLS table and its SRv6 routes.

use std::net::{IpAddr, Ipv6Addr};

use fib::encapsulation::Encapsulation;
use fib::namespace::routes::MAIN_TABLE;
use labfile::NodeId;
use linux::rtnetlink::ChosenHop;

use super::kernel::{lost, unknown};
use super::packet::Probe;
use super::route::{self, Route};
use super::{Next, Tracer};
use crate::Result;
use crate::kernel::{Kernel, LabelHop};

impl Tracer<'_> {
    /// Switches a packet by its top label. `ingress` is the index of the device that takes it.
    pub(super) fn switch_label(
        &mut self,
        node: NodeId,
        kernel: &Kernel,
        ingress: u32,
        mut probe: Probe,
    ) -> Result<Next> {
        let label = probe.labels.remove(0);
        let hops = match kernel.label_hops(ingress, label) {
            Ok(hops) => hops,
            Err(cause) => return Ok(lost(format!("dropped by the kernel: {cause}"))),
        };
        let Some(hop @ LabelHop { ifindex, .. }) = hops.first() else {
            return Ok(unknown(format!("the route of label {label} is not known")));
        };
        let interface = kernel.namespace.name(*ifindex).unwrap_or_default();
        let swap = Encapsulation::Swap(hop.labels.into());
        self.note(match hops.len() {
            1 => format!("kernel: label {label}, {swap} to {interface}"),
            many => {
                format!("kernel: label {label}, {swap} to {interface}, one of {many} next hops")
            }
        });
        probe.labels.splice(..0, hop.labels.iter().copied());
        match hop.gateway {
            _ if probe.ttl == 0 => Ok(lost("its TTL has run out")),
            _ if kernel.is_own_device(*ifindex) => self.take_packet(node, *ifindex, probe),
            Some(gateway) => self.send(node, interface, gateway, &probe),
            None => Ok(unknown(format!("label {label} has no next router"))),
        }
    }

    /// Does what a route's SRv6 encapsulation or behaviour says. It returns `None` for any other route.
    pub(super) fn follow_segments(
        &mut self,
        node: NodeId,
        kernel: &Kernel,
        (ingress, hop): (Option<u32>, &ChosenHop),
        mut probe: Probe,
    ) -> Option<Result<Next>> {
        let malformed = || Ok(lost("its segments do not fit the SID's behaviour"));
        Some(match hop.encapsulation.as_ref()? {
            Encapsulation::Push { .. } | Encapsulation::Swap(_) => return None,
            Encapsulation::Segments { sids, .. } => {
                let source = kernel.namespace.tunnel_source;
                let source = source.or_else(|| self.own_address_towards(node, *sids.first()?));
                // Linux looks the outer header up in the packet's own VRF.
                let vrf = ingress.and_then(|it| kernel.vrf_device(kernel.vrf_of(it)?));
                match source.and_then(|source| probe.in_segments(source, sids)) {
                    Some(outer) => self.route_again(node, vrf, outer),
                    None => Ok(lost("its first segment has no route")),
                }
            }
            Encapsulation::EndDt(_, table) => match (probe.without_segments(), *table) {
                (None, _) => malformed(),
                (Some(inner), MAIN_TABLE) => self.route_again(node, None, inner),
                (Some(inner), table) => match kernel.vrf_device(table) {
                    Some(vrf) => self.route_again(node, Some(vrf), inner),
                    None => Ok(unknown(format!("table {table} is no VRF's"))),
                },
            },
            _ if probe.advance_segment().is_none() => malformed(),
            Encapsulation::End => self.route_again(node, None, probe),
            Encapsulation::EndX(neighbor) => self.send_by(node, kernel, hop, *neighbor, &probe),
        })
    }

    fn own_address_towards(&self, node: NodeId, sid: Ipv6Addr) -> Option<Ipv6Addr> {
        let to_sid = Probe::between([Ipv6Addr::UNSPECIFIED.into(), sid.into()], 0);
        match route::ask(self.lab.node(node), &to_sid, None).ok()? {
            Route::Forward(ChosenHop {
                source: Some(IpAddr::V6(it)),
                ..
            }) => Some(it),
            _ => None,
        }
    }

    /// Sends a packet to the neighbour of an End.X, whatever its destination is.
    fn send_by(
        &mut self,
        node: NodeId,
        kernel: &Kernel,
        hop: &ChosenHop,
        neighbor: Ipv6Addr,
        probe: &Probe,
    ) -> Result<Next> {
        let to_neighbor = Probe::between([probe.source, neighbor.into()], probe.protocol);
        let ifindex = match route::ask(self.lab.node(node), &to_neighbor, None)? {
            Route::Forward(it) if !neighbor.is_unicast_link_local() => it.ifindex,
            _ => hop.ifindex,
        };
        let interface = kernel.namespace.name(ifindex).unwrap_or_default();
        self.send(node, interface, neighbor.into(), probe)
    }
}
