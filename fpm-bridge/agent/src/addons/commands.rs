//! Holds the controllers' commands until the switch has carried them out.

use std::collections::BTreeMap;

use addon_api::{AddonRoute, Command, FIRST_ADDON_GROUP, Message};
use ipnet::IpNet;
use p4runtime::v1::Update;

use super::entries::Entries;
use super::multicast::MulticastGroups;
use super::policers::Policers;

/// Messages are allowed to be lost, and a stalled switch must not collect them.
const MOST_WAITING_MESSAGES: usize = 4096;

/// A prefix, its former route, and its new one.
pub type RouteChange = (IpNet, Option<AddonRoute>, Option<AddonRoute>);

pub(super) struct CommandQueue {
    pub entries: Entries,
    pub multicast: MulticastGroups,
    policers: Policers,
    pub routes: BTreeMap<IpNet, AddonRoute>,
    pub route_changes: Vec<RouteChange>,
    messages: Vec<Message>,
    /// How many messages, from the first, wait for nothing more.
    sendable: usize,
    /// How many messages become sendable once the batch in flight is confirmed.
    covered: Option<usize>,
}

impl CommandQueue {
    pub fn new(entries: Entries, multicast: MulticastGroups) -> Self {
        Self {
            entries,
            multicast,
            policers: Policers::default(),
            routes: BTreeMap::new(),
            route_changes: Vec::new(),
            messages: Vec::new(),
            sendable: 0,
            covered: None,
        }
    }

    pub fn add(&mut self, command: Command) {
        match command {
            Command::Want(entry) => self.entries.command(entry, true),
            Command::Remove(entry) => self.entries.command(entry, false),
            Command::Multicast(id, ports) => self.multicast.want(id, ports),
            Command::RemoveMulticast(id) => self.multicast.shadow.want(id.into(), None),
            Command::Police(name, index, allowance) => {
                self.policers
                    .want(self.entries.schema(), name, index, allowance)
            }
            Command::Send(message) if self.messages.len() < MOST_WAITING_MESSAGES => {
                self.messages.push(message)
            }
            Command::Route(prefix, Some(route)) if route.group < FIRST_ADDON_GROUP => {
                tracing::error!(%prefix, route.group, "an add-on's route names one of the bridge's groups");
            }
            Command::Route(prefix, route) => {
                let former = match route {
                    Some(route) => self.routes.insert(prefix, route),
                    None => self.routes.remove(&prefix),
                };
                self.route_changes
                    .extend((former != route).then_some((prefix, former, route)));
            }
            _ => {}
        }
    }

    /// Starts over on a new connection, where the batch in flight will never be answered.
    pub fn reset(&mut self) {
        (self.sendable, self.covered) = (0, None);
        self.policers.reset();
    }

    pub fn pending(&self) -> usize {
        self.entries.shadow.pending()
            + self.multicast.shadow.pending()
            + self.policers.shadow.pending()
    }

    pub fn refused(&self) -> usize {
        self.entries.shadow.refused()
            + self.multicast.shadow.refused()
            + self.policers.shadow.refused()
    }

    pub fn retry_refused(&mut self) {
        self.entries.shadow.retry_refused();
        self.multicast.shadow.retry_refused();
        self.policers.shadow.retry_refused();
    }

    pub fn plan(&mut self) -> Vec<Update> {
        let updates: Vec<_> = self
            .multicast
            .plan()
            .chain(self.policers.plan())
            .chain(self.entries.plan())
            .collect();
        if !updates.is_empty() {
            let is_all = updates.len() == self.pending();
            self.covered = Some(if is_all {
                self.messages.len()
            } else {
                self.sendable
            });
        }
        updates
    }

    pub fn confirm(&mut self, accepted: &[bool]) {
        let mut accepted = accepted.iter().copied();
        self.multicast.confirm(&mut accepted);
        self.policers.confirm(&mut accepted);
        self.entries.confirm(&mut accepted);
        self.sendable = self.covered.take().unwrap_or(self.sendable);
    }

    pub fn take_messages(&mut self) -> Vec<Message> {
        if self.covered.is_none() && self.pending() == 0 {
            self.sendable = self.messages.len();
        }
        let count = std::mem::take(&mut self.sendable);
        self.covered = self.covered.map(|covered| covered - count);
        self.messages.drain(..count).collect()
    }
}
