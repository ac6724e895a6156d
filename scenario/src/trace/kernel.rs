//! Follows a packet through one kernel: its filters, its route and its next hop.

use std::io;
use std::net::IpAddr;

use fib::encapsulation::Encapsulation;
use fib::namespace::routes::is_routable;
use fib::namespace::{Namespace, Tunnel};
use fib::verdict::{Stage, Verdict, verdict};
use fib::{Action, NamedNextHop};
use labfile::{Kind, NodeId};
use net::Family;

use super::packet::Probe;
use super::route::{self, Route};
use super::{Disposition, Flow, NO_ROUTE, Next, Tracer};
use crate::Result;
use crate::kernel::Kernel;

/// A tunnel whose outer packets enter itself would be routed for ever.
const MOST_NESTING: usize = 12;

impl Tracer<'_> {
    /// Has a kernel take a packet that the device with this index hands to it.
    pub(super) fn take_packet(&mut self, node: NodeId, ingress: u32, probe: Probe) -> Result<Next> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Ok(unknown("its kernel cannot be read"));
        };
        if !probe.labels.is_empty() {
            return self.switch_label(node, kernel, ingress, probe);
        }
        let packet = probe.packet(Some(ingress), None);
        match ending(verdict(&kernel.namespace, &packet, &[Stage::Receive])) {
            Some(end) => Ok(end),
            None => self.route_again(node, Some(ingress), probe),
        }
    }

    /// Routes a packet in a node that may have routed it before, in another form or another table.
    pub(super) fn route_again(
        &mut self,
        node: NodeId,
        ingress: Option<u32>,
        probe: Probe,
    ) -> Result<Next> {
        if self.nesting == MOST_NESTING {
            return Ok(unknown("tunnels are nested too deeply"));
        }
        self.nesting += 1;
        let next = self.route(node, ingress, probe);
        self.nesting -= 1;
        next
    }

    /// `ingress` is the index of the interface that the packet arrives by, unless the node sends it.
    fn route(&mut self, node: NodeId, ingress: Option<u32>, mut probe: Probe) -> Result<Next> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Ok(unknown("its kernel cannot be read"));
        };
        let namespace = &kernel.namespace;
        let judge = |probe: &Probe, ingress, egress, stages: &[Stage]| {
            verdict(namespace, &probe.packet(ingress, egress), stages)
        };
        self.vni = probe.vxlan_contents().map(|(vni, _)| vni);
        let is_host = self.finder.network.plan.nodes[node].kind == Kind::Host;
        let family = Family::of_address(probe.destination);
        let name = ingress.and_then(|ifindex| namespace.name(ifindex));
        let is_closed = name.is_some_and(|name| {
            !namespace.sysctls.forwards(family, name)
                || family == Family::V6 && !namespace.sysctls.has_ipv6(name)
        });

        let hop = match route::ask(self.lab.node(node), &probe, ingress)? {
            Route::Local => {
                self.note(format!("kernel: {}", Action::<NamedNextHop>::Local));
                let refusal = ending(judge(&probe, ingress, None, &[Stage::Deliver]));
                return (refusal.map(Ok).or_else(|| self.leave_vni(node, &probe)))
                    .unwrap_or(Ok(Next::End(Disposition::Delivered)));
            }
            _ if is_closed && is_host => return Ok(lost("a host does not forward")),
            _ if is_closed => {
                return Ok(lost(format!(
                    "dropped by the kernel: {family} forwarding is off"
                )));
            }
            Route::Refused(refusal) => {
                let cause = why_refused(kernel, &probe, ingress, &refusal);
                return Ok(lost(format!("dropped by the kernel: {cause}")));
            }
            Route::Forward(hop) => hop,
        };
        let interface = namespace.name(hop.ifindex).unwrap_or_default();
        let described = NamedNextHop::new(interface, hop.gateway);
        self.note(match &hop.encapsulation {
            Some(encapsulation) => format!("kernel: a route over {described}, {encapsulation}"),
            None => format!("kernel: a route over {described}"),
        });
        if probe.ttl == 0 {
            return Ok(lost("its TTL has run out"));
        }
        if hop.encapsulates && hop.encapsulation.is_none() {
            return Ok(unknown("its route encapsulates the packet"));
        }
        if probe.source.is_unspecified() {
            probe.source = hop.source.unwrap_or(probe.source);
        }
        let first = if ingress.is_some() {
            Stage::Forward
        } else {
            Stage::Originate
        };
        match judge(
            &probe,
            ingress,
            Some(hop.ifindex),
            &[first, Stage::Transmit],
        ) {
            Verdict::Masquerade => match own_addresses(namespace, hop.ifindex, family)[..] {
                [only] => {
                    probe.source = only;
                    self.note(format!("kernel: masquerades it as {only}"));
                }
                _ => {
                    return Ok(unknown(format!(
                        "it is masqueraded as some address of {interface}"
                    )));
                }
            },
            other => {
                if let Some(end) = ending(other) {
                    return Ok(end);
                }
            }
        }
        if let Some(next) = self.follow_segments(node, kernel, (ingress, &hop), probe.clone()) {
            return next;
        }
        if let Some(Encapsulation::Push { labels, .. }) = hop.encapsulation {
            probe.labels = labels;
        }
        if matches!(namespace.links.get(&hop.ifindex), Some(it) if it.kind == "vrf") {
            return self.route_again(node, Some(hop.ifindex), probe);
        }
        let wanted = hop.gateway.unwrap_or(probe.destination);
        self.send(node, interface, wanted, &probe)
    }

    /// Follows a tunnel's outer packet, after whose arrival the trace goes on as `carried` says. Its source port
    /// is a hash, so it may take another equal path.
    pub(super) fn through(
        &mut self,
        node: NodeId,
        interface: &str,
        tunnel: Tunnel,
        carried: Next,
    ) -> Result<Next> {
        self.note(format!(
            "kernel: {interface} is a tunnel to {}",
            tunnel.remote
        ));
        let unspecified = Family::of_address(tunnel.remote).default_prefix().addr();
        let ends = [tunnel.local.unwrap_or(unspecified), tunnel.remote];
        let outer = Probe {
            ports: (tunnel.port != 0).then_some([Flow::SOURCE_PORT, tunnel.port]),
            ..Probe::between(ends, tunnel.protocol)
        };
        Ok(match self.follow(node, outer)? {
            Disposition::Delivered => carried,
            Disposition::Lost(cause) => lost(format!("in the tunnel {interface}: {cause}")),
            unknown => Next::End(unknown),
        })
    }
}

