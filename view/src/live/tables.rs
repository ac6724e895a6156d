//! The tables of a node's panel: its routes, its next hops and its add-ons' state. Each table is a
//! list of JSON objects with the same fields.

use std::net::IpAddr;

use fib::Target;
use fpm_bridge::control::{self, Group, NextHop, Tables};
use labfile::{Kind, NodeId, Plan};
use netns::Lab;
use scenario::contents::{self, Listing};
use serde_json::{Value, json};

use super::api::ApiError;

const ROUTES: &str = "routes";
const NEXT_HOPS: &str = "next hops";
/// The tables of a switch with the user's own program.
const LISTINGS: [(&str, Listing); 3] = [
    ("tables", Listing::Tables),
    ("counters", Listing::Counters),
    ("registers", Listing::Registers),
];

/// The names of the tables that a node has.
pub fn topics(node: &labfile::Node) -> Vec<&str> {
    match &node.bridge {
        Some(_) if node.mapping.is_some() => [ROUTES, NEXT_HOPS]
            .into_iter()
            .chain(LISTINGS.map(|(name, _)| name))
            .collect(),
        Some(bridge) => {
            let addons = bridge.addons.iter().map(String::as_str);
            [ROUTES, NEXT_HOPS].into_iter().chain(addons).collect()
        }
        None if node.switch.is_some() => LISTINGS.map(|(name, _)| name).into(),
        None if node.kind.is_layer2() => Vec::new(),
        None => vec![ROUTES],
    }
}

pub async fn read(lab: &Lab, id: NodeId, topic: &str) -> Result<Vec<Value>, ApiError> {
    let (node, names) = (lab.node(id), NextHopNames::of(lab.plan(), id));
    if !topics(node.plan()).contains(&topic) {
        let (node, topic) = (node.plan().name.clone(), topic.into());
        return Err(ApiError::NoSuchTable { node, topic });
    }
    if let Some((_, listing)) = LISTINGS
        .iter()
        .find(|(name, _)| *name == topic && node.plan().has_foreign_program())
    {
        return Ok(contents::read(node, *listing).await?);
    }
    match node.plan().kind {
        Kind::Frr => node.require_answer("zebra")?,
        _ => node.require_data_plane()?,
    }
    Ok(match (node.plan().kind, topic) {
        (Kind::Super, ROUTES) => names.routes(&control::tables(&node.bridge_socket()?).await?),
        (Kind::Super, NEXT_HOPS) => names.groups(&control::tables(&node.bridge_socket()?).await?),
        (Kind::Super, addon) => match control::addon(&node.bridge_socket()?, addon).await? {
            Value::Array(rows) => rows,
            other => vec![other],
        },
        (Kind::Frr, _) => names.zebra_routes(&frr::Vty::new(node.vty_folder()).routes().await?),
        _ => (node.plan().routes.iter())
            .map(|route| {
                let interface = node
                    .plan()
                    .interfaces
                    .iter()
                    .find(|it| it.port == route.port);
                let hop = names.name(
                    &interface.map(|it| it.name()).unwrap_or_default(),
                    Some(route.gateway),
                );
                json!({ "prefix": route.prefix, "configured_next_hop": hop })
            })
            .collect(),
    })
}

/// Names a node's next hops after the neighbours that they lead to, so that they can be found on
/// the map.
struct NextHopNames<'a> {
    /// Each interface's name, and the node at its other end.
    peers: Vec<(String, &'a labfile::Node)>,
}

impl<'a> NextHopNames<'a> {
    fn of(plan: &'a Plan, node: NodeId) -> Self {
        let peer = |end| (plan.interface(end).name(), &plan.nodes[plan.peer(end).node]);
        Self {
            peers: plan.ends(node).map(peer).collect(),
        }
    }

    fn name(&self, interface: &str, gateway: Option<IpAddr>) -> String {
        let peer = self.peers.iter().find(|(name, _)| name == interface);
        match (gateway, peer) {
            (None, _) => format!("on {interface}"),
            (Some(_), Some((_, peer))) if !peer.kind.is_layer2() => {
                format!("{} on {interface}", peer.name)
            }
            (Some(gateway), _) => format!("{gateway} on {interface}"),
        }
    }

    fn hop(&self, hop: &NextHop) -> String {
        self.name(&hop.interface, hop.gateway)
    }

    fn routes(&self, tables: &Tables) -> Vec<Value> {
        let no_path = Group::default();
        let row = |route: &control::Route| {
            let (next_hops, backup) = match route.target {
                Target::Group(id) | Target::Addon(id) => {
                    let group = tables.groups.get(&id).unwrap_or(&no_path);
                    let members = group.members.iter();
                    (
                        shares(members.map(|member| (self.hop(&member.hop), member.share))),
                        match group.members.len() {
                            0 | 1 => group.backup.as_ref().map(|hop| self.hop(hop)),
                            _ => Some("each other".into()),
                        },
                    )
                }
                Target::Fate(fate) => (json!(fate), None),
            };
            json!({ "prefix": route.prefix, "next_hops": next_hops, "backup": backup })
        };
        tables.routes.iter().map(row).collect()
    }

    fn groups(&self, tables: &Tables) -> Vec<Value> {
        let rows = tables.groups.iter().flat_map(|(id, group)| {
            let members = group.members.iter();
            let members = members.map(|member| (&member.hop, percent(member.share)));
            let backup = group.backup.iter().map(|hop| (hop, "backup".into()));
            members.chain(backup).map(move |(hop, share)| {
                json!({ "group": id, "next_hop": self.hop(hop), "gateway": hop.gateway, "share": share })
            })
        });
        rows.collect()
    }

    fn zebra_routes(&self, routes: &[frr::Route]) -> Vec<Value> {
        let row = |route: &frr::Route| {
            let total: f64 = route
                .next_hops
                .iter()
                .map(|hop| f64::from(hop.weight))
                .sum();
            let hops = route.next_hops.iter().map(|hop| {
                let name = self.name(&hop.interface, hop.gateway);
                (name, f64::from(hop.weight) / total)
            });
            let next_hops = match route.kind {
                frr::RouteKind::Unicast => shares(hops),
                dropping => json!(dropping),
            };
            json!({ "prefix": route.prefix, "next_hops": next_hops, "protocol": route.protocol })
        };
        routes.iter().map(row).collect()
    }
}

/// Formats a route's next hops, one on each line, with their shares if there are several.
fn shares(hops: impl Iterator<Item = (String, f64)>) -> Value {
    match &hops.collect::<Vec<_>>()[..] {
        [] => "no path".into(),
        [(only, _)] => only.as_str().into(),
        several => {
            let line = |(hop, share): &(String, f64)| format!("{hop} ({})", percent(*share));
            let lines: Vec<_> = several.iter().map(line).collect();
            lines.join("\n").into()
        }
    }
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}
