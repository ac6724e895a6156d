//! Reads OSPF's database from ospfd's JSON.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::database::{
    Adjacency, Area, AreaId, Cost, Database, Destination, External, Link, MAX_AGE, Node, RouterId,
    Stub, Summary,
};
use crate::backups::Hop;
use crate::neighbors::{Listed, OspfNeighbor};
use crate::{Error, Session};

pub const TRAFFIC: &str = "show ip ospf interface traffic json";

pub async fn read(session: &mut Session) -> Result<Database, Error> {
    let instance: Instance = session.json("show ip ospf json").await?;
    let Some(me) = instance.router_id else {
        return Ok(Database::default());
    };
    let interfaces: Interfaces = session.json("show ip ospf interface json").await?;
    let heard: Listed<BTreeMap<String, Vec<OspfNeighbor>>> =
        session.json("show ip ospf neighbor json").await?;
    let shown: Externals = session.json("show ip ospf database external json").await?;
    let externals = shown
        .as_external_link_states
        .iter()
        .filter(|lsa| lsa.is_alive());
    let externals: Vec<_> = externals.filter_map(Lsa::external).collect();

    let mut areas = BTreeMap::<AreaId, Area>::new();
    for (area, lsa) in lsas::<RouterBody>(session, "router").await? {
        let area = areas.entry(area).or_default();
        add_router(area, &lsa);
        if lsa.advertising_router == me {
            area.adjacencies = adjacencies(&lsa.body, &heard.neighbors, &interfaces);
            // Stub areas clear the E option.
            if lsa.options.split('|').any(|option| option == "E") {
                area.externals.clone_from(&externals);
            }
        }
    }
    for (area, lsa) in lsas::<NetworkBody>(session, "network").await? {
        let area = areas.entry(area).or_default();
        let node = Node::Network(lsa.link_state_id, 0);
        area.stubs.extend(lsa.prefix().map(|prefix| Stub {
            node,
            prefix,
            cost: 0,
        }));
        let NetworkBody {
            attached_routers,
            attched_routers,
        } = lsa.body;
        area.attach(
            node,
            attached_routers
                .or(attched_routers)
                .unwrap_or_default()
                .into_keys(),
        );
    }
    for (area, lsa) in lsas::<SummaryBody>(session, "summary").await? {
        let summary = lsa
            .prefix()
            .map(|prefix| lsa.summary(Destination::Prefix(prefix)));
        areas.entry(area).or_default().summaries.extend(summary);
    }
    for (area, lsa) in lsas::<SummaryBody>(session, "asbr-summary").await? {
        let summary = lsa.summary(Destination::Boundary(lsa.link_state_id));
        areas.entry(area).or_default().summaries.push(summary);
    }
    for (area, lsa) in lsas::<ExternalBody>(session, "nssa-external").await? {
        areas
            .entry(area)
            .or_default()
            .externals
            .extend(lsa.external());
    }
    Ok(Database {
        router: me,
        areas,
        prefers_own_area: !instance.rfc1583_compatibility,
    })
}

/// The living LSAs of one kind, each with its area.
async fn lsas<B: DeserializeOwned>(
    session: &mut Session,
    kind: &str,
) -> Result<Vec<(AreaId, Lsa<B>)>, Error> {
    let command = format!("show ip ospf database {kind} json");
    let shown: ByArea<B> = session.json(&command).await?;
    let mut lsas = Vec::new();
    for (name, listed) in shown.states.map(|states| states.areas).unwrap_or_default() {
        // Such as "0.0.0.1 [Stub]".
        let id = name.split(' ').next().unwrap_or_default();
        let id = id
            .parse()
            .map_err(|cause| Error::malformed(&command, cause))?;
        lsas.extend(
            listed
                .into_iter()
                .filter(Lsa::is_alive)
                .map(|lsa| (id, lsa)),
        );
    }
    Ok(lsas)
}

fn add_router(area: &mut Area, lsa: &Lsa<RouterBody>) {
    let node = Node::Router(lsa.advertising_router);
    area.note_flags(lsa.advertising_router, lsa.body.flags);
    for link in lsa.body.router_links.values() {
        let cost = link.tos0_metric;
        area.carries_virtual_link |= link.link_type.contains("Virtual");
        area.links.extend(link.far_end().map(|to| Link {
            from: node,
            to,
            cost,
        }));
        area.stubs
            .extend(link.stub().map(|prefix| Stub { node, prefix, cost }));
    }
}