pub(super) fn lost(cause: impl Into<String>) -> Next {
    Next::End(Disposition::Lost(cause.into()))
}

pub(super) fn unknown(reason: impl Into<String>) -> Next {
    Next::End(Disposition::Unknown(reason.into()))
}

pub(super) fn ending(verdict: Verdict) -> Option<Next> {
    match verdict {
        Verdict::Pass | Verdict::Masquerade => None,
        Verdict::Drop(by) => Some(lost(format!("dropped by the kernel: {by}"))),
        Verdict::Unknown(by) => Some(unknown(format!("the kernel decides, by {by}"))),
    }
}

/// The kernel gives only an error's number, so its tables must say why.
fn why_refused(
    kernel: &Kernel,
    probe: &Probe,
    ingress: Option<u32>,
    refusal: &io::Error,
) -> String {
    let addresses = probe.packet(None, None).scope();
    let rule = (kernel.policy.iter()).find(|rule| rule.scope.intersection(&addresses).is_some());
    let table = kernel.table(ingress.and_then(|it| kernel.vrf_of(it)));
    match (table.lookup(probe.destination), rule) {
        _ if refusal.raw_os_error() == Some(libc::EXDEV) => "its reverse-path check fails".into(),
        (_, Some(rule)) => format!("{refusal}, where {}", rule.reason),
        (None, _) => NO_ROUTE.into(),
        (Some(Action::Forward(_)), _) => refusal.to_string(),
        (Some(dropping), _) => dropping.to_string(),
    }
}

fn own_addresses(namespace: &Namespace, ifindex: u32, family: Family) -> Vec<IpAddr> {
    let own = (namespace.routes.iter()).filter(|route| route.local_ifindex == Some(ifindex));
    own.map(|route| route.prefix.addr())
        .filter(|address| Family::of_address(*address) == family && is_routable(*address))
        .collect()
}
