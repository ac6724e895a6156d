//! Sets of packets, as policy rules and firewall rules pick them.

use std::ops::RangeInclusive;

use ipnet::IpNet;
use net::Family;

use crate::Scope;
use crate::namespace::firewall::Field;

/// The numbers of IPv6's extension headers, behind which a switch does not look for the transport protocol.
const EXTENSION_HEADERS: [u128; 4] = [43, 44, 51, 60];

/// One of the numbers by which packets are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Source,
    Destination,
    Protocol,
    /// It is 1 for a whole TCP or UDP header, and 0 for a fragment or another protocol.
    HasPorts,
    SourcePort,
    DestinationPort,
    Dscp,
    InVrf,
}

/// The packets of one family in which each dimension lies in a range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub family: Family,
    pub ingress: Option<u32>,
    pub egress: Option<u32>,
    ranges: [RangeInclusive<u128>; 8],
}

/// The numbers that equal a value in the bits of a mask.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Masked {
    /// The value, which has no bit outside the mask.
    pub value: u128,
    /// The bits of the value that count.
    pub mask: u128,
}

/// The packets that one entry of a switch matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class {
    /// The packets' IP version.
    pub family: Family,
    /// The index of the interface that they arrive by.
    pub ingress: Option<u32>,
    /// The index of the interface that they leave by.
    pub egress: Option<u32>,
    /// The source addresses that the packets may have.
    pub source: Masked,
    /// The destination addresses that they may have.
    pub destination: Masked,
    /// The IP protocol numbers that they may have.
    pub protocol: Masked,
    /// Whether they have a whole TCP or UDP header.
    pub has_ports: Masked,
    /// The DSCP values that they may have.
    pub dscp: Masked,
    /// Whether they arrive in a VRF.
    pub in_vrf: Masked,
    /// Their source port and their destination port.
    pub ports: [RangeInclusive<u16>; 2],
}

impl From<Field> for Dimension {
    fn from(field: Field) -> Self {
        match field {
            Field::Source(_) => Self::Source,
            Field::Destination(_) => Self::Destination,
            Field::Protocol => Self::Protocol,
            Field::SourcePort => Self::SourcePort,
            Field::DestinationPort => Self::DestinationPort,
            Field::Dscp => Self::Dscp,
        }
    }
}

fn largest(family: Family) -> [u128; 8] {
    let address = match family {
        Family::V4 => u32::MAX.into(),
        Family::V6 => u128::MAX,
    };
    [address, address, 0xff, 1, 0xffff, 0xffff, 0x3f, 1]
}

impl Region {
    pub fn all(family: Family) -> Self {
        Self {
            family,
            ingress: None,
            egress: None,
            ranges: largest(family).map(|largest| 0..=largest),
        }
    }

    /// The part in which a dimension lies in a range.
    pub fn with(&self, dimension: Dimension, range: &RangeInclusive<u128>) -> Option<Self> {
        let both = overlap(&self.ranges[dimension as usize], range)?;
        let mut part = self.clone();
        part.ranges[dimension as usize] = both;
        Some(part)
    }

    /// The part in which a dimension of one bit has a value.
    pub fn with_flag(&self, dimension: Dimension, is_set: bool) -> Option<Self> {
        self.with(dimension, &(is_set.into()..=is_set.into()))
    }

    /// The part that arrives by an interface, or that leaves by it.
    pub fn by(&self, ifindex: u32, is_ingress: bool) -> Option<Self> {
        let mut part = self.clone();
        let end = if is_ingress {
            &mut part.ingress
        } else {
            &mut part.egress
        };
        (*end.get_or_insert(ifindex) == ifindex).then_some(part)
    }