/// Pairs this router's own links with the neighbours heard on them.
fn adjacencies(
    own: &RouterBody,
    heard: &BTreeMap<String, Vec<OspfNeighbor>>,
    interfaces: &Interfaces,
) -> Vec<Adjacency> {
    let adjacency = |id: &str, shown: &OspfNeighbor| {
        let neighbor = id.parse().ok()?;
        let (interface, address) = shown.iface_name.rsplit_once(':')?;
        // An unnumbered link goes by its interface's index.
        let index = interfaces
            .interfaces
            .get(interface)
            .map(|one| one.if_index.into());
        let names = [address.parse().ok(), index];
        let link = own.router_links.values().find(|link| {
            let leads_there = link.neighbor_router_id.is_none_or(|id| id == neighbor);
            leads_there
                && link
                    .router_interface_address
                    .is_some_and(|at| names.contains(&Some(at)))
        })?;
        let hop = Hop {
            interface: interface.into(),
            gateway: shown.iface_address?.into(),
        };
        let network = link
            .far_end()
            .filter(|end| matches!(end, Node::Network(..)));
        Some(Adjacency {
            hop: Arc::new(hop),
            neighbor,
            cost: link.tos0_metric,
            network,
        })
    };
    (heard.iter())
        .flat_map(|(id, links)| links.iter().filter_map(|shown| adjacency(id, shown)))
        .collect()
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Instance {
    router_id: Option<RouterId>,
    rfc1583_compatibility: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Interfaces {
    interfaces: BTreeMap<String, Interface>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Interface {
    if_index: u32,
}

#[derive(Deserialize)]
struct ByArea<B> {
    #[serde(
        rename = "routerLinkStates",
        alias = "networkLinkStates",
        alias = "summaryLinkStates",
        alias = "asbrSummaryLinkStates",
        alias = "nssaExternalLinkStates"
    )]
    states: Option<States<B>>,
}

#[derive(Deserialize)]
struct States<B> {
    #[serde(default = "BTreeMap::new")]
    areas: BTreeMap<String, Vec<Lsa<B>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Externals {
    as_external_link_states: Vec<Lsa<ExternalBody>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Lsa<B> {
    lsa_age: u16,
    options: String,
    link_state_id: Ipv4Addr,
    advertising_router: RouterId,
    #[serde(default)]
    network_mask: u8,
    #[serde(flatten)]
    body: B,
}

impl<B> Lsa<B> {
    fn is_alive(&self) -> bool {
        self.lsa_age != MAX_AGE
    }

    fn prefix(&self) -> Option<IpNet> {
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
struct RouterBody {
    flags: u8,
    router_links: BTreeMap<String, RouterLink>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct RouterLink {
    link_type: String,
    tos0_metric: Cost,
    neighbor_router_id: Option<RouterId>,
    designated_router_address: Option<Ipv4Addr>,
    router_interface_address: Option<Ipv4Addr>,
    network_address: Option<Ipv4Addr>,
    network_mask: Option<Ipv4Addr>,
}

impl RouterLink {
    fn far_end(&self) -> Option<Node> {
        let network = self
            .designated_router_address
            .map(|address| Node::Network(address, 0));
        network.or(self.neighbor_router_id.map(Node::Router))
    }

    fn stub(&self) -> Option<IpNet> {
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
struct NetworkBody {
    attached_routers: Option<BTreeMap<RouterId, IgnoredAny>>,
    /// As most versions spell it.
    attched_routers: Option<BTreeMap<RouterId, IgnoredAny>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SummaryBody {
    tos0_metric: Cost,
}

impl Lsa<SummaryBody> {
    fn summary(&self, destination: Destination) -> Summary {
        Summary {
            border: self.advertising_router,
            destination,
            cost: self.body.tos0_metric,
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ExternalBody {
    metric_type: String,
    metric: Cost,
    #[serde(alias = "nssaForwardAddress")]
    forward_address: Ipv4Addr,
}

impl Lsa<ExternalBody> {
    fn external(&self) -> Option<External> {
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
