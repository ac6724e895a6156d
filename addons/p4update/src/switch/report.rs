//! What `show … p4update` lists.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::SwitchController;
use crate::{FlowId, Version};

/// One flow at one switch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The flow's number, if it is pinned.
    pub flow: Option<FlowId>,
    /// The source of the flow's packets, in its first family. A destination's tree has none.
    pub source: Option<IpAddr>,
    /// The destination of the flow's packets, in its first family.
    pub destination: Option<IpAddr>,
    /// The flow's state at this switch.
    pub state: State,
    /// The interface that the flow's rule sends it out of. The egress has none.
    pub via: Option<String>,
    /// The highest version that this switch has been told of.
    pub version: Option<Version>,
    /// The rate that the flow reserves.
    pub kbit: Option<u32>,
    /// What last went wrong with that version.
    pub trouble: Option<String>,
}

/// A flow's state at one switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// The flow's packets have come from a host here, and follow FRR.
    Reported,
    /// The flow's rule is as indicated.
    Pinned,
    /// The switch waits for its parent's notification.
    Unverified,
    /// The flow waits for room on its new link.
    Blocked,
    /// The flow has left this switch.
    Cleaned,
    /// The flow's new rule is installed, and carries nothing until the parent's notification comes.
    Staged,
}

impl SwitchController {
    pub(super) fn rows(&self) -> Vec<Row> {
        let pinned = self.flows.values().map(|flow| {
            let (addresses, version) = (flow.definition.addresses.first(), flow.version());
            Row {
                flow: Some(flow.id()),
                source: addresses
                    .map(|[source, _]| *source)
                    .filter(|it| !it.is_unspecified()),
                destination: addresses.map(|[_, destination]| *destination),
                state: match flow.wanted_link() {
                    _ if flow.rule.link() == 0 && version.is_none() => State::Cleaned,
                    _ if flow.is_blocked => State::Blocked,
                    None if flow.rule.is_staged() => State::Staged,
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
            .ingress_flows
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
