//! The values of a lab file that are written as text and checked as they are read.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::net::{IpAddr, Ipv4Addr};
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IntoDeserializer, value::SeqAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize};

use crate::plan::{Mac, PublishedPort, Transport};
use crate::units::{UnitError, parse_duration, parse_rate, parse_share};

/// Why a text is not the value that was expected.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum ValueError {
    #[error(transparent)]
    Unit(#[from] UnitError),
    #[error("`{0}` is not an address with a length, such as 10.0.0.1/24")]
    Address(String),
    #[error("`{0}` cannot be a node's address")]
    Unassignable(String),
    #[error("`{0}` is not a prefix, such as 10.0.0.0/24")]
    Prefix(String),
    #[error("`{0}` has host bits; did you mean `{1}`?")]
    HostBits(String, IpNet),
    #[error("`{0}` is not an OSPF area, such as 1 or 0.0.0.1")]
    Area(String),
    #[error("`{0}` is not a unicast MAC address, such as 02:00:00:00:00:01")]
    Mac(String),
    #[error(
        "`{0}` is not a port on this machine's loopback and one in the node, such as 8080:80 or 5353:53/udp"
    )]
    Ports(String),
    #[error("`{0}` is not a VLAN from 1 to 4094")]
    Vlan(String),
    #[error("`{0}` is not a DSCP: a number from 0 to 63, or a name such as ef, af41 or cs1")]
    Dscp(String),
    #[error("`{0}` is not a port or a range of ports, such as 53 or 8000-8080")]
    PortRange(String),
    #[error("`{0}` is not a protocol: tcp, udp, sctp, icmp, or a number from 1 to 255")]
    IpProtocol(String),
    #[error("the targets are `embedded` and `bmv2`")]
    Target,
    #[error("an image's name has only letters, digits and . _ - / : @")]
    Image,
}

macro_rules! text_value {
    ($(#[doc = $doc:literal] $name:ident($inner:ty) = $parse:expr;)*) => {$(
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
        pub struct $name(pub $inner);

        impl FromStr for $name {
            type Err = ValueError;

            fn from_str(text: &str) -> Result<Self, ValueError> {
                $parse(text).map(Self).map_err(ValueError::from)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                input.deserialize_str(Text(PhantomData))
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({ "type": ["string", "integer"], "description": $doc.trim() })
            }
        }
    )*};
}
pub(super) use text_value;

text_value! {
    /// A time, such as `10ms` or `1.5s`.
    Time(Duration) = parse_duration;
    /// Bits a second, such as `10mbit` or `10 Mbps`.
    Rate(u64) = parse_rate;
    /// A percentage, such as `0.5%`.
    Share(f64) = parse_share;
    /// An address with the length of its subnet, such as `10.0.0.1/24`.
    Address(IpNet) = parse_address;
    /// A prefix, such as `10.0.0.0/24`.
    Prefix(IpNet) = parse_prefix;
    /// An OSPF area, as a number or dotted.
    Area(Ipv4Addr) = parse_area;
    /// An Ethernet address, such as `02:00:00:00:00:01`.
    MacAddress(Mac) = parse_mac;
    /// A port on this machine's loopback and one in the node, such as `8080:80` or `5353:53/udp`.
    PortPair(PublishedPort) = parse_port_pair;
}

/// Parses inside the visitor, where the YAML reader still knows the value's place.
pub(super) struct Text<T>(pub PhantomData<T>);

impl<T: FromStr<Err = ValueError>> de::Visitor<'_> for Text<T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a single value")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }
}

fn parse_address(text: &str) -> Result<IpNet, ValueError> {
    let text = text.trim();
    let net: IpNet = (text.parse().ok()).ok_or_else(|| ValueError::Address(text.into()))?;
    let address = net.addr();
    if address.is_multicast()
        || address.is_unspecified()
        || address.is_loopback()
        || net.prefix_len() == 0
    {
        return Err(ValueError::Unassignable(text.into()));
    }
    Ok(net)
}

fn parse_prefix(text: &str) -> Result<IpNet, ValueError> {
    let text = text.trim();
    match text
        .parse::<IpNet>()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
    {
        Ok(net) if net == net.trunc() => Ok(net),
        Ok(net) => Err(ValueError::HostBits(text.into(), net.trunc())),
        Err(_) => Err(ValueError::Prefix(text.into())),
    }
}

fn parse_area(text: &str) -> Result<Ipv4Addr, ValueError> {
    let area = text
        .parse::<u32>()
        .map(Ipv4Addr::from)
        .or_else(|_| text.parse());
    area.map_err(|_| ValueError::Area(text.into()))
}

fn parse_mac(text: &str) -> Result<Mac, ValueError> {
    let bytes: Result<Vec<u8>, _> = text
        .split([':', '-'])
        .map(|byte| u8::from_str_radix(byte, 16))
        .collect();
    match bytes.ok().and_then(|bytes| <[u8; 6]>::try_from(bytes).ok()) {
        Some(mac) if mac[0] & 1 == 0 && mac != [0; 6] => Ok(Mac(mac)),
        _ => Err(ValueError::Mac(text.into())),
    }
}

fn parse_port_pair(text: &str) -> Result<PublishedPort, ValueError> {
    let parse = || {
        let plain = text.trim().to_ascii_lowercase();
        let plain = plain.strip_prefix("127.0.0.1:").unwrap_or(&plain);
        let (ports, transport) = match plain.split_once('/').unwrap_or((plain, "tcp")) {
            (ports, "tcp") => (ports, Transport::Tcp),
            (ports, "udp") => (ports, Transport::Udp),
            _ => return None,
        };
        let port = |text: &str| text.trim().parse().ok().filter(|&port| port > 0);
        let (outer, inner) = ports.split_once(':')?;
        Some(PublishedPort {
            outer: port(outer)?,
            inner: port(inner)?,
            transport,
        })
    };
    parse().ok_or_else(|| ValueError::Ports(text.into()))
}

impl fmt::Display for Rate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} Mbit/s", (self.0 as f64 / 1e3).round() / 1e3)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}%", (self.0 * 1e4).round() / 1e2)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} ms", self.0.as_micros() as f64 / 1e3)
    }
}

/// A list, which may be written without brackets when it has one item.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Several<T>(pub Vec<T>);

impl<T> Default for Several<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Several<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Items<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Items<T> {
            type Value = Vec<T>;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("text or a list")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
                Ok(vec![T::deserialize(text.into_deserializer())?])
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Vec<T>, E> {
                self.visit_str(&number.to_string())
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items))
            }
        }

        input.deserialize_any(Items(PhantomData)).map(Self)
    }
}

impl<T: JsonSchema> JsonSchema for Several<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("Several{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let item = generator.subschema_for::<T>();
        json_schema!({ "anyOf": [item, { "type": "array", "items": item }] })
    }
}
