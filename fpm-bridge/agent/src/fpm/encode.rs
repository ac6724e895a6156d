//! Encodes acknowledgements, which are the only messages that the bridge sends to zebra.

use std::net::IpAddr;

use super::Destination;
use super::netlink::{ATTRIBUTE_HEADER, MESSAGE_HEADER};
use super::stream::{FRAME_HEADER, NETLINK, VERSION};

const RTM_F_OFFLOAD: u32 = 0x4000;
const RTM_F_OFFLOAD_FAILED: u32 = 0x2000_0000;

/// Whether a route reached the switch. With `--asic-offload=notify_on_offload`, zebra tells a route's
/// daemon that it is installed only when it has heard this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Acknowledgement {
    /// The destination of the route that is acknowledged.
    pub destination: Destination,
    /// The route's protocol, by which zebra finds it among the destination's candidates.
    pub protocol: u8,
    /// Whether the route is in the switch. It is not if the switch had no room.
    pub installed: bool,
}

impl Acknowledgement {
    /// Appends a frame to `stream`. zebra reads only the first message of a frame.
    pub fn encode(&self, stream: &mut Vec<u8>) {
        let Destination {
            table,
            prefix,
            from,
        } = self.destination;
        let family = if prefix.addr().is_ipv4() {
            libc::AF_INET
        } else {
            libc::AF_INET6
        } as u8;
        let lengths = [
            prefix.prefix_len(),
            from.map_or(0, |from| from.prefix_len()),
        ];
        let flags = if self.installed {
            RTM_F_OFFLOAD
        } else {
            RTM_F_OFFLOAD_FAILED
        };

        let mut route = vec![family, lengths[0], lengths[1], 0];
        route.extend([0, self.protocol, libc::RT_SCOPE_UNIVERSE, libc::RTN_UNICAST]);
        route.extend(flags.to_ne_bytes());
        put_attribute(&mut route, libc::RTA_TABLE, &table.to_ne_bytes());
        put_address(&mut route, libc::RTA_DST, prefix.addr());
        if let Some(from) = from {
            put_address(&mut route, libc::RTA_SRC, from.addr());
        }

        let length = MESSAGE_HEADER + route.len();
        stream.extend([VERSION, NETLINK]);
        stream.extend(((FRAME_HEADER + length) as u16).to_be_bytes());
        stream.extend((length as u32).to_ne_bytes());
        stream.extend(libc::RTM_NEWROUTE.to_ne_bytes());
        stream.extend((libc::NLM_F_REQUEST as u16).to_ne_bytes());
        stream.extend([0; 8]);
        stream.extend(route);
    }
}

fn put_address(message: &mut Vec<u8>, kind: u16, address: IpAddr) {
    match address {
        IpAddr::V4(address) => put_attribute(message, kind, &address.octets()),
        IpAddr::V6(address) => put_attribute(message, kind, &address.octets()),
    }
}

/// Every value here is a multiple of four bytes, so none needs padding.
fn put_attribute(message: &mut Vec<u8>, kind: u16, value: &[u8]) {
    message.extend(((ATTRIBUTE_HEADER + value.len()) as u16).to_ne_bytes());
    message.extend(kind.to_ne_bytes());
    message.extend(value);
}
