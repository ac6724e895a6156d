//! What the controllers have commanded, until it is done.

use std::collections::BTreeMap;

use addon_api::{Command, FIRST_OWN_GROUP, Message, OwnRoute};
use ipnet::IpNet;
use p4runtime::v1::Update;

use super::copies::Copies;
use super::entries::Entries;
use super::policers::Policers;

/// Messages are allowed to be lost, and a stalled switch must not collect them.
const MOST_WAITING_MESSAGES: usize = 4096;

/// A prefix, its former route, and its new one.
pub type RouteChange = (IpNet, Option<OwnRoute>, Option<OwnRoute>);

pub(super) struct Orders {
    pub entries: Entries,
    pub copies: Copies,
    policers: Policers,
    pub routes: BTreeMap<IpNet, OwnRoute>,
    pub route_changes: Vec<RouteChange>,
    messages: Vec<Message>,
    /// How many messages, from the first, wait for nothing more.
    sendable: usize,
    /// While a batch is in flight: how many wait for no later one.
    covered: Option<usize>,
}

impl Orders {
    pub fn new(entries: Entries, copies: Copies) -> Self {
        Self {
            entries,
            copies,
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
            Command::Copies(id, ports) => self.copies.want(id, ports),
            Command::Police(name, index, allowance) => {
                self.policers
                    .want(self.entries.schema(), name, index, allowance)
            }
            Command::Send(message) if self.messages.len() < MOST_WAITING_MESSAGES => {
                self.messages.push(message)
            }
            Command::Route(prefix, Some(route)) if route.group < FIRST_OWN_GROUP => {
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

    /// The batch in flight will never be answered.
    pub fn start_over(&mut self) {
        (self.sendable, self.covered) = (0, None);
        self.policers.start_over();
    }

    pub fn pending(&self) -> usize {
        self.entries.mirror.pending()
            + self.copies.mirror.pending()
            + self.policers.mirror.pending()
    }

    pub fn refused(&self) -> usize {
        self.entries.mirror.refused()
            + self.copies.mirror.refused()
            + self.policers.mirror.refused()
    }

    pub fn retry_refused(&mut self) {
        self.entries.mirror.retry_refused();
        self.copies.mirror.retry_refused();
        self.policers.mirror.retry_refused();
    }

    pub fn plan(&mut self) -> Vec<Update> {
        let updates: Vec<_> = self
            .copies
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
        self.copies.confirm(&mut accepted);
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
