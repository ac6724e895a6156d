//! The prefixes that addresses are generated from, and sets of those that are taken.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::Range;

use ipnet::IpNet;

use crate::plan::Family;

/// The subnets beyond these hold the loopbacks.
pub(super) const SUBNETS: Range<u16> = 1..0xff00;

/// Prefixes that do not overlap, in ascending order.
#[derive(Default)]
pub(super) struct Prefixes(Vec<IpNet>);

impl Prefixes {
    pub fn new(prefixes: Vec<IpNet>) -> Self {
        let mut disjoint = IpNet::aggregate(&prefixes);
        disjoint.sort_unstable();
        Self(disjoint)
    }

    pub fn overlaps(&self, net: &IpNet) -> bool {
        let before = self.0.partition_point(|it| it.broadcast() < net.network());
        self.0
            .get(before)
            .is_some_and(|it| it.network() <= net.broadcast())
    }
}

pub(super) fn nth_subnet(family: Family, n: u16) -> IpNet {
    let [high, low] = n.to_be_bytes();
    match family {
        Family::V4 => IpNet::new_assert([10, high, low, 0].into(), 24),
        Family::V6 => IpNet::new_assert([0xfd00, n, 0, 0, 0, 0, 0, 0].into(), 64),
    }
}

pub(super) fn nth_loopback(family: Family, n: u16) -> IpNet {
    let [high, low] = n.to_be_bytes();
    IpNet::from(match family {
        Family::V4 => IpAddr::from([10, 255, high, low]),
        Family::V6 => Ipv6Addr::new(0xfd00, 0xffff, 0, 0, 0, 0, 0, n).into(),
    })
}

/// Whether [`nth_subnet`] or [`nth_loopback`] can give this prefix.
pub(super) fn is_generated(net: &IpNet) -> bool {
    let (family, subnet, loopback) = match net.addr() {
        IpAddr::V4(address) => {
            let bits = address.to_bits();
            (Family::V4, (bits >> 8) as u16, bits as u16)
        }
        IpAddr::V6(address) => (Family::V6, address.segments()[1], address.segments()[7]),
    };
    subnet < SUBNETS.end && *net == nth_subnet(family, subnet)
        || *net == nth_loopback(family, loopback)
}
