//! Sends many flows, and watches by which interface each leaves a node.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use netns::{Capture, Node};

use super::{Ends, receive};
use crate::Result;

/// The number of datagrams in each flow. A flow that changes its path would show in one of them.
const ROUNDS: usize = 3;
/// The most datagrams sent at once, which is fewer than a switch's queue holds.
const BURST: usize = 25;
/// How long a burst may take to clear the switches after `at`. It is short because it may never arrive.
const DRAIN_TIME: Duration = Duration::from_millis(100);
const BETWEEN_LOOKS: Duration = Duration::from_millis(1);

/// For each flow, the indices of the interfaces by which it left `at`. It stops early once a burst
/// has gone missing, and the flows that were not seen are then empty.
pub fn exits(ends: Ends, at: Node, flows: u32, timeout: Duration) -> Result<Vec<BTreeSet<usize>>> {
    // Without a receiver, errors would come back that quote the datagrams.
    let (receiver, senders) = ends.udp_sockets(flows)?;
    let to = receiver.local_addr()?;
    let captures = (0..at.plan().interfaces.len()).map(|interface| at.capture(interface));
    let mut watch = EgressCapture {
        at: at.plan(),
        captures: captures.collect::<netns::Result<_>>()?,
        mark: rand::random(),
        exits: vec![BTreeSet::new(); senders.len()],
    };
    let numbered: Vec<_> = senders.iter().zip(0u32..).collect();
    for burst in (0..ROUNDS).flat_map(|_| numbered.chunks(BURST)) {
        for (socket, flow) in burst {
            socket.send_to(&[&watch.mark[..], &flow.to_be_bytes()].concat(), to)?;
        }
        let (deadline, mut seen) = (Instant::now() + timeout, watch.look()?);
        while seen.len() < burst.len() && Instant::now() < deadline {
            std::thread::sleep(BETWEEN_LOOKS);
            seen.extend(watch.look()?);
        }
        if seen.is_empty() {
            break;
        }
        for _ in burst {
            if receive(&receiver, &mut [0], DRAIN_TIME)?.is_none() {
                break;
            }
        }
    }
    Ok(watch.exits)
}

struct EgressCapture<'a> {
    at: &'a labfile::Node,
    captures: Vec<Capture>,
    /// These bytes start each payload, so that it can be found whatever headers an add-on has put around it.
    mark: [u8; 16],
    exits: Vec<BTreeSet<usize>>,
}

impl EgressCapture<'_> {
    /// Returns the flows that have left since the last look. A cloned datagram leaves twice.
    fn look(&mut self) -> Result<BTreeSet<u32>> {
        let mut seen = BTreeSet::new();
        for (interface, capture) in self.captures.iter_mut().enumerate() {
            while let Some(frame) = capture.next_frame(Duration::ZERO)? {
                let own = &self.at.interfaces[interface].mac.0;
                // A program with a mapping may send with any source MAC.
                let leaves = match self.at.mapping {
                    Some(_) => !frame.bytes.starts_with(own),
                    None => frame.bytes.get(6..12) == Some(own),
                };
                let mut payloads = frame.bytes.windows(self.mark.len() + 4);
                let flow =
                    payloads.find_map(|payload| payload.strip_prefix(&self.mark)?.try_into().ok());
                if leaves
                    && let Some(flow) = flow.map(u32::from_be_bytes)
                    && let Some(exits) = self.exits.get_mut(flow as usize)
                {
                    exits.insert(interface);
                    seen.insert(flow);
                }
            }
        }
        Ok(seen)
    }
}
