//! Encodes acknowledgements, which are the only messages that the bridge sends to zebra.

use net::netlink::{Body, MESSAGE_HEADER, put_message};

use super::Destination;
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

        let header = [
            [family, lengths[0], lengths[1], 0],
            [0, self.protocol, libc::RT_SCOPE_UNIVERSE, libc::RTN_UNICAST],
            flags.to_ne_bytes(),
        ];
        let route = Body::new(header.as_flattened())
            .number(libc::RTA_TABLE, table)
            .address(libc::RTA_DST, prefix.addr())
            .optional(Body::address, libc::RTA_SRC, from.map(|from| from.addr()));

        let length = FRAME_HEADER + MESSAGE_HEADER + route.len();
        stream.extend([VERSION, NETLINK]);
        stream.extend((length as u16).to_be_bytes());
        put_message(
            stream,
            libc::RTM_NEWROUTE,
            libc::NLM_F_REQUEST as u16,
            &route,
        );
    }
}
