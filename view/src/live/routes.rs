//! Routes and next hops as rows, each a JSON object with the same fields.

use std::collections::BTreeMap;
use std::net::IpAddr;

use fib::{Port, Target};
use fpm_bridge::control::{self, Group, NextHop, Tables};
use labfile::{NodeId, Plan};
use serde_json::{Value, json};

/// Names a node's next hops after the neighbours that they lead to, so that they can be found on
/// the map.
pub struct NextHopNames<'a> {
    /// Each interface's name, and the node at its other end.
    peers: Vec<(String, &'a labfile::Node)>,
    /// The labels or the segments of each next hop that has any, by its port.
    encapsulations: BTreeMap<Port, String>,
}

impl<'a> NextHopNames<'a> {
    pub fn of(plan: &'a Plan, node: NodeId, encapsulations: BTreeMap<Port, String>) -> Self {
        let peer = |end| (plan.interface(end).name(), &plan.nodes[plan.peer(end).node]);
        Self {
            peers: plan.ends(node).map(peer).collect(),
            encapsulations,
        }
    }

    pub fn name(&self, interface: &str, gateway: Option<IpAddr>) -> String {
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
        let headers = self
            .encapsulations
            .get(&hop.port)
            .map(|it| format!(" ({it})"));
        self.name(&hop.interface, hop.gateway) + &headers.unwrap_or_default()
    }

    pub fn routes(&self, tables: &Tables) -> Vec<Value> {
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

    pub fn groups(&self, tables: &Tables) -> Vec<Value> {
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

    pub fn zebra_routes(&self, routes: &[frr::Route]) -> Vec<Value> {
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
