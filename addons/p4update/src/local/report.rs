//! What `show … p4update` lists.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::Local;
use crate::{FlowId, Version};

/// One flow at one switch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// Its number, if it is pinned.
    pub flow: Option<FlowId>,
    /// Its packets' source, in its first family.
    pub source: Option<IpAddr>,
    /// Their destination.
    pub destination: Option<IpAddr>,
    /// How it stands here.
    pub state: State,
    /// The interface that its rule sends it out of; none at its egress.
    pub via: Option<String>,
    /// The highest that this switch has been told of.
    pub version: Option<Version>,
    /// What it reserves.
    pub kbit: Option<u32>,
    /// What last went wrong with that version.
    pub trouble: Option<String>,
}

/// How a flow stands at one switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// Its packets have come from a host here, and follow FRR.
    Reported,
    /// Its rule is as indicated.
    Pinned,
    /// It waits for its parent's notification.
    Unverified,
    /// It waits for room on its new link.
    Blocked,
    /// It has left this switch.
    Cleaned,
}

impl Local {
    pub(super) fn rows(&self) -> Vec<Row> {
        let pinned = self.flows.values().map(|flow| {
            let (addresses, version) = (flow.definition.addresses.first(), flow.version());
            Row {
                flow: Some(flow.id()),
                source: addresses.map(|[source, _]| *source),
                destination: addresses.map(|[_, destination]| *destination),
                state: match flow.wanted_link() {
                    _ if flow.rule.link() == 0 && version.is_none() => State::Cleaned,
                    _ if flow.is_blocked => State::Blocked,
                    None if version.is_some() => State::Pinned,
                    _ => State::Unverified,
                },
                via: self.links.interface(flow.rule.link()).map(Into::into),
                version,
                kbit: Some(flow.definition.kbit),
                trouble: flow.trouble.clone(),
            }
        });
        let reported = self
            .entrances
            .reported()
            .map(|(_, [source, destination])| Row {
                flow: None,
                source: Some(source),
                destination: Some(destination),
                state: State::Reported,
                via: None,
                version: None,
                kbit: None,
                trouble: None,
            });
        pinned.chain(reported).collect()
    }
}
