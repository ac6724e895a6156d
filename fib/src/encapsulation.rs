//! What a next hop does to a packet beside sending it on: MPLS and SRv6. The kernel and FPM spell it alike.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::Ipv6Addr;
use std::sync::Arc;

use net::Family;
use net::netlink::{Attributes, field, number};

use crate::Feature;

// From linux/lwtunnel.h.
const LWTUNNEL_ENCAP_MPLS: u16 = 1;
const LWTUNNEL_ENCAP_SEG6: u16 = 5;
const LWTUNNEL_ENCAP_SEG6_LOCAL: u16 = 7;

/// Linux pops these two labels to `lo`, and does not list their routes.
pub const EXPLICIT_NULLS: [u32; 2] = [0, 2];

/// The headers that a next hop adds, or the SRv6 behaviour that it stands for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Encapsulation {
    /// An IP packet gets these labels, the outermost first.
    Push {
        /// The labels' values, without their other bits.
        labels: Vec<u32>,
        /// The labels' TTL, if the route fixes it.
        ttl: Option<u8>,
    },
    /// A packet's top label is replaced by these. With none it is popped.
    Swap(Vec<u32>),
    /// The packet gets an outer IPv6 header, which leads it along these segments.
    Segments {
        /// The segments, in the order that the packet visits them.
        sids: Vec<Ipv6Addr>,
        /// Whether the routing header leaves the first segment out.
        is_reduced: bool,
    },
    /// The packet goes on to its next segment.
    End,
    /// The packet goes on to its next segment, by this neighbour.
    EndX(Ipv6Addr),
    /// The packet loses its outer header, and is looked up in the table with this number.
    EndDt(Family, u32),
}

/// An interface with an encapsulation.
///
/// Like a tunnel, each such pair has an index of its own, so that a next hop stays a small value.
pub type Encapsulator = (u32, Arc<Encapsulation>);

/// The index that stands for an [`Encapsulator`]. No interface has it.
pub fn index(encapsulator: &Encapsulator) -> u32 {
    stable_id(encapsulator)
}

/// A number with its top bit set that follows from a value alone. A restarted bridge so arrives at the numbers
/// that its switch already holds. Two values may have the same, which their user must check.
pub fn stable_id(value: &impl Hash) -> u32 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() as u32 | 1 << 31
}

/// The labels of a stack as it is on the wire.
pub fn labels(stack: &[u8]) -> Vec<u32> {
    let entries = stack.as_chunks().0.iter();
    entries.map(|it| u32::from_be_bytes(*it) >> 12).collect()
}

impl Encapsulation {
    /// Reads the values of `RTA_ENCAP_TYPE` and `RTA_ENCAP`. It returns `None` for anything unknown.
    pub fn decode(kind: &[u8], value: &[u8]) -> Option<Self> {
        let attributes = Attributes(value);
        let has_only = |known: &[u16]| attributes.into_iter().all(|it| known.contains(&it.0));
        match u16::from_ne_bytes(field(kind, 0)?) {
            LWTUNNEL_ENCAP_MPLS if has_only(&[1, 2]) => Some(Self::Push {
                labels: labels(attributes.get(1)?),
                ttl: (attributes.get(2).and_then(<[u8]>::first).copied()).filter(|ttl| *ttl != 0),
            }),
            LWTUNNEL_ENCAP_SEG6 if has_only(&[1]) => segments(attributes.get(1)?),
            LWTUNNEL_ENCAP_SEG6_LOCAL => behavior(attributes),
            _ => None,
        }
    }

    /// The feature that a switch needs for it.
    pub fn feature(&self) -> Feature {
        match self {
            Self::Push { .. } | Self::Swap(_) => Feature::Mpls,
            _ => Feature::Srv6,
        }
    }
}

/// Reads `seg6_iptunnel_encap`, which is a mode and a segment routing header.
fn segments(value: &[u8]) -> Option<Encapsulation> {
    const ENCAP: u32 = 1;
    const ENCAP_REDUCED: u32 = 3;
    let mode = number(value, 0)?;
    let [_, length, _, left, last, flags, tag @ ..] = field::<8>(value, 4)?;
    let count = usize::from(last) + 1;
    let is_plain = usize::from(length) == 2 * count && left == last && flags == 0 && tag == [0; 2];
    let list = value.get(12..12 + 16 * count)?.as_chunks::<16>().0;
    (is_plain && [ENCAP, ENCAP_REDUCED].contains(&mode)).then(|| Encapsulation::Segments {
        sids: list.iter().rev().map(|sid| Ipv6Addr::from(*sid)).collect(),
        is_reduced: mode == ENCAP_REDUCED,
    })
}

/// The numbers are those of linux/seg6_local.h.
fn behavior(attributes: Attributes) -> Option<Encapsulation> {
    const ACTION: u16 = 1;
    const TABLE: u16 = 3;
    const NEXT_HOP: u16 = 5;
    const VRF_TABLE: u16 = 9;
    let is_known = |(kind, _)| [ACTION, TABLE, NEXT_HOP, VRF_TABLE].contains(&kind);
    let table = || attributes.number(VRF_TABLE).or(attributes.number(TABLE));
    let behavior = match attributes.number(ACTION)? {
        1 => Encapsulation::End,
        2 => Encapsulation::EndX(field::<16>(attributes.get(NEXT_HOP)?, 0)?.into()),
        7 => Encapsulation::EndDt(Family::V6, table()?),
        8 => Encapsulation::EndDt(Family::V4, table()?),
        _ => return None,
    };
    attributes.into_iter().all(is_known).then_some(behavior)
}

impl fmt::Display for Encapsulation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fn joined<T: ToString>(all: &[T], separator: &str) -> String {
            Vec::from_iter(all.iter().map(T::to_string)).join(separator)
        }
        match self {
            Self::Push { labels, .. } => write!(out, "push {}", joined(labels, "/")),
            Self::Swap(labels) if labels.is_empty() => out.write_str("pop"),
            Self::Swap(labels) => write!(out, "swap {}", joined(labels, "/")),
            Self::Segments { sids, .. } => write!(out, "segments {}", joined(sids, ",")),
            Self::End => out.write_str("End"),
            Self::EndX(neighbor) => write!(out, "End.X {neighbor}"),
            Self::EndDt(Family::V4, table) => write!(out, "End.DT4 table {table}"),
            Self::EndDt(Family::V6, table) => write!(out, "End.DT6 table {table}"),
        }
    }
}
