//! Writes netlink's messages and attributes.

use std::net::IpAddr;
use std::ops::Deref;

use super::{ATTRIBUTE_HEADER, MESSAGE_HEADER, NESTED};

/// A message's body or a nested attribute's value, which is built by appending attributes.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Body(Vec<u8>);

impl Body {
    /// Starts with the fixed header of a message's type, whose length is a multiple of four.
    pub fn new(header: &[u8]) -> Self {
        let mut bytes = Vec::with_capacity(64);
        bytes.extend(header);
        Self(bytes)
    }

    /// Appends an attribute with any value.
    pub fn attribute(mut self, kind: u16, value: &[u8]) -> Self {
        let length = (ATTRIBUTE_HEADER + value.len()) as u16;
        self.0.extend(length.to_ne_bytes());
        self.0.extend(kind.to_ne_bytes());
        self.0.extend(value);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self
    }

    /// Appends a number in this machine's byte order.
    pub fn number(self, kind: u16, value: u32) -> Self {
        self.attribute(kind, &value.to_ne_bytes())
    }

    /// Appends text with a terminating zero.
    pub fn text(self, kind: u16, value: &str) -> Self {
        self.attribute(kind, &[value.as_bytes(), &[0]].concat())
    }

    /// Appends an IP address.
    pub fn address(self, kind: u16, value: IpAddr) -> Self {
        match value {
            IpAddr::V4(address) => self.attribute(kind, &address.octets()),
            IpAddr::V6(address) => self.attribute(kind, &address.octets()),
        }
    }

    /// Appends an attribute that holds other attributes.
    pub fn nested(self, kind: u16, attributes: Self) -> Self {
        self.attribute(kind | NESTED, &attributes)
    }

    /// Appends an attribute with one of the methods above, if there is a value for it.
    pub fn optional<T>(
        self,
        append: fn(Self, u16, T) -> Self,
        kind: u16,
        value: Option<T>,
    ) -> Self {
        match value {
            Some(value) => append(self, kind, value),
            None => self,
        }
    }
}

impl Deref for Body {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// Appends a message to `out`. Its sequence number and port id are zero.
pub fn put_message(out: &mut Vec<u8>, kind: u16, flags: u16, body: &[u8]) {
    out.extend(((MESSAGE_HEADER + body.len()) as u32).to_ne_bytes());
    out.extend(kind.to_ne_bytes());
    out.extend(flags.to_ne_bytes());
    out.extend([0; 8]);
    out.extend(body);
}
