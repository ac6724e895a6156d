//! Follows a packet through a switch with the user's own program, which may send any frame to any port.

use std::fs;
use std::net::IpAddr;

use labfile::{End, Mac, NodeId};

use super::kernel::{lost, unknown};
use super::packet::Probe;
use super::{Next, Tracer, replica};
use crate::{Error, Result};

/// A program may send a packet through one switch several times, so only a path this long counts as a loop.
const MOST_HOPS: usize = 255;

impl Tracer<'_> {
    pub(super) fn runs_own_program(&self, node: NodeId) -> bool {
        self.finder.network.plan.nodes[node].switch.is_some()
    }

    /// Takes a frame over the link at `exit`, if that leads to such a switch.
    pub(super) fn towards_own_switch(&mut self, exit: End, frame: Vec<u8>) -> Option<Next> {
        let is_adjacent = self.runs_own_program(self.finder.network.plan.peer(exit).node);
        is_adjacent.then(|| self.over_link(exit, frame))
    }

    /// A kernel addresses the frame by its neighbour table, or else to whoever has the next hop's address.
    pub(super) fn send_to_own_switch(
        &mut self,
        exit: End,
        wanted: IpAddr,
        probe: &Probe,
    ) -> Option<Next> {
        let plan = self.finder.network.plan;
        if !self.runs_own_program(plan.peer(exit).node) {
            return None;
        }
        let mut interfaces = plan.nodes.iter().flat_map(|node| &node.interfaces);
        let owner = interfaces.find(|it| it.addresses.iter().any(|net| net.addr() == wanted));
        let known = self.arp_entry(exit.node, wanted);
        if let (None, Some(owner)) = (known, owner) {
            self.note(format!(
                "this assumes that {wanted} is resolved to {}, which is up to the program",
                owner.mac
            ));
        }
        Some(match known.or(owner.map(|it| it.mac)) {
            Some(mac) => self.over_link(exit, probe.frame(plan.interface(exit).mac, mac).bytes()),
            None => unknown(format!(
                "no node has {wanted}, so the program would have to answer for it"
            )),
        })
    }

    fn arp_entry(&self, node: NodeId, address: IpAddr) -> Option<Mac> {
        let table = self
            .lab
            .node(node)
            .run(|| fs::read_to_string("/proc/thread-self/net/arp"))
            .ok()?
            .ok()?;
        let mut rows = table
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        let row = rows.find(|row| row.first().is_some_and(|it| it.parse() == Ok(address)))?;
        let mac = hex::decode(row.get(3)?.replace(':', ""))
            .ok()?
            .try_into()
            .ok()?;
        (mac != [0; 6]).then_some(Mac(mac))
    }

    fn over_link(&mut self, exit: End, frame: Vec<u8>) -> Next {
        if !self.finder.network.has_carrier(exit) {
            return self.unanswered(exit);
        }
        let plan = self.finder.network.plan;
        self.travel(exit, &[plan.interface(exit).link]);
        Next::Arrive(plan.peer(exit), frame)
    }

    pub(super) fn ask_own_switch(&mut self, entry: End, frame: &[u8]) -> Result<Next> {
        if self.hops.len() > MOST_HOPS {
            return Ok(lost(format!(
                "a loop: the packet is still under way after {MOST_HOPS} hops"
            )));
        }
        let (plan, node) = (self.finder.network.plan, self.lab.node(entry.node));
        let pass = match replica::run(
            node,
            &mut self.replicas,
            plan.interface(entry).port,
            frame,
            self.last.destination,
        ) {
            Ok(pass) => pass,
            Err(Error::Switch { cause, .. }) => {
                return Ok(unknown(format!("the switch cannot be read: {cause}")));
            }
            Err(error) => return Err(error),
        };
        self.here().entries = pass.entries;
        let exit = |port| {
            plan.ends(entry.node)
                .find(|&end| plan.interface(end).port == port)
        };
        let copies: Vec<_> = pass
            .sent
            .iter()
            .filter_map(|(port, frame)| Some((exit(*port)?, frame)))
            .collect();
        // Of several copies, one that goes straight to the destination is followed, or else one that goes on.
        let rank = |(exit, _): &&(End, _)| {
            let next = plan.peer(*exit).node;
            (
                !plan.nodes[next].owns(self.last.destination),
                !self.runs_own_program(next),
            )
        };
        let Some(&(exit, frame)) = copies.iter().min_by_key(rank) else {
            return Ok(lost(match pass.sent.first() {
                Some((port, _)) => format!("sent to port {port}, which has no link"),
                None => "dropped by the switch".into(),
            }));
        };
        if copies.len() > 1 {
            self.note(format!(
                "{} copies leave, of which one is followed",
                copies.len()
            ));
        }
        let far = plan.peer(exit);
        Ok(match self.over_link(exit, frame.clone()) {
            next @ Next::End(_) => next,
            next if self.runs_own_program(far.node) => next,
            _ if plan.nodes[far.node].kind.is_layer2() => {
                unknown("a trace does not follow the program's frames further")
            }
            _ if !frame.starts_with(&plan.interface(far).mac.0)
                && frame.first().is_some_and(|it| it & 1 == 0) =>
            {
                lost(format!(
                    "the frame is not addressed to {}",
                    plan.interface(far).mac
                ))
            }
            next => next,
        })
    }
}
