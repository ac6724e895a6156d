//! The flow that a trace follows.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use serde::Serialize;

/// The fields by which routers tell flows apart.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Flow {
    /// The sender's address, of the same family as `destination`.
    pub source: IpAddr,
    /// Where the packet is going.
    pub destination: IpAddr,
    /// The packet's transport protocol.
    pub protocol: Protocol,
    /// The sender's port.
    pub source_port: u16,
    /// The receiver's port.
    pub destination_port: u16,
}

/// A transport protocol, by its number.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// TCP.
    Tcp = 6,
    /// UDP.
    Udp = 17,
}

impl Flow {
    /// The source port of a trace that names none.
    pub const SOURCE_PORT: u16 = 49152;
    /// The destination port of a trace that names none, which is traceroute's.
    pub const DESTINATION_PORT: u16 = 33434;

    /// UDP between those two ports.
    pub fn between([source, destination]: [IpAddr; 2]) -> Self {
        Self {
            source,
            destination,
            protocol: Protocol::Udp,
            source_port: Self::SOURCE_PORT,
            destination_port: Self::DESTINATION_PORT,
        }
    }
}

/// A text that names no [`Protocol`].
#[derive(Debug, thiserror::Error)]
#[error("the protocols are `udp` and `tcp`")]
pub struct UnknownProtocol;

impl FromStr for Protocol {
    type Err = UnknownProtocol;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "tcp" => Ok(Self::Tcp),
            "udp" => Ok(Self::Udp),
            _ => Err(UnknownProtocol),
        }
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.protocol.serialize(&mut *out)?;
        let Self {
            source,
            source_port,
            destination,
            destination_port,
            ..
        } = self;
        write!(
            out,
            " from {source} port {source_port} to {destination} port {destination_port}"
        )
    }
}
