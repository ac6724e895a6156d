//! Reads OSPF's database from ospfd's JSON.

mod json;

use std::collections::BTreeMap;
use std::sync::Arc;

use fib::NamedNextHop;
use serde::de::DeserializeOwned;

use super::database::{Adjacency, Area, AreaId, Database, Destination, Link, Node, Stub};
use crate::neighbors::{Listed, OspfNeighbor};
use crate::{Error, Session};
use json::{
    ByArea, ExternalBody, Externals, Instance, Interfaces, Lsa, NetworkBody, RouterBody,
    SummaryBody,
};

pub const TRAFFIC: &str = "show ip ospf interface traffic json";
/// ospfd refuses this command while segment routing is off.
const SEGMENT_ROUTING: &str = "show ip ospf database segment-routing self-originate json";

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
        has_segment_routing: session.run(SEGMENT_ROUTING).await?.status == 0,
        prefers_own_area: !instance.rfc1583_compatibility,
    })
}

/// Reads the unexpired LSAs of one kind, each with its area.
async fn lsas<B: DeserializeOwned>(
    session: &mut Session,
    kind: &str,
) -> Result<Vec<(AreaId, Lsa<B>)>, Error> {
    let command = format!("show ip ospf database {kind} json");
    let shown: ByArea<B> = session.json(&command).await?;
    let mut lsas = Vec::new();
    for (name, listed) in shown.states.map(|states| states.areas).unwrap_or_default() {
        // An area's name looks like "0.0.0.1 [Stub]".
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
        let hop = NamedNextHop::new(interface, Some(shown.iface_address?.into()));
        let network = link
            .far_end()
            .filter(|end| matches!(end, Node::Network(..)));
        Some(Adjacency {
            hop: Arc::new(hop),
            neighbor: Node::Router(neighbor),
            cost: link.tos0_metric,
            network,
        })
    };
    (heard.iter())
        .flat_map(|(id, links)| links.iter().filter_map(|shown| adjacency(id, shown)))
        .collect()
}
