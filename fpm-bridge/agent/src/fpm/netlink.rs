//! Netlink's records: messages, attributes and multipath entries are all a length, a header and a
//! body, padded to four bytes.

use std::net::IpAddr;

/// Why a message cannot be understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub(super) &'static str);

pub(super) const MESSAGE_HEADER: usize = 16;
pub(super) const ATTRIBUTE_HEADER: usize = 4;

/// Splits `bytes` into records with headers of `N` bytes. It ends after the first error, since the
/// next record's start is then unknown.
pub(super) fn records<const N: usize>(
    mut bytes: &[u8],
    length_of: impl Fn(&[u8; N]) -> usize,
) -> impl Iterator<Item = Result<(&[u8; N], &[u8]), Malformed>> {
    std::iter::from_fn(move || {
        let all = std::mem::take(&mut bytes);
        if all.is_empty() {
            return None;
        }
        let record = all.first_chunk().and_then(|header| {
            let length = length_of(header);
            let body = all.get(N..length)?;
            bytes = all.get(length.next_multiple_of(4)..).unwrap_or_default();
            Some((header, body))
        });
        Some(record.ok_or(Malformed("a length does not fit its container")))
    })
}

/// Splits a frame into each message's type and body.
pub(super) fn messages(bytes: &[u8]) -> impl Iterator<Item = Result<(u16, &[u8]), Malformed>> {
    let length =
        |&[a, b, c, d, ..]: &[u8; MESSAGE_HEADER]| u32::from_ne_bytes([a, b, c, d]) as usize;
    records(bytes, length)
        .map(|record| record.map(|(head, body)| (u16::from_ne_bytes([head[4], head[5]]), body)))
}

/// Splits a body into each attribute's type, without its flags, and value.
pub(super) fn attributes(bytes: &[u8]) -> impl Iterator<Item = Result<(u16, &[u8]), Malformed>> {
    let kind = |&[.., a, b]: &[u8; ATTRIBUTE_HEADER]| u16::from_ne_bytes([a, b]);
    records(bytes, short_length).map(move |record| {
        record.map(|(head, value)| (kind(head) & libc::NLA_TYPE_MASK as u16, value))
    })
}

pub(super) fn short_length<const N: usize>(header: &[u8; N]) -> usize {
    u16::from_ne_bytes([header[0], header[1]]).into()
}

pub(super) fn number(value: &[u8]) -> Result<u32, Malformed> {
    let bytes = value
        .try_into()
        .map_err(|_| Malformed("a number is not 4 bytes long"))?;
    Ok(u32::from_ne_bytes(bytes))
}

pub(super) fn address(value: &[u8]) -> Result<IpAddr, Malformed> {
    <[u8; 4]>::try_from(value)
        .map(IpAddr::from)
        .or_else(|_| <[u8; 16]>::try_from(value).map(IpAddr::from))
        .map_err(|_| Malformed("an address is neither 4 nor 16 bytes long"))
}
