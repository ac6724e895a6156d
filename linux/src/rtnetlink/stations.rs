//! Keeps the kernel from forgetting the stations whose frames a switch forwards in its place.

use std::io;

use fib::namespace::devices::Station;
use libc::{
    NDA_DST, NDA_LLADDR, NDA_VLAN, NTF_MASTER, NTF_SELF, NTF_USE, NUD_REACHABLE, RTM_NEWNEIGH,
};
use net::netlink::Body;

use super::Rtnetlink;

impl Rtnetlink {
    /// Has a bridge or a VXLAN device take note of a station, as if a frame had come from it.
    pub fn refresh_station(&self, station: &Station) -> io::Result<()> {
        let flags = NTF_USE
            | if station.owner == station.ifindex {
                NTF_SELF
            } else {
                NTF_MASTER
            };
        let [low, high] = NUD_REACHABLE.to_ne_bytes();
        let header = [
            [libc::AF_BRIDGE as u8, 0, 0, 0],
            station.ifindex.to_ne_bytes(),
            [low, high, flags, 0],
        ];
        let mut body = Body::new(header.as_flattened()).attribute(NDA_LLADDR, &station.mac.0);
        if station.vlan != 0 {
            body = body.attribute(NDA_VLAN, &station.vlan.to_ne_bytes());
        }
        self.0.change(
            RTM_NEWNEIGH,
            0,
            &body.optional(Body::address, NDA_DST, station.remote),
        )
    }
}
