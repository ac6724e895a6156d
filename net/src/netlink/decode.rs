//! Reads netlink's records. Messages, attributes and multipath entries all consist of a header that starts
//! with a length, and a body that is padded to four bytes.

use std::net::IpAddr;

use super::{ATTRIBUTE_HEADER, MESSAGE_HEADER, TYPE_MASK};

/// Why a message cannot be understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

/// One message of a datagram or of an FPM frame.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    /// The message's type, such as `RTM_NEWROUTE`.
    pub kind: u16,
    /// The `NLM_F_` flags of the message.
    pub flags: u16,
    /// The fixed header of the message's type, followed by its attributes.
    pub body: &'a [u8],
}

/// A list of attributes from the kernel. It yields each one's type and value, up to the first malformed one.
#[derive(Clone, Copy, Default)]
pub struct Attributes<'a>(pub &'a [u8]);

/// One next hop in a route's `RTA_MULTIPATH` attribute.
#[derive(Clone, Copy)]
pub struct MultipathEntry<'a> {
    /// The `RTNH_F_` flags of the next hop.
    pub flags: u8,
    /// The kernel sends the next hop's weight less one here.
    pub hops: u8,
    /// The index of the outgoing interface.
    pub ifindex: u32,
    /// The next hop's own attributes, such as its gateway.
    pub attributes: &'a [u8],
}

/// Splits a datagram into its messages.
#[inline]
pub fn messages(mut bytes: &[u8]) -> impl Iterator<Item = Result<Message<'_>, Malformed>> {
    let length =
        |&[a, b, c, d, ..]: &[u8; MESSAGE_HEADER]| u32::from_ne_bytes([a, b, c, d]) as usize;
    std::iter::from_fn(move || {
        Some(
            take_record(&mut bytes, length)?.map(|(header, body)| Message {
                kind: u16::from_ne_bytes([header[4], header[5]]),
                flags: u16::from_ne_bytes([header[6], header[7]]),
                body,
            }),
        )
    })
}

/// Yields each attribute's type and value. Unlike [`Attributes`], it reports a malformed one.
#[inline]
pub fn try_attributes(mut bytes: &[u8]) -> impl Iterator<Item = Result<(u16, &[u8]), Malformed>> {
    std::iter::from_fn(move || take_attribute(&mut bytes))
}

/// Splits the value of `RTA_MULTIPATH` into its next hops.
#[inline]
pub fn multipath(mut bytes: &[u8]) -> impl Iterator<Item = Result<MultipathEntry<'_>, Malformed>> {
    std::iter::from_fn(move || {
        let record = take_record::<8>(&mut bytes, short_length)?;
        Some(record.map(
            |(&[_, _, flags, hops, ifindex @ ..], attributes)| MultipathEntry {
                flags,
                hops,
                ifindex: u32::from_ne_bytes(ifindex),
                attributes,
            },
        ))
    })
}

/// A header of `N` bytes and the body after it.
type Record<'a, const N: usize> = (&'a [u8; N], &'a [u8]);

/// Takes the first record off `bytes`. An error empties them, since the next record's start is then unknown.
#[inline]
fn take_record<'a, const N: usize>(
    bytes: &mut &'a [u8],
    length_of: impl Fn(&[u8; N]) -> usize,
) -> Option<Result<Record<'a, N>, Malformed>> {
    let all = std::mem::take(bytes);
    if all.is_empty() {
        return None;
    }
    let record = all.first_chunk().and_then(|header| {
        let length = length_of(header);
        let body = all.get(N..length)?;
        *bytes = all.get(length.next_multiple_of(4)..).unwrap_or_default();
        Some((header, body))
    });
    Some(record.ok_or(Malformed("a length does not fit its container")))
}

#[inline]
fn take_attribute<'a>(bytes: &mut &'a [u8]) -> Option<Result<(u16, &'a [u8]), Malformed>> {
    let record = take_record::<ATTRIBUTE_HEADER>(bytes, short_length)?;
    Some(record.map(|(&[.., a, b], value)| (u16::from_ne_bytes([a, b]) & TYPE_MASK, value)))
}

fn short_length<const N: usize>(header: &[u8; N]) -> usize {
    u16::from_ne_bytes([header[0], header[1]]).into()
}

/// Reads the `N` bytes at an offset.
pub fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// Reads the number at an offset, in this machine's byte order.
#[inline]
pub fn number(bytes: &[u8], at: usize) -> Option<u32> {
    field(bytes, at).map(u32::from_ne_bytes)
}

/// Reads the text before the first zero byte.
pub fn text(bytes: &[u8]) -> String {
    let before_zero = bytes.split(|byte| *byte == 0).next();
    String::from_utf8_lossy(before_zero.unwrap_or_default()).into_owned()
}

/// Reads an address of 4 or 16 bytes.
#[inline]
pub fn address(bytes: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

impl<'a> Message<'a> {
    /// Returns the attributes after a fixed header of this length.
    #[inline]
    pub fn attributes(&self, header: usize) -> Attributes<'a> {
        Attributes(self.body.get(header..).unwrap_or_default())
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = (u16, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        take_attribute(&mut self.0)?.ok()
    }
}

impl<'a> Attributes<'a> {
    /// Returns the value of the first attribute of this type.
    pub fn get(mut self, kind: u16) -> Option<&'a [u8]> {
        self.find_map(|(found, value)| (found == kind).then_some(value))
    }

    /// Returns the attributes inside an attribute. A missing attribute gives an empty list.
    pub fn nested(self, kind: u16) -> Self {
        Self(self.get(kind).unwrap_or_default())
    }

    /// Reads an attribute as a number in this machine's byte order.
    pub fn number(self, kind: u16) -> Option<u32> {
        number(self.get(kind)?, 0)
    }

    /// Reads an attribute as a big-endian number, which is how netfilter sends them.
    pub fn big_endian(self, kind: u16) -> Option<u32> {
        field(self.get(kind)?, 0).map(u32::from_be_bytes)
    }

    /// Reads an attribute as text.
    pub fn text(self, kind: u16) -> Option<String> {
        self.get(kind).map(text)
    }

    /// Reads an attribute as an IP address.
    pub fn address(self, kind: u16) -> Option<IpAddr> {
        address(self.get(kind)?)
    }
}
