//! Follows a packet through one kernel: its filters, its route and its next hop.

use std::io;
use std::net::IpAddr;

use fib::namespace::routes::is_routable;
use fib::namespace::{Namespace, Tunnel};
use fib::verdict::{Stage, Verdict, verdict};
use fib::{Action, NamedNextHop};
use labfile::{End, Kind, NodeId};
use net::Family;

use super::flow::Probe;
use super::route::{self, Route};
use super::{Disposition, Flow, NO_ROUTE, Next, Tracer};
use crate::Result;
use crate::kernel::Kernel;
use crate::next_node::{L2Hop, NextNode, receiver};

/// A tunnel whose outer packets enter itself would never end.
const MOST_NESTED_TUNNELS: usize = 4;

impl<'a> Tracer<'a> {
    /// `ingress` is the index of the interface that the packet arrives by, unless the node sends it.
    pub(super) fn ask_kernel(
        &mut self,
        node: NodeId,
        ingress: Option<u32>,
        probe: &mut Probe,
    ) -> Result<Next> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Ok(unknown("its kernel cannot be read"));
        };
        let namespace = &kernel.namespace;
        let judge = |probe: &Probe, ingress, egress, stages: &[Stage]| {
            verdict(namespace, &probe.packet(ingress, egress), stages)
        };
        let routed_ingress = ingress.map(|ifindex| receiver(namespace, ifindex));
        for ifindex in ingress
            .into_iter()
            .chain(routed_ingress.filter(|it| Some(*it) != ingress))
        {
            if let Some(end) = ending(judge(probe, Some(ifindex), None, &[Stage::Receive])) {
                return Ok(end);
            }
        }
        let ingress = routed_ingress;
        let is_host = self.finder.network.plan.nodes[node].kind == Kind::Host;
        let family = Family::of_address(probe.destination);
        let name = ingress.and_then(|ifindex| namespace.name(ifindex));
        let is_closed = name.is_some_and(|name| {
            !namespace.sysctls.forwards(family, name)
                || family == Family::V6 && !namespace.sysctls.has_ipv6(name)
        });

        let hop = match route::ask(self.lab.node(node), probe, ingress)? {
            Route::Local => {
                self.note(format!("kernel: {}", Action::<NamedNextHop>::Local));
                let verdict = judge(probe, ingress, None, &[Stage::Deliver]);
                return Ok(ending(verdict).unwrap_or(Next::End(Disposition::Delivered)));
            }
            _ if is_closed && is_host => return Ok(lost("a host does not forward")),
            _ if is_closed => {
                return Ok(lost(format!(
                    "dropped by the kernel: {family} forwarding is off"
                )));
            }
            Route::Refused(refusal) => {
                let cause = why_refused(kernel, probe, &refusal);
                return Ok(lost(format!("dropped by the kernel: {cause}")));
            }
            Route::Forward(hop) => hop,
        };
        let interface = namespace.name(hop.ifindex).unwrap_or_default();
        let described = NamedNextHop::new(interface, hop.gateway);
        self.note(format!("kernel: a route over {described}"));
        if probe.ttl == 0 {
            return Ok(lost("its TTL has run out"));
        }
        if hop.encapsulates {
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
        match judge(probe, ingress, Some(hop.ifindex), &[first, Stage::Transmit]) {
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
        self.send(
            node,
            interface,
            hop.gateway.unwrap_or(probe.destination),
            probe,
        )
    }

    fn send(
        &mut self,
        node: NodeId,
        interface: &str,
        wanted: IpAddr,
        probe: &Probe,
    ) -> Result<Next> {
        let plan = self.finder.network.plan;
        if let Some(exit) = self.finder.network.end(node, interface)
            && let Some(next) = self.send_to_own_switch(exit, wanted, probe)
        {
            return Ok(next);
        }
        Ok(match self.finder.way(node, interface, wanted) {
            NextNode::Links(l2_hops) => {
                let macs = |first: &L2Hop, last: &L2Hop| {
                    probe.frame(
                        plan.interface(first.exit).mac,
                        plan.interface(last.entry).mac,
                    )
                };
                let frame = l2_hops.first().zip(l2_hops.last()).map(|(a, b)| macs(a, b));
                self.cross(&l2_hops, frame.unwrap_or_default(), probe)
            }
            NextNode::Tunnel(tunnel, far, ifindex) => {
                self.note(format!(
                    "kernel: {interface} is a tunnel to {}",
                    tunnel.remote
                ));
                match self.through(node, tunnel)? {
                    Disposition::Delivered => Next::Kernel(far, ifindex),
                    Disposition::Lost(cause) => lost(format!("in the tunnel {interface}: {cause}")),
                    unknown => Next::End(unknown),
                }
            }
            NextNode::NoNeighbor => match self.finder.network.end(node, interface) {
                Some(exit) => self.unanswered(exit),
                None => lost(format!("nobody on {interface} has the next hop's address")),
            },
            NextNode::Unknown(reason) => unknown(reason),
        })
    }

    /// Takes a frame over links, and through the Linux bridges between them.
    pub(super) fn cross(&mut self, l2_hops: &[L2Hop], frame: Vec<u8>, probe: &Probe) -> Next {
        for (index, L2Hop { exit, entry, links }) in l2_hops.iter().enumerate() {
            self.travel(*exit, links);
            let Some(onward) = l2_hops.get(index + 1) else {
                return Next::Arrive(*entry, frame);
            };
            self.note("kernel: a Linux bridge switches it".into());
            let packet = probe.packet(self.ifindex(*entry), self.ifindex(onward.exit));
            let namespace = self.finder.kernels.get(entry.node).map(|it| &it.namespace);
            if let Some(end) =
                namespace.and_then(|it| ending(verdict(it, &packet, &[Stage::Switch])))
            {
                return end;
            }
        }
        unknown("it has no way to go")
    }

    /// The index of a lab's interface in its node.
    pub(super) fn ifindex(&self, end: End) -> Option<u32> {
        let name = self.finder.network.plan.interface(end).name();
        Some(self.finder.kernels.get(end.node)?.namespace.link(&name)?.0)
    }

    /// Follows a tunnel's outer packet. Its source port is a hash, so it may take another equal path.
    fn through(&mut self, node: NodeId, tunnel: Tunnel) -> Result<Disposition> {
        if self.tunnels == MOST_NESTED_TUNNELS {
            return Ok(Disposition::Unknown("tunnels are nested too deeply".into()));
        }
        let unspecified = Family::of_address(tunnel.remote).default_prefix().addr();
        let outer = Probe {
            source: tunnel.local.unwrap_or(unspecified),
            destination: tunnel.remote,
            protocol: tunnel.protocol,
            ports: (tunnel.port != 0).then_some([Flow::SOURCE_PORT, tunnel.port]),
            ttl: Probe::FIRST_TTL,
        };
        self.tunnels += 1;
        let ending = self.follow(node, outer);
        self.tunnels -= 1;
        ending
    }
}

pub(super) fn lost(cause: impl Into<String>) -> Next {
    Next::End(Disposition::Lost(cause.into()))
}

pub(super) fn unknown(reason: impl Into<String>) -> Next {
    Next::End(Disposition::Unknown(reason.into()))
}

fn ending(verdict: Verdict) -> Option<Next> {
    match verdict {
        Verdict::Pass | Verdict::Masquerade => None,
        Verdict::Drop(by) => Some(lost(format!("dropped by the kernel: {by}"))),
        Verdict::Unknown(by) => Some(unknown(format!("the kernel decides, by {by}"))),
    }
}

/// The kernel gives only an error's number, so its tables must say why.
fn why_refused(kernel: &Kernel, probe: &Probe, refusal: &io::Error) -> String {
    let addresses = probe.packet(None, None).scope();
    let rule = (kernel.policy.iter()).find(|rule| rule.scope.intersection(&addresses).is_some());
    match (kernel.routes.lookup(probe.destination), rule) {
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
