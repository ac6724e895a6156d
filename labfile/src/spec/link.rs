//! A link as it is written: `[a, b]` or `[a, b, { settings }]`.

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IgnoredAny};
use serde::{Deserialize, Deserializer};

use super::features::{LogicalSpec, PoliceSpec, QosSpec, Rpf, VrrpSpec};
use super::fields::VlanId;
use super::value::{Address, Area, MacAddress, Prefix, Rate, Several, Share, Time};
use crate::place::At;

pub(crate) struct LinkSpec {
    /// The two ends, each written `NODE` or `NODE:ethN`.
    pub ends: [At<String>; 2],
    pub options: LinkOptions,
}

/// A link's settings, for both directions.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LinkOptions {
    /// The metric in OSPF, IS-IS and generated static routes; by default 1.
    pub cost: Option<At<u16>>,
    /// The link's share among equal eBGP paths, as a link-bandwidth community; by default 1.
    pub weight: Option<At<u16>>,
    /// The one-way delay.
    pub delay: Option<Time>,
    /// The most by which a packet's delay differs from `delay`.
    pub jitter: Option<Time>,
    /// The share of packets that are lost.
    pub loss: Option<Share>,
    /// The most that the link carries in each direction.
    pub rate: Option<Rate>,
    /// The IP MTU; by default 1500.
    pub mtu: Option<At<u16>>,
    /// The OSPF area.
    pub area: Option<At<Area>>,
    /// Runs eBGP over link-local addresses, and gives the link no others.
    pub unnumbered: Option<At<bool>>,
    /// The subnets to take addresses from, at most one of each family.
    pub subnet: Option<At<Several<Prefix>>>,
    /// With `false`, the ends get only the addresses that the file gives them.
    pub generate_addresses: Option<bool>,
    /// The VRF of each end whose router has it.
    pub vrf: Option<At<String>>,
    /// Makes each end whose router bridges this VLAN an access port of it.
    pub vlan: Option<At<VlanId>>,
    /// The VLANs that the routers' ends carry with tags.
    pub trunk: Option<At<Several<VlanId>>>,
    /// The VRRP group of the routers' ends.
    pub vrrp: Option<At<VrrpSpec>>,
    /// The check of IPv4 source addresses at the routers' ends.
    pub rpf: Option<At<Rpf>>,
    /// Priority queues for what the routers' ends send.
    pub qos: Option<At<QosSpec>>,
    /// A policer for what the routers' ends receive.
    pub police: Option<At<PoliceSpec>>,
    /// Settings for one end, by its node's name.
    pub ends: IndexMap<At<String>, EndSpec>,
}

/// The settings of one end of a link, and of what that end sends.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EndSpec {
    /// The interface's addresses, in place of the generated one of their family.
    pub address: Option<At<Several<Address>>>,
    /// The interface's Ethernet address.
    pub mac: Option<At<MacAddress>>,
    /// The metric from this end.
    pub cost: Option<At<u16>>,
    /// This end's share among equal eBGP paths.
    pub weight: Option<At<u16>>,
    /// The delay from this end.
    pub delay: Option<Time>,
    /// The jitter from this end.
    pub jitter: Option<Time>,
    /// The loss from this end.
    pub loss: Option<Share>,
    /// The rate from this end.
    pub rate: Option<Rate>,
    /// The VRF that the interface is in.
    pub vrf: Option<At<String>>,
    /// Makes the interface an access port of this VLAN.
    pub vlan: Option<At<VlanId>>,
    /// The VLANs that the interface carries with tags.
    pub trunk: Option<At<Several<VlanId>>>,
    /// The VRRP group that the interface is in.
    pub vrrp: Option<At<VrrpSpec>>,
    /// The check of IPv4 source addresses.
    pub rpf: Option<At<Rpf>>,
    /// Priority queues for what the interface sends.
    pub qos: Option<At<QosSpec>>,
    /// A policer for what the interface receives.
    pub police: Option<At<PoliceSpec>>,
    /// Settings for the subinterfaces of `trunk`, by VLAN.
    pub subinterfaces: IndexMap<At<VlanId>, LogicalSpec>,
}

impl LinkSpec {
    pub fn plain(a: At<String>, b: At<String>) -> Self {
        Self {
            ends: [a, b],
            options: LinkOptions::default(),
        }
    }
}

impl EndSpec {
    /// These settings, with the link's where they are silent.
    pub fn over(self, link: &LinkOptions) -> Self {
        Self {
            cost: self.cost.or(link.cost.clone()),
            weight: self.weight.or(link.weight.clone()),
            delay: self.delay.or(link.delay),
            jitter: self.jitter.or(link.jitter),
            loss: self.loss.or(link.loss),
            rate: self.rate.or(link.rate),
            ..self
        }
    }
}

impl<'de> Deserialize<'de> for LinkSpec {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Parts;

        impl<'de> de::Visitor<'de> for Parts {
            type Value = LinkSpec;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a link: `[a, b]` or `[a, b, { settings }]`")
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut parts: A) -> Result<LinkSpec, A::Error> {
                let mut end = || {
                    parts
                        .next_element()?
                        .ok_or_else(|| de::Error::custom("a link needs two ends"))
                };
                let ends = [end()?, end()?];
                let options: Option<LinkOptions> = parts.next_element()?;
                if options.is_some() && parts.next_element::<IgnoredAny>()?.is_some() {
                    return Err(de::Error::custom(
                        "a link has two ends and one `{ settings }`",
                    ));
                }
                Ok(LinkSpec {
                    ends,
                    options: options.unwrap_or_default(),
                })
            }
        }

        input.deserialize_any(Parts)
    }
}

impl JsonSchema for LinkSpec {
    fn schema_name() -> Cow<'static, str> {
        "Link".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let end = json_schema!({ "type": "string", "description": "`NODE` or `NODE:ethN`" });
        let options = generator.subschema_for::<LinkOptions>();
        json_schema!({ "type": "array", "items": [end, end, options], "minItems": 2, "maxItems": 3 })
    }
}
