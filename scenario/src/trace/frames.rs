//! Follows a frame into a kernel and out of it: through its VLANs, its bridges and its VXLAN devices.

use std::net::IpAddr;

use fib::namespace::devices::Device;
use fib::verdict::{Stage, verdict};
use labfile::{End, LinkId, NodeId};
use net::Mac;

use super::kernel::{ending, lost, unknown};
use super::packet::{Frame, Probe};
use super::{Next, Tracer};
use crate::Result;
use crate::kernel::Kernel;
use crate::layer2::{self, Outcome};
use crate::next_node::{Addressee, Crossing, Medium, NextNode};

impl Tracer<'_> {
    /// Has a kernel take a frame that arrives by the device with this index.
    pub(super) fn receive(
        &mut self,
        node: NodeId,
        ingress: Option<u32>,
        frame: &Frame,
    ) -> Result<Next> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Ok(unknown("its kernel cannot be read"));
        };
        let (namespace, Some(ingress)) = (&kernel.namespace, ingress) else {
            return Ok(unknown("the interface is not in the node's kernel"));
        };
        let Some(mut probe) = frame.probe() else {
            return Ok(lost("the frame holds no valid IP packet"));
        };
        let outcomes = layer2::receive(namespace, ingress, &frame.tags);
        let receiver = addressed(kernel, &outcomes, frame.to);
        if receiver != Some(ingress) {
            let packet = probe.packet(Some(ingress), None);
            if let Some(end) = ending(verdict(namespace, &packet, &[Stage::Receive])) {
                return Ok(end);
            }
        }
        if let Some(receiver) = receiver {
            probe.ttl = probe.ttl.saturating_sub(1);
            return self.take_packet(node, receiver, probe);
        }
        let to = Addressee::Station(frame.to);
        let crossing = match self.finder.search(node, &outcomes, to) {
            NextNode::Segment(mut way) => way.crossings.remove(0),
            NextNode::Unknown(reason) => return Ok(unknown(reason)),
            _ => return Ok(lost(format!("nobody there has the MAC {}", frame.to))),
        };
        self.note("kernel: a Linux bridge switches it".into());
        let packet = probe.packet(Some(ingress), crossing.ifindex);
        match ending(verdict(namespace, &packet, &[Stage::Switch])) {
            Some(end) => Ok(end),
            None => self.cross(crossing, frame.clone()),
        }
    }

    /// Sends a packet by an interface to the neighbour that has the address `wanted`.
    pub(super) fn send(
        &mut self,
        node: NodeId,
        interface: &str,
        wanted: IpAddr,
        probe: &Probe,
    ) -> Result<Next> {
        let exit = self.finder.network.end(node, interface);
        if let Some(next) = exit.and_then(|exit| self.send_to_own_switch(exit, wanted, probe)) {
            return Ok(next);
        }
        match (self.finder.way(node, interface, wanted), exit) {
            (NextNode::Segment(mut way), _) => {
                let kernel = self.finder.kernels.get(node);
                let own = kernel.and_then(|it| it.namespace.link(interface)?.1.mac);
                let frame = probe.frame(own.unwrap_or(Mac([0; 6])), way.mac);
                self.cross(way.crossings.remove(0), frame)
            }
            (NextNode::Tunnel(tunnel, far, ifindex), _) => {
                let carried = Next::Kernel(far, ifindex, probe.clone());
                self.through(node, interface, tunnel, carried)
            }
            (NextNode::NoNeighbor, Some(exit)) => Ok(self.unanswered(exit)),
            (NextNode::NoNeighbor, None) => Ok(lost(format!(
                "nobody on {interface} has the next hop's address"
            ))),
            (NextNode::Unknown(reason), _) => Ok(unknown(reason)),
        }
    }

    fn cross(&mut self, crossing: Crossing, mut frame: Frame) -> Result<Next> {
        frame.tags = crossing.tags;
        match crossing.medium {
            Medium::Links([exit, entry], links) => {
                if let Some(id) = frame.tags.first() {
                    self.note(format!("kernel: it leaves in VLAN {id}"));
                }
                self.travel(exit, &links);
                Ok(Next::Arrive(entry, frame.bytes()))
            }
            Medium::Vxlan(device, remote) => {
                self.note(format!("kernel: VNI {} takes it to {remote}", device.vni));
                let ends = [device.local.into(), remote];
                let outer = Probe::vxlan(ends, device.port, device.vni, &frame);
                self.route_again(crossing.from, None, outer)
            }
        }
    }

    /// Takes the frame out of a packet for the router, if one of its VXLAN devices listens for that.
    pub(super) fn leave_vni(&mut self, node: NodeId, probe: &Probe) -> Option<Result<Next>> {
        let ((vni, frame), [_, port]) = probe.vxlan_contents().zip(probe.ports)?;
        let mut links = self.finder.kernels.get(node)?.namespace.links.iter();
        let listens = |it| matches!(it, Device::Vxlan(it) if (it.vni, it.port) == (vni, port));
        let Some((ifindex, link)) = links.find(|(_, it)| it.is_enabled && listens(it.device))
        else {
            return Some(Ok(lost("no device takes its VNI")));
        };
        self.note(format!("kernel: {} takes it out of VNI {vni}", link.name));
        self.vni = None;
        Some(self.receive(node, Some(*ifindex), &frame))
    }

    /// The interface on a LAN that is the frame's addressee or leads to it, with the links up to there.
    pub(super) fn neighbor_towards(&self, exit: End, frame: &Frame) -> Option<(End, Vec<LinkId>)> {
        let sent = [Outcome::Out(self.finder.ifindex(exit)?, frame.tags.clone())];
        match (self.finder).search(exit.node, &sent, Addressee::Station(frame.to)) {
            NextNode::Segment(mut way) => match way.crossings.remove(0).medium {
                Medium::Links([_, entry], links) => Some((entry, links)),
                Medium::Vxlan(..) => None,
            },
            _ => None,
        }
    }

    /// Of the copies that a switch floods, the one that leads to the frame's addressee.
    pub(super) fn useful_copy<'f>(
        &self,
        entry: End,
        frame: &Frame,
        copies: &'f [(End, Frame)],
    ) -> Option<&'f (End, Frame)> {
        let namespace = &self.finder.kernels.get(entry.node)?.namespace;
        let outcomes = layer2::receive(namespace, self.finder.ifindex(entry)?, &frame.tags);
        let to = Addressee::Station(frame.to);
        let NextNode::Segment(way) = self.finder.search(entry.node, &outcomes, to) else {
            return None;
        };
        (copies.iter()).find(|(exit, copy)| match way.crossings[0].medium {
            Medium::Links([wanted, _], _) => *exit == wanted && copy.to == frame.to,
            Medium::Vxlan(_, remote) => copy.probe().is_some_and(|it| it.destination == remote),
        })
    }
}

/// The device that hands a frame for this MAC to the router.
fn addressed(kernel: &Kernel, outcomes: &[Outcome], to: Mac) -> Option<u32> {
    let takes = |ifindex| to.0[0] & 1 == 1 || kernel.namespace.links[ifindex].mac == Some(to);
    outcomes.iter().find_map(|outcome| match outcome {
        Outcome::Up(ifindex) if takes(ifindex) => Some(*ifindex),
        _ => None,
    })
}
