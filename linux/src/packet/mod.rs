//! Raw Ethernet frames: packet sockets, their receive rings, and captures.

mod capture;
mod pcap;
mod ring;
mod socket;

pub use capture::Capture;
pub use pcap::{Frame, PcapWriter};
pub use ring::{Contents, Ring, Slot};
pub use socket::{MAX_FRAME, PacketSocket, Sent};
