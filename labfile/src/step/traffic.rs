//! The steps that send packets. Each runs over every family that both ends have, unless it names
//! one.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{At, Family, Rate, Several, Share, Time};

/// Echo requests from each of `from` to each of `to`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Ping {
    /// Nodes; by default the hosts, or with fewer than two hosts the routers as well.
    pub from: Option<At<Several<String>>>,
    /// Nodes or addresses; by default as for `from`.
    pub to: Option<At<Several<String>>>,
    /// The only family to use.
    pub family: Option<Family>,
    /// The number of requests for each pair; by default 1.
    pub count: Option<At<u32>>,
    /// Bytes of payload; by default 56.
    pub size: Option<At<u32>>,
    /// Whether a request may be fragmented; by default it may.
    pub fragment: Option<bool>,
    /// With `false`, no reply may come.
    pub reachable: Option<bool>,
    /// The most that a pair may lose; by default nothing.
    pub max_loss: Option<Share>,
    /// The shortest median round trip that a pair may have.
    pub min_rtt: Option<Time>,
    /// The longest median round trip that a pair may have.
    pub max_rtt: Option<Time>,
}

/// Numbered datagrams, none of which may arrive twice.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Udp {
    /// The node that sends.
    pub from: At<String>,
    /// The node that receives, or one of its addresses.
    pub to: At<String>,
    /// The only family to use.
    pub family: Option<Family>,
    /// Payload offered by all flows of a family together; by default 1mbit.
    pub rate: Option<Rate>,
    /// Bytes of payload in each datagram; by default 500.
    pub size: Option<At<u32>>,
    /// How many source ports take turns; by default 1.
    pub flows: Option<At<u32>>,
    /// How long to send; by default 1s, or in the background until `finish`.
    pub duration: Option<Time>,
    /// A name for `finish`. The next steps run while this one sends.
    pub background: Option<At<String>>,
    /// The smallest share of datagrams that must be lost.
    pub min_loss: Option<Share>,
    /// The most that may be lost; by default nothing, unless `min_loss` or `max_rate` is given.
    pub max_loss: Option<Share>,
    /// The least rate at which payload must arrive.
    pub min_rate: Option<Rate>,
    /// The highest rate at which payload may arrive.
    pub max_rate: Option<Rate>,
    /// With `true`, no super node's kernel may forward a packet meanwhile.
    #[serde(default)]
    pub offloaded: bool,
}

/// One connection, whose every byte must arrive intact.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tcp {
    /// The node that sends.
    pub from: At<String>,
    /// The node that receives, or one of its addresses.
    pub to: At<String>,
    /// The only family to use.
    pub family: Option<Family>,
    /// How long to send; by default 1s, or in the background until `finish`.
    pub duration: Option<Time>,
    /// A name for `finish`. The next steps run while this one sends.
    pub background: Option<At<String>>,
    /// The least rate at which payload must arrive.
    pub min_rate: Option<Rate>,
    /// The highest rate at which payload may arrive.
    pub max_rate: Option<Rate>,
    /// With `true`, no super node's kernel may forward a packet meanwhile.
    #[serde(default)]
    pub offloaded: bool,
}

/// The path from one node to another.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PathCheck {
    /// The node where the path starts.
    pub from: At<String>,
    /// The node or the address where the path ends.
    pub to: At<String>,
    /// The only family to use.
    pub family: Option<Family>,
    /// The routers between the two, in order; by default any will do.
    pub via: Option<At<Several<String>>>,
}

/// Many UDP flows, watched as they leave one node.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Spread {
    /// The node that sends.
    pub from: At<String>,
    /// The node that receives, or one of its addresses.
    pub to: At<String>,
    /// The only family to use.
    pub family: Option<Family>,
    /// The node to watch.
    pub at: At<String>,
    /// The share of the flows for each neighbour or interface. No flow may leave by another.
    pub via: IndexMap<At<String>, Share>,
    /// By how many points a share may be off; by default 15%.
    pub tolerance: Option<Share>,
    /// The number of flows; by default 200.
    pub flows: Option<At<u32>>,
}
