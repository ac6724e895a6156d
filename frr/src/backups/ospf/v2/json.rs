//! ospfd's JSON, as it writes it.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::{IpNet, Ipv4Net};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::backups::ospf::database::{
    Cost, Destination, External, MAX_AGE, Node, RouterId, Summary,
};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Instance {
    pub router_id: Option<RouterId>,
    pub rfc1583_compatibility: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Interfaces {
    pub interfaces: BTreeMap<String, Interface>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Interface {
    pub if_index: u32,
}

#[derive(Deserialize)]
pub struct ByArea<B> {
    #[serde(
        rename = "routerLinkStates",
        alias = "networkLinkStates",
        alias = "summaryLinkStates",
        alias = "asbrSummaryLinkStates",
        alias = "nssaExternalLinkStates"
    )]
    pub states: Option<States<B>>,
}

#[derive(Deserialize)]
pub struct States<B> {
    #[serde(default = "BTreeMap::new")]
    pub areas: BTreeMap<String, Vec<Lsa<B>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Externals {
    pub as_external_link_states: Vec<Lsa<ExternalBody>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Lsa<B> {
    lsa_age: u16,
    pub options: String,
    pub link_state_id: Ipv4Addr,
    pub advertising_router: RouterId,
    #[serde(default)]
    pub network_mask: u8,
    #[serde(flatten)]
    pub body: B,
}

impl<B> Lsa<B> {
    pub fn is_alive(&self) -> bool {
        self.lsa_age != MAX_AGE
    }

    pub fn prefix(&self) -> Option<IpNet> {
        Some(
            Ipv4Net::new(self.link_state_id, self.network_mask)
                .ok()?
                .trunc()
                .into(),
        )
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct RouterBody {
    pub flags: u8,
    pub router_links: BTreeMap<String, RouterLink>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RouterLink {
    pub link_type: String,
    pub tos0_metric: Cost,
    pub neighbor_router_id: Option<RouterId>,
    pub designated_router_address: Option<Ipv4Addr>,
    pub router_interface_address: Option<Ipv4Addr>,
    pub network_address: Option<Ipv4Addr>,
    pub network_mask: Option<Ipv4Addr>,
}

impl RouterLink {
    pub fn far_end(&self) -> Option<Node> {
        let network = self
            .designated_router_address
            .map(|address| Node::Network(address, 0));
        network.or(self.neighbor_router_id.map(Node::Router))
    }

    pub fn stub(&self) -> Option<IpNet> {
        Some(
            Ipv4Net::with_netmask(self.network_address?, self.network_mask?)
                .ok()?
                .trunc()
                .into(),
        )
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct NetworkBody {
    pub attached_routers: Option<BTreeMap<RouterId, IgnoredAny>>,
    /// Most versions of FRR misspell the key in this way.
    pub attched_routers: Option<BTreeMap<RouterId, IgnoredAny>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SummaryBody {
    pub tos0_metric: Cost,
}

impl Lsa<SummaryBody> {
    pub fn summary(&self, destination: Destination) -> Summary {
        Summary {
            border: self.advertising_router,
            destination,
            cost: self.body.tos0_metric,
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ExternalBody {
    metric_type: String,
    metric: Cost,
    #[serde(alias = "nssaForwardAddress")]
    forward_address: Ipv4Addr,
}

impl Lsa<ExternalBody> {
    pub fn external(&self) -> Option<External> {
        let address = self.body.forward_address;
        Some(External {
            boundary: self.advertising_router,
            prefix: self.prefix()?,
            cost: self.body.metric,
            type_2: self.body.metric_type.starts_with("E2"),
            forward_to: (!address.is_unspecified()).then_some(address.into()),
        })
    }
}
