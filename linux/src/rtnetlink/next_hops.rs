//! Next-hop objects, which routes name by an id.

use std::io;

use net::netlink::{Body, Message};

use super::{REPLACE, Rtnetlink};

/// The length of `nhmsg`.
const HEADER: usize = 8;
const RTM_NEWNEXTHOP: u16 = 104;
const RTM_GETNEXTHOP: u16 = 106;
const NHA_ID: u16 = 1;
const NHA_GROUP: u16 = 2;

impl Rtnetlink {
    /// Replaces a group of next hops by an equal one, so that listeners hear of it. Other objects are left alone.
    pub fn announce_group(&self, id: u32, protocol: u8) -> io::Result<()> {
        let members = |message: Message| Some(message.attributes(HEADER).get(NHA_GROUP)?.to_vec());
        let question = Body::new(&[0; HEADER]).number(NHA_ID, id);
        let Some(members) = self.0.ask(RTM_GETNEXTHOP, &question, members)? else {
            return Ok(());
        };
        let group = Body::new(&[0, 0, protocol, 0, 0, 0, 0, 0])
            .number(NHA_ID, id)
            .attribute(NHA_GROUP, &members);
        self.0.change(RTM_NEWNEXTHOP, REPLACE, &group)
    }
}
