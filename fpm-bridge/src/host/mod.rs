//! Hosts add-ons' controllers, free of I/O: it tells them what happens, and keeps the tables that are
//! not the base's equal to what they and the static entries want.

mod entries;
mod routes;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use addons::{Command, Controller, Event, Message, PortState, StaticEntry};
use p4runtime::Schema;
use p4runtime::v1::{TableEntry, Update};

pub use entries::{BadEntry, addon_tables};

use crate::PortConfig;
use crate::tables::{Action, Contents, Key, Port};
use entries::Entries;
use routes::RouteFeed;

/// Messages are allowed to be lost, and a stalled switch must not collect them.
const MOST_WAITING_MESSAGES: usize = 4096;

/// The add-ons of one switch.
pub struct Host {
    controllers: Controllers,
    ports: Vec<PortState>,
    ports_announced: bool,
    routes: RouteFeed,
}

struct Controllers {
    all: Vec<Box<dyn Controller>>,
    entries: Entries,
    messages: Vec<Message>,
}

impl Host {
    /// Fails if a static entry does not suit the program.
    pub fn new(
        schema: Arc<Schema>,
        ports: &[PortConfig],
        controllers: Vec<Box<dyn Controller>>,
        entries: &[StaticEntry],
    ) -> Result<Self, BadEntry> {
        let state = |it: &PortConfig| PortState {
            port: it.port,
            interface: it.interface.clone(),
            fabric: it.fabric,
            up: false,
        };
        Ok(Self {
            controllers: Controllers {
                all: controllers,
                entries: Entries::new(schema, entries)?,
                messages: Vec::new(),
            },
            ports: ports.iter().map(state).collect(),
            ports_announced: false,
            routes: RouteFeed::default(),
        })
    }

    /// Changes to another program and its static entries, or fails and changes nothing.
    pub fn reload(&mut self, schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<(), BadEntry> {
        self.controllers.entries.reload(schema, entries)
    }

    /// Whether there is any controller to tell.
    pub fn is_listening(&self) -> bool {
        !self.controllers.all.is_empty()
    }

    /// Starts over from what the switch holds in the base's tables and in the [`addon_tables`].
    pub fn handle_switch_read(&mut self, base: &Contents, others: &[TableEntry], now: Duration) {
        let schema = self.controllers.entries.schema();
        let held: Vec<_> = others
            .iter()
            .filter_map(|entry| schema.decode(entry).ok())
            .collect();
        self.controllers.entries.found(&held);
        self.controllers
            .tell(&Event::Connected { held: &held }, now);

        self.routes = RouteFeed::default();
        let routes = base
            .routes
            .iter()
            .map(|&(prefix, target)| (Key::Route(prefix), Some(Action::Route(target))));
        self.handle_base_writes(
            base.entries
                .iter()
                .map(|&(key, action)| (key, Some(action))),
            now,
        );
        self.handle_base_writes(routes, now);
    }

    /// Takes changes that the switch has accepted to the base's tables.
    pub fn handle_base_writes(
        &mut self,
        changes: impl Iterator<Item = (Key, Option<Action>)>,
        now: Duration,
    ) {
        if self.is_listening() {
            self.routes
                .follow(changes, |event| self.controllers.tell(event, now));
        }
    }

    /// Takes the front ports that have carrier.
    pub fn handle_ports(&mut self, live: &BTreeSet<Port>, now: Duration) {
        let announced = std::mem::replace(&mut self.ports_announced, true);
        for port in &mut self.ports {
            let up = live.contains(&port.port);
            if std::mem::replace(&mut port.up, up) != up || !announced {
                self.controllers.tell(&Event::Port(port), now);
            }
        }
    }

    /// Takes a message from P4.
    pub fn handle_message(&mut self, message: &Message, now: Duration) {
        self.controllers.tell(&Event::Message(message), now);
    }

    /// When [`Self::tick`] is due.
    pub fn deadline(&self) -> Option<Duration> {
        self.controllers
            .all
            .iter()
            .filter_map(|controller| controller.deadline())
            .min()
    }

    /// Wakes the controllers whose deadline has come.
    pub fn tick(&mut self, now: Duration) {
        let is_due =
            |controller: &dyn Controller| controller.deadline().is_some_and(|at| at <= now);
        self.controllers.tell_some(is_due, &Event::Deadline, now);
    }

    /// The next batch, to be answered with [`Self::confirm`] or [`Self::handle_switch_read`].
    pub fn plan(&mut self) -> Option<Vec<Update>> {
        self.controllers.entries.plan()
    }

    /// Says, for each update of the batch, whether the switch accepted it.
    pub fn confirm(&mut self, accepted: impl IntoIterator<Item = bool>) {
        self.controllers.entries.confirm(accepted);
    }

    /// Offers the switch again what it refused.
    pub fn retry_refused(&mut self) {
        self.controllers.entries.mirror.retry_refused();
    }

    /// How many entries are pending, and how many were refused.
    pub fn backlog(&self) -> (usize, usize) {
        let mirror = &self.controllers.entries.mirror;
        (mirror.pending(), mirror.refused())
    }

    /// The messages to send; none while entries are pending.
    pub fn take_messages(&mut self) -> Vec<Message> {
        if self.backlog().0 > 0 {
            Vec::new()
        } else {
            std::mem::take(&mut self.controllers.messages)
        }
    }

    /// The state of the add-on with this name.
    pub fn report(&self, name: &str) -> Option<serde_json::Value> {
        self.controllers
            .all
            .iter()
            .find(|controller| controller.name() == name)
            .map(|it| it.report())
    }
}

impl Controllers {
    fn tell(&mut self, event: &Event, now: Duration) {
        self.tell_some(|_| true, event, now);
    }

    fn tell_some(
        &mut self,
        chosen: impl Fn(&dyn Controller) -> bool,
        event: &Event,
        now: Duration,
    ) {
        let mut commands = Vec::new();
        for controller in self
            .all
            .iter_mut()
            .filter(|controller| chosen(controller.as_ref()))
        {
            controller.handle(event, now, &mut commands);
        }
        for command in commands {
            match command {
                Command::Want(entry) => self.entries.command(entry, true),
                Command::Remove(entry) => self.entries.command(entry, false),
                Command::Send(message) if self.messages.len() < MOST_WAITING_MESSAGES => {
                    self.messages.push(message)
                }
                _ => {}
            }
        }
    }
}
