//! The tables of a node's panel. Each is a list of JSON objects with the same fields.

use std::time::Duration;

use fpm_bridge::control::{self, Offload, Topic};
use labfile::{Kind, NodeId};
use netns::{Condition, Lab, Node, NodeStatus, ProcessFault};
use scenario::contents::{self, Listing};
use serde_json::{Value, json};

use super::api::ApiError;
use super::routes::NextHopNames;

const ROUTES: &str = "routes";
const NEXT_HOPS: &str = "next hops";
const OFFLOAD: &str = "offload";
/// The page has this table already, from the lab's state.
const LINKS: &str = "links";
/// What any switch holds, by its program's names.
const LISTINGS: [(&str, Listing); 3] = [
    ("tables", Listing::Tables),
    ("counters", Listing::Counters),
    ("registers", Listing::Registers),
];
/// The tables of a switch whose program has the features.
const FEATURES: [(&str, Topic); 10] = [
    ("VRFs", Topic::Vrfs),
    ("VLANs", Topic::Vlans),
    ("MACs", Topic::Macs),
    ("rules", Topic::Rules),
    ("filters", Topic::Filters),
    ("labels", Topic::Labels),
    ("SIDs", Topic::Sids),
    ("VNIs", Topic::Vnis),
    ("QoS", Topic::Qos),
    ("backups", Topic::Backups),
];
const TIME_TO_ANSWER: Duration = Duration::from_secs(1);

/// Reads one node as it is now.
pub struct Reader<'a> {
    lab: &'a Lab,
    node: Node<'a>,
    status: &'a NodeStatus,
    faults: Vec<ProcessFault>,
    offload: Option<Offload>,
}

impl<'a> Reader<'a> {
    /// `faults` are those of the whole lab.
    pub fn new(
        lab: &'a Lab,
        id: NodeId,
        status: &'a NodeStatus,
        mut faults: Vec<ProcessFault>,
    ) -> Self {
        faults.retain(|it| it.node == id);
        let mut reader = Self {
            lab,
            node: lab.node(id),
            status,
            faults,
            offload: None,
        };
        if let (Ok(socket), Ok(())) = (reader.node.bridge_socket(), reader.require(&["bridge"])) {
            let ask = async {
                tokio::time::timeout(TIME_TO_ANSWER, control::offload(&socket))
                    .await
                    .ok()?
                    .ok()
            };
            reader.offload = tokio::runtime::Handle::current().block_on(ask);
        }
        reader
    }

    /// What the panel says under the node's name.
    pub fn facts(&self) -> Vec<String> {
        let plan = self.node.plan();
        let kind = match plan.kind {
            Kind::Super => "Super node",
            Kind::Frr => "Plain FRR",
            Kind::Host => "Host",
            Kind::Switch if plan.switch.is_some() => "P4 switch",
            Kind::Switch => "Learning switch",
            Kind::Lan => "LAN",
        };
        let datapath = self
            .require(&["switch"])
            .ok()
            .and_then(|()| self.node.datapath().ok()?);
        let datapath = datapath.map(|it| match (it.is_ebpf, &*it.fallback) {
            (true, _) => "datapath: eBPF".into(),
            (false, "") => "datapath: user space".into(),
            (false, cause) => format!("datapath: user space, since {cause}"),
        });
        let address = self.status.addresses.first().map(ToString::to_string);
        let crashes = (self.status.crashes.iter())
            .map(|(process, count)| format!("crashes of {process}: {count}"));
        let known = [plan.label.clone(), Some(kind.into()), address, datapath];
        known.into_iter().flatten().chain(crashes).collect()
    }