    /// The parts in which a field has one of these values, or else none of them. The parts of which a switch cannot
    /// tell go to `unknown`, which must be matched first.
    pub fn test(
        &self,
        field: Field,
        ranges: &[RangeInclusive<u128>],
        is_negated: bool,
        unknown: &mut Vec<Self>,
    ) -> Vec<Self> {
        let (dimension, mut known) = (Dimension::from(field), Some(self));
        let with_ports;
        match field {
            Field::Source(family) | Field::Destination(family) if family != self.family => {
                known = None
            }
            Field::SourcePort | Field::DestinationPort => {
                unknown.extend(self.with_flag(Dimension::HasPorts, false));
                with_ports = self.with_flag(Dimension::HasPorts, true);
                known = with_ports.as_ref();
            }
            Field::Protocol if self.family == Family::V6 => {
                unknown.extend(
                    EXTENSION_HEADERS
                        .iter()
                        .filter_map(|&it| self.with(dimension, &(it..=it))),
                );
            }
            _ => {}
        }
        let parts = |ranges: &[_]| {
            ranges
                .iter()
                .filter_map(|it| known?.with(dimension, it))
                .collect()
        };
        match is_negated {
            true => parts(&complement(ranges)),
            false => parts(ranges),
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let agree = |a: Option<u32>, b: Option<u32>| a.zip(b).is_none_or(|(a, b)| a == b);
        self.family == other.family
            && agree(self.ingress, other.ingress)
            && agree(self.egress, other.egress)
            && self
                .ranges
                .iter()
                .zip(&other.ranges)
                .all(|(a, b)| overlap(a, b).is_some())
    }

    /// The fewest classes that hold exactly these packets.
    pub fn classes(&self) -> Vec<Class> {
        use Dimension::*;
        let blocks =
            |it: Dimension| blocks(&self.ranges[it as usize], largest(self.family)[it as usize]);
        let ports = [SourcePort, DestinationPort].map(|it| {
            let range = &self.ranges[it as usize];
            *range.start() as u16..=*range.end() as u16
        });
        let mut classes = Vec::new();
        for source in blocks(Source) {
            for destination in blocks(Destination) {
                for protocol in blocks(Protocol) {
                    classes.extend(blocks(Dscp).into_iter().map(|dscp| Class {
                        family: self.family,
                        ingress: self.ingress,
                        egress: self.egress,
                        source,
                        destination,
                        protocol,
                        has_ports: blocks(HasPorts)[0],
                        dscp,
                        in_vrf: blocks(InVrf)[0],
                        ports: ports.clone(),
                    }));
                }
            }
        }
        classes
    }

    /// The narrowest scope that holds these packets. `name` gives an interface's name.
    pub fn scope(&self, name: impl Fn(u32) -> String) -> Scope {
        let prefix = |dimension: Dimension| {
            let (first, last) = self.ranges[dimension as usize].clone().into_inner();
            let (address, unused) = match self.family {
                Family::V4 => (std::net::Ipv4Addr::from_bits(first as u32).into(), 96),
                Family::V6 => (std::net::Ipv6Addr::from_bits(first).into(), 0),
            };
            let length = (first ^ last).leading_zeros() - unused;
            Some(IpNet::new(address, length as u8).ok()?.trunc()).filter(|_| length > 0)
        };
        Scope {
            ingress: self.ingress.map(&name),
            egress: self.egress.map(&name),
            source: prefix(Dimension::Source),
            destination: prefix(Dimension::Destination),
            ..Scope::family(self.family)
        }
    }
}

fn overlap(a: &RangeInclusive<u128>, b: &RangeInclusive<u128>) -> Option<RangeInclusive<u128>> {
    Some(*a.start().max(b.start())..=*a.end().min(b.end())).filter(|both| !both.is_empty())
}

fn complement(ranges: &[RangeInclusive<u128>]) -> Vec<RangeInclusive<u128>> {
    let mut sorted = ranges.to_vec();
    sorted.sort_by_key(|range| *range.start());
    let (mut gaps, mut next) = (Vec::new(), Some(0));
    for range in sorted {
        gaps.extend(
            next.filter(|next| next < range.start())
                .map(|next| next..=range.start() - 1),
        );
        next = next.and_then(|next| Some(next.max(range.end().checked_add(1)?)));
    }
    gaps.extend(next.map(|next| next..=u128::MAX));
    gaps
}

/// The fewest prefixes that make up a range of a field whose largest value is given.
fn blocks(range: &RangeInclusive<u128>, largest: u128) -> Vec<Masked> {
    let (mut blocks, mut next) = (Vec::new(), Some(*range.start()));
    while let Some(value) = next.filter(|next| next <= range.end()) {
        let mut free = (value & value.wrapping_neg()).wrapping_sub(1) & largest;
        while value | free > *range.end() {
            free >>= 1;
        }
        let mask = largest & !free;
        blocks.push(Masked { value, mask });
        next = (value | free).checked_add(1);
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_hold_exactly_their_range() {
        for (first, last) in (0..64).flat_map(|first| (first..64).map(move |last| (first, last))) {
            let blocks = blocks(&(first..=last), 63);
            for number in 0..64 {
                let holding = blocks.iter().filter(|it| number & it.mask == it.value);
                assert_eq!(
                    holding.count(),
                    usize::from((first..=last).contains(&number))
                );
            }
        }
        assert_eq!(blocks(&(0..=u128::MAX), u128::MAX), [Masked::default()]);
    }

    #[test]
    fn a_complement_has_the_gaps_between_unsorted_ranges() {
        assert_eq!(complement(&[7..=9, 0..=2, 8..=8]), [3..=6, 10..=u128::MAX]);
        assert_eq!(complement(&[5..=u128::MAX]), [0..=4]);
    }
}
