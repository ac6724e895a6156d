//! Links, and what they do to packets.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::NodeId;

/// A cable between two interfaces of different nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    /// The two ends, in the order that the lab file gives them.
    pub ends: [End; 2],
    /// `shaping[i]` applies to what `ends[i]` sends.
    #[doc(hidden)]
    pub shaping: [Shaping; 2],
}

/// One interface of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct End {
    /// The node that has the interface.
    pub node: NodeId,
    /// The interface's index in [`super::Node::interfaces`].
    pub interface: usize,
}

/// What one direction of a link does to packets. The default does nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shaping {
    /// The mean time that a packet is under way.
    pub delay: Duration,
    /// The most by which a packet's delay differs from the mean.
    pub jitter: Duration,
    /// The share of packets that are lost, from 0 to 1.
    pub loss: f64,
    /// The rate limit in bits a second, which is above 0.
    pub rate: Option<u64>,
}

impl Shaping {
    /// How long one packet is under way, or none if it is lost. `random` draws evenly from 0 to 1.
    pub fn draw_delay(&self, mut random: impl FnMut() -> f64) -> Option<Duration> {
        if self.loss > 0.0 && random() < self.loss {
            return None;
        }
        Some(match self.jitter {
            Duration::ZERO => self.delay,
            jitter => (self.delay + jitter.mul_f64(2.0 * random())).saturating_sub(jitter),
        })
    }
}
