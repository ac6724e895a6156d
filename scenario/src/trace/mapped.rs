//! Follows a packet into a router with a mapping, whose classifier chooses between its switch and its kernel.

use fib::Fate;
use fpm_bridge::control;
use labfile::{End, NodeId};

use super::kernel::unknown;
use super::packet::{Frame, Probe};
use super::{Next, Tracer, why_handed_over};
use crate::{Result, block_on};

impl Tracer<'_> {
    pub(super) fn has_mapping(&self, node: NodeId) -> bool {
        self.finder.network.plan.nodes[node].mapping.is_some()
    }

    pub(super) fn classify(&mut self, entry: End, frame: &Frame, probe: &Probe) -> Result<Next> {
        let (node, port) = (
            self.lab.node(entry.node),
            self.finder.network.plan.interface(entry).port,
        );
        node.require_answer("bridge")?;
        match block_on(async {
            Ok(control::passes(&node.bridge_socket()?, port.into(), &frame.bytes()).await)
        })? {
            Ok(true) => return self.ask_own_switch(entry, &frame.bytes()),
            Ok(false) => {}
            Err(cause) => {
                return Ok(unknown(format!(
                    "only the bridge can say whether the switch gets the packet: {cause}"
                )));
            }
        }
        let hop = self.hops.len() - 1;
        let next = self.receive(entry.node, self.finder.ifindex(entry), frame);
        if self.hops[hop].egress.is_some() {
            let why = why_handed_over(node, None, &self.hops[hop], probe);
            let why = match why == Fate::Relay.to_string() {
                true => {
                    "its next hop has no MAC yet, or Linux would do more than forward it".into()
                }
                false => why,
            };
            self.hops[hop]
                .entries
                .insert(0, format!("to the kernel: {why}"));
        }
        next
    }
}