    /// The names of the node's tables.
    pub fn topics(&self) -> Vec<&'a str> {
        let plan = self.node.plan();
        let mut topics = match plan.kind {
            Kind::Super => vec![ROUTES, NEXT_HOPS, OFFLOAD],
            Kind::Frr | Kind::Host => vec![ROUTES],
            Kind::Switch | Kind::Lan => Vec::new(),
        };
        if self
            .offload
            .as_ref()
            .is_some_and(|it| !it.capabilities.features.is_empty())
        {
            topics.extend(FEATURES.map(|(name, _)| name));
        }
        topics.extend(
            plan.bridge
                .iter()
                .flat_map(|it| &it.addons)
                .map(String::as_str),
        );
        if self.node.require_switch().is_ok() {
            topics.extend(LISTINGS.map(|(name, _)| name));
        }
        topics.push(LINKS);
        topics
    }

    pub async fn read(&self, topic: &str) -> Result<Vec<Value>, ApiError> {
        let (node, plan) = (self.node, self.node.plan());
        let encapsulations = self.offload.as_ref().map(|it| it.encapsulations.clone());
        let names = NextHopNames::of(
            self.lab.plan(),
            node.id(),
            encapsulations.unwrap_or_default(),
        );
        let socket = |needed: &[&str]| {
            self.require(needed)
                .and_then(|()| Ok(node.bridge_socket()?))
        };
        if let Some((_, listing)) = LISTINGS.iter().find(|it| it.0 == topic) {
            self.require(&["switch"])?;
            return Ok(contents::read(node, *listing).await?);
        }
        if let Some((_, feature)) = FEATURES.iter().find(|it| it.0 == topic) {
            let mut rows = control::feature(&socket(&["switch", "bridge"])?, *feature).await?;
            // A path's number serves programs, and tells a reader nothing.
            (rows.iter_mut().filter_map(Value::as_object_mut))
                .for_each(|row| _ = row.shift_remove("path"));
            return Ok(rows);
        }
        Ok(match (plan.kind, topic) {
            (_, LINKS) => Vec::new(),
            (Kind::Super, ROUTES) => {
                names.routes(&control::tables(&socket(&["switch", "bridge"])?).await?)
            }
            (Kind::Super, NEXT_HOPS) => {
                names.groups(&control::tables(&socket(&["switch", "bridge"])?).await?)
            }
            (Kind::Super, OFFLOAD) => (control::offload(&socket(&["bridge"])?)
                .await?
                .exceptions
                .iter())
            .map(|it| json!({ "the_kernel_forwards": it.scope, "since": it.reason }))
            .collect(),
            (Kind::Super, addon) => {
                match control::addon(&socket(&["switch", "bridge"])?, addon).await? {
                    Value::Array(rows) => rows,
                    other => vec![other],
                }
            }
            (Kind::Frr, _) => {
                self.require(&["zebra"])?;
                names.zebra_routes(&frr::Vty::new(node.vty_folder()).routes().await?)
            }
            _ => {
                self.require(&[])?;
                let row = |route: &labfile::Route| {
                    let interface = plan.interfaces.iter().find(|it| it.port == route.port);
                    let hop = names.name(
                        &interface.map(|it| it.name()).unwrap_or_default(),
                        Some(route.gateway),
                    );
                    json!({ "prefix": route.prefix, "configured_next_hop": hop })
                };
                plan.routes.iter().map(row).collect()
            }
        })
    }

    /// Fails with the cause if the node or one of these processes cannot answer.
    fn require(&self, processes: &[&str]) -> Result<(), ApiError> {
        let is_silent = |it: &&ProcessFault| {
            it.condition != Condition::Crashing || !self.status.processes.contains_key(&it.process)
        };
        let mut faults = self
            .faults
            .iter()
            .filter(|it| processes.contains(&&*it.process));
        match (self.status.running, faults.find(is_silent)) {
            (false, _) => Err(ApiError::Unavailable(format!(
                "{} is stopped",
                self.node.plan().name
            ))),
            (true, Some(fault)) => Err(ApiError::Unavailable(fault.describe(self.lab.plan()))),
            (true, None) => Ok(()),
        }
    }
}
