//! The values of packets' fields, as the short forms write them.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::value::{Address, Rate, Text, ValueError, text_value};

const PROTOCOLS: [(&str, u8); 4] = [("icmp", 1), ("tcp", 6), ("udp", 17), ("sctp", 132)];

text_value! {
    /// A VLAN, from 1 to 4094.
    VlanId(u16) = parse_vlan;
    /// A DSCP: a number from 0 to 63, or a name such as `ef`, `af41` or `cs1`.
    Dscp(u8) = parse_dscp;
    /// A port or a range of ports, such as `53` or `8000-8080`.
    PortRange([u16; 2]) = parse_port_range;
    /// An IP protocol: `tcp`, `udp`, `sctp`, `icmp`, or a number.
    IpProtocol(u8) = parse_protocol;
}

fn parse_vlan(text: &str) -> Result<u16, ValueError> {
    let id = text
        .trim()
        .parse()
        .ok()
        .filter(|id| (1..=4094).contains(id));
    id.ok_or_else(|| ValueError::Vlan(text.into()))
}

fn parse_dscp(text: &str) -> Result<u8, ValueError> {
    let plain = text.trim().to_ascii_lowercase();
    let code = match plain.as_bytes() {
        b"be" => Some(0),
        b"ef" => Some(46),
        [b'c', b's', class @ b'0'..=b'7'] => Some(8 * (class - b'0')),
        [b'a', b'f', class @ b'1'..=b'4', drop @ b'1'..=b'3'] => {
            Some(8 * (class - b'0') + 2 * (drop - b'0'))
        }
        _ => plain.parse().ok().filter(|&code| code < 64),
    };
    code.ok_or_else(|| ValueError::Dscp(text.into()))
}

fn parse_port_range(text: &str) -> Result<[u16; 2], ValueError> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match [first, last].map(|port| port.trim().parse()) {
        [Ok(first), Ok(last)] if 0 < first && first <= last => Ok([first, last]),
        _ => Err(ValueError::PortRange(text.into())),
    }
}

fn parse_protocol(text: &str) -> Result<u8, ValueError> {
    let plain = text.trim().to_ascii_lowercase();
    let named = PROTOCOLS.iter().find(|(name, _)| *name == plain);
    let number = named.map(|it| it.1).or(plain.parse().ok());
    (number.filter(|&number| number > 0)).ok_or_else(|| ValueError::IpProtocol(text.into()))
}

impl IpProtocol {
    pub const ICMP: Self = Self(1);
    pub const ICMPV6: Self = Self(58);

    pub fn has_ports(self) -> bool {
        matches!(self.0, 6 | 17 | 132)
    }
}

impl Eq for VlanId {}

impl Hash for VlanId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Display for VlanId {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for PortRange {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            [first, last] if first == last => write!(out, "{first}"),
            [first, last] => write!(out, "{first}-{last}"),
        }
    }
}

/// `save` writes the short forms back, in a spelling that reads as the same value.
macro_rules! written_as {
    ($($type:ty: |$it:ident| $value:expr;)*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                let $it = self;
                $value.serialize(out)
            }
        }
    )*};
}

written_as! {
    VlanId: |it| it.0;
    Dscp: |it| it.0;
    IpProtocol: |it| it.0;
    PortRange: |it| it.to_string();
    Address: |it| it.0;
    Rate: |it| format!("{}bit", it.0);
}
