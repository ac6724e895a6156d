//! Asks one router what it still lacks to have converged.

use std::collections::{BTreeSet, HashMap};

use frr::{Protocol, Vty};
use ipnet::IpNet;
use labfile::{Converged, Igp, KernelFeature, Router};
use linux::Subscription;
use linux::rtnetlink::Rtnetlink;
use serde_json::Value;

use super::Node;
use crate::error::{Context, Result};

/// Where OSPF's daemons count the LSAs that a neighbour has not acknowledged, in any version.
const UNACKNOWLEDGED: [(Protocol, &str, &[&str]); 2] = [
    (
        Protocol::Ospf,
        "show ip ospf neighbor json",
        &["retransmitCounter", "linkStateRetransmissionListCounter"],
    ),
    (
        Protocol::Ospf6,
        "show ipv6 ospf6 neighbor detail json",
        &["reTransListCount"],
    ),
];

/// What keeps a router from having converged.
#[derive(Debug, thiserror::Error)]
pub enum Pending {
    #[error("no {0} neighbour at {1}")]
    NoNeighbor(Protocol, String),
    #[error("the {0} neighbour at {1} is {2}")]
    NeighborState(Protocol, String, String),
    #[error("VRRP has no master on {0}")]
    NoMaster(String),
    #[error("no route to {0}")]
    NoRoute(IpNet),
    #[error("no route to {0} and {1} other prefixes")]
    NoRoutes(IpNet, usize),
    #[error("the lab's routes keep changing")]
    Churn,
    #[error("{0} is still flooding")]
    Flooding(Protocol),
    #[error("it has not answered in time")]
    Silent,
    #[error("zebra has not connected to the bridge")]
    NoZebra,
    #[error("{0} changes have not reached the switch")]
    Backlog(usize),
    /// The bridge or an add-on says in its own words what is wrong.
    #[error("{0}")]
    Reported(String),
    #[error(transparent)]
    Frr(#[from] frr::Error),
    #[error(transparent)]
    Bridge(#[from] fpm_bridge::control::Error),
    #[error(transparent)]
    Kernel(#[from] std::io::Error),
}

pub type Verdict = Result<(), Pending>;

pub struct Probe<'a> {
    pub node: Node<'a>,
    router: &'a Router,
    vty: Vty,
    route_changes: Subscription,
    netlink: Rtnetlink,
}

impl<'a> Probe<'a> {
    pub fn new(node: Node<'a>, router: &'a Router) -> Result<Self> {
        let groups = [libc::RTNLGRP_IPV4_ROUTE, libc::RTNLGRP_IPV6_ROUTE];
        let open = || Ok((Subscription::to_rtnetlink(&groups)?, Rtnetlink::open()?));
        let opened = node.namespace()?.run(open).flatten();
        let (route_changes, netlink) = opened.cannot("watch a router's routes")?;
        Ok(Self {
            node,
            router,
            vty: Vty::new(node.vty_folder()),
            route_changes,
            netlink,
        })
    }

    pub fn name(&self) -> &str {
        &self.node.plan().name
    }

    pub fn routes_changed(&self) -> bool {
        self.route_changes.discard().unwrap_or(false)
    }

    pub async fn has_neighbors(&self) -> Verdict {
        let expected = &self.router.converged;
        let adjacencies = expected.adjacencies.iter().map(|adjacency| {
            let protocol = match adjacency.protocol {
                Igp::Ospf => Protocol::Ospf,
                Igp::Ospf6 => Protocol::Ospf6,
                Igp::Isis => Protocol::Isis,
            };
            (protocol, format!("eth{}", adjacency.port))
        });
        let sessions = expected
            .bgp_peers
            .iter()
            .map(|peer| (Protocol::Bgp, peer.clone()));
        let expected: Vec<_> = adjacencies.chain(sessions).collect();

        for protocol in expected
            .iter()
            .map(|(protocol, _)| *protocol)
            .collect::<BTreeSet<_>>()
        {
            let found = self.vty.neighbors(protocol).await?;
            for (_, name) in expected.iter().filter(|(wanted, _)| *wanted == protocol) {
                match found
                    .iter()
                    .find(|one| one.id == *name || one.interface.as_ref() == Some(name))
                {
                    Some(neighbor) if neighbor.up => {}
                    Some(neighbor) => {
                        let state = neighbor.state.to_string();
                        return Err(Pending::NeighborState(protocol, name.clone(), state));
                    }
                    None => return Err(Pending::NoNeighbor(protocol, name.clone())),
                }
            }
        }
        self.has_vrrp_masters().await
    }

    /// Until a group has a master, its hosts have no gateway.
    async fn has_vrrp_masters(&self) -> Verdict {
        let has_groups = self
            .node
            .plan()
            .setup
            .needs
            .contains(&KernelFeature::Macvlan);
        let runs_vrrp = self.router.daemons.iter().any(|it| it == "vrrpd");
        if !has_groups || !runs_vrrp || self.router.converged == Converged::default() {
            return Ok(());
        }
        let lacks_master = |family: &Value| {
            let is_used = family["addresses"]
                .as_array()
                .is_some_and(|it| !it.is_empty());
            is_used && family["status"] != "Master" && !any_above_zero(family, &["adverRx"])
        };
        let groups: Vec<Value> = self.vty.json("vrrpd", "show vrrp json").await?;
        let waiting = groups.iter().find(|it| {
            it["shutdown"] != true && (lacks_master(&it["v4"]) || lacks_master(&it["v6"]))
        });
        waiting.map_or(Ok(()), |group| {
            Err(Pending::NoMaster(
                group["interface"].as_str().unwrap_or_default().into(),
            ))
        })
    }

    pub fn has_routes(&self) -> Verdict {
        let found = self.netlink.route_prefixes(None)?;
        let mut copies = HashMap::<_, usize>::new();
        found
            .into_iter()
            .for_each(|it| *copies.entry(it).or_default() += 1);
        let has = |prefix: &IpNet, count| copies.get(prefix).is_some_and(|&it| it >= count);
        // The kernel lists all tables together, so a prefix of two VRFs must be there twice.
        let in_vrfs = self.node.plan().setup.vrf_routes.chunk_by(PartialEq::eq);
        let in_main = self.node.lab.plan.reached_by(self.router);
        let mut missing = (in_main.filter(|prefix| !has(prefix, 1))).chain(
            in_vrfs
                .filter(|same| !has(&same[0], same.len()))
                .map(|same| same[0]),
        );
        let Some(first) = missing.next() else {
            return Ok(());
        };
        Err(match missing.count() {
            0 => Pending::NoRoute(first),
            more => Pending::NoRoutes(first, more),
        })
    }

    /// Asks for the neighbours again, in case an overloaded machine has cost the router one.
    pub async fn is_settled(&self) -> Verdict {
        self.has_flooded().await?;
        self.has_neighbors().await?;
        self.switch_is_current().await?;
        self.addons_are_ready().await
    }

    async fn addons_are_ready(&self) -> Verdict {
        let (lab, node) = (self.node.lab, self.node.plan());
        for rules in lab
            .addons
            .rules
            .iter()
            .filter(|it| node.runs_addon(it.addon))
        {
            let (Some(rule), Ok(socket)) = (rules.convergence, self.node.bridge_socket()) else {
                continue;
            };
            let report = fpm_bridge::control::addon(&socket, rules.addon).await;
            if let Some(lack) = rule(&lab.plan, self.node.id, &report?) {
                return Err(Pending::Reported(lack));
            }
        }
        Ok(())
    }

    /// An LSA that awaits retransmission can still change a route, seconds after the last change.
    async fn has_flooded(&self) -> Verdict {
        for (protocol, command, counters) in UNACKNOWLEDGED {
            if !self
                .router
                .daemons
                .iter()
                .any(|daemon| daemon == protocol.daemon())
            {
                continue;
            }
            // A daemon that has no OSPF configured refuses the command.
            let shown = self.vty.json(protocol.daemon(), command).await;
            if shown.is_ok_and(|shown| any_above_zero(&shown, counters)) {
                return Err(Pending::Flooding(protocol));
            }
        }
        Ok(())
    }

    async fn switch_is_current(&self) -> Verdict {
        let Ok(socket) = self.node.bridge_socket() else {
            return Ok(());
        };
        let status = fpm_bridge::control::status(&socket).await?;
        if status.is_settled() {
            Ok(())
        } else if !status.zebra_connected {
            Err(Pending::NoZebra)
        } else {
            Err((status.switch_error).map_or(Pending::Backlog(status.pending), Pending::Reported))
        }
    }
}

fn any_above_zero(json: &Value, keys: &[&str]) -> bool {
    match json {
        Value::Array(items) => items.iter().any(|item| any_above_zero(item, keys)),
        Value::Object(fields) => fields.iter().any(|(key, value)| {
            keys.contains(&&**key) && value.as_u64() > Some(0) || any_above_zero(value, keys)
        }),
        _ => false,
    }
}
