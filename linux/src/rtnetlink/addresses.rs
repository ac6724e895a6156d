//! Adds, removes and lists interfaces' IP addresses.

use std::io;

use ipnet::IpNet;
use libc::{IFA_ADDRESS, IFA_BROADCAST, IFA_LOCAL, RTM_DELADDR, RTM_GETADDR, RTM_NEWADDR};
use net::netlink::{Body, Message, field, number};

use super::{REPLACE, Rtnetlink, family_number};

/// The length of `ifaddrmsg`.
pub(super) const HEADER: usize = 8;
const IFA_FLAGS: u16 = 8;
const IFA_F_NOPREFIXROUTE: u32 = 0x200;

/// An address that an interface has.
pub(super) struct Address {
    pub ifindex: u32,
    pub local: IpNet,
    /// The prefix to which the kernel adds a connected route. It is the peer's, if the address has one.
    pub connected: Option<IpNet>,
    pub is_link_local: bool,
}

impl Rtnetlink {
    /// Gives an interface an address. It is no error if the interface has it already.
    pub fn add_address(&self, index: u32, address: IpNet) -> io::Result<()> {
        let own = address.addr();
        let header = [
            [family_number(own), address.prefix_len(), 0, 0],
            index.to_ne_bytes(),
        ];
        let has_broadcast = own.is_ipv4() && address.prefix_len() < 31;
        let body = Body::new(header.as_flattened())
            .address(IFA_ADDRESS, own)
            .address(IFA_LOCAL, own)
            .optional(
                Body::address,
                IFA_BROADCAST,
                has_broadcast.then(|| address.broadcast()),
            );
        self.0.change(RTM_NEWADDR, REPLACE, &body)
    }

    /// Removes those of an interface's addresses that `unwanted` picks.
    pub fn remove_addresses(
        &self,
        index: u32,
        unwanted: impl Fn(&IpNet) -> bool,
    ) -> io::Result<()> {
        let pick = |message: Message| {
            let address = decode(message)?;
            (address.ifindex == index && unwanted(&address.local)).then(|| message.body.to_vec())
        };
        let picked = self.0.dump(RTM_GETADDR, &[0; HEADER], pick)?;
        // The last goes first, since an IPv4 address takes the later ones of its subnet with it.
        (picked.iter().rev()).try_for_each(|body| self.0.change(RTM_DELADDR, 0, body))
    }

    /// Asks whether an interface has an address other than a link-local one.
    pub fn has_address(&self, index: u32) -> io::Result<bool> {
        let header = [[0; 4], index.to_ne_bytes()];
        let addresses = self.0.dump(RTM_GETADDR, header.as_flattened(), decode)?;
        Ok(addresses
            .iter()
            .any(|it| it.ifindex == index && !it.is_link_local))
    }

    pub(super) fn addresses(&self) -> io::Result<Vec<Address>> {
        self.0.dump(RTM_GETADDR, &[0; HEADER], decode)
    }
}

pub(super) fn decode(message: Message) -> Option<Address> {
    let [_family, length, _flags, scope] = field(message.body, 0)?;
    let attributes = message.attributes(HEADER);
    // The two attributes differ only for an address with a peer. Otherwise IPv6 sends just this one.
    let peer = attributes.address(IFA_ADDRESS)?;
    let local = attributes.address(IFA_LOCAL).unwrap_or(peer);
    let is_routed = attributes.number(IFA_FLAGS).unwrap_or(0) & IFA_F_NOPREFIXROUTE == 0;
    Some(Address {
        ifindex: number(message.body, 4)?,
        local: IpNet::new(local, length).ok()?,
        connected: is_routed.then_some(IpNet::new(peer, length).ok()?.trunc()),
        is_link_local: scope == libc::RT_SCOPE_LINK,
    })
}
