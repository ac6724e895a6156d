//! Asking where a packet would go, without sending it.

use super::Engine;
use crate::frame::{self, Standard};

impl Engine {
    /// The port that ingress chooses for a packet, or `None` if it drops or multicasts the packet.
    /// Ingress updates its counters and registers as usual, but the packet reaches neither a queue
    /// nor egress.
    pub fn peek(&mut self, port: u16, packet: &[u8]) -> Option<u16> {
        let _lock = self.lock();
        let path = &mut self.path;
        let survives =
            path.admit(port, packet) && path.run_ingress(&self.program, packet, &mut Vec::new());
        let frame = &path.machine.frame;
        let chosen = frame.get(Standard::EgressSpec);
        let is_unicast =
            chosen != frame[frame::DROP_PORT] && frame.get(Standard::MulticastGroup) == 0;
        chosen.try_into().ok().filter(|_| survives && is_unicast)
    }
}
