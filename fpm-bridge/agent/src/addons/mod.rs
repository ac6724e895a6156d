//! Runs add-ons' controllers. It tells them what happens, and keeps the tables that are not the mapping's
//! equal to what they and the static entries want.

mod commands;
mod entries;
mod multicast;
mod policers;
mod routes;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use addon_api::registers::Cell;
use addon_api::{
    AddonRoute, Address, Command, Controller, Event, ExchangeError, Message, PortState, StaticEntry,
};
use ipnet::IpNet;
use p4runtime::config::Table;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::{Entity, Update, entity};
use p4runtime::{Object, Schema};

use crate::mapping::{Contents, P4Mapping, features};
use routes::announce_route;

pub use commands::RouteChange;
pub use entries::{BadEntry, addon_tables};

use fib::Port;
use net::Mac;

use crate::{Config, PortConfig};
use commands::CommandQueue;
use entries::Entries;
use multicast::MulticastGroups;
use routes::RouteFeed;

/// The controllers of one switch's add-ons, and what they have asked of the switch.
pub struct AddonRuntime<M: P4Mapping> {
    controllers: Controllers,
    ports: Vec<PortState>,
    ports_announced: bool,
    addresses: Option<Vec<Address>>,
    routes: RouteFeed<M>,
}

struct Controllers {
    all: Vec<Box<dyn Controller>>,
    queue: CommandQueue,
    /// A buffer for the commands of one event. It is empty between events.
    commands: Vec<Command>,
}

fn without_carrier(config: &PortConfig) -> PortState {
    PortState {
        port: config.port,
        interface: config.interface.clone(),
        fabric: config.fabric,
        up: false,
        mac: [0; 6],
        mtu: 0,
        rate: config.rate.map(NonZeroU64::get),
    }
}

impl<M: P4Mapping> AddonRuntime<M> {
    /// Makes the runtime, or fails if a static entry does not suit the program.
    pub fn new(
        mapping: M,
        schema: Arc<Schema>,
        config: &Config,
        controllers: Vec<Box<dyn Controller>>,
    ) -> Result<Self, BadEntry> {
        let entries = Entries::new(&mapping, schema, &config.program.entries)?;
        Ok(Self {
            controllers: Controllers {
                all: controllers,
                queue: CommandQueue::new(entries, MulticastGroups::new(config.cpu_port)),
                commands: Vec::new(),
            },
            ports: config.ports.iter().map(without_carrier).collect(),
            ports_announced: false,
            addresses: None,
            routes: RouteFeed::new(mapping),
        })
    }

    /// Changes to another program and its static entries, or fails and changes nothing.
    pub fn reload(&mut self, schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<(), BadEntry> {
        self.controllers
            .queue
            .entries
            .reload(&self.routes.mapping, schema, entries)
    }

    /// The schema of the program that the switch runs.
    pub fn schema(&self) -> &Arc<Schema> {
        self.controllers.queue.entries.schema()
    }

    /// Whether any controller runs.
    pub fn has_controllers(&self) -> bool {
        !self.controllers.all.is_empty()
    }

    /// Starts over from what the switch holds in the FIB's tables, and in the [`addon_tables`] and
    /// multicast groups.
    pub fn handle_switch_read(
        &mut self,
        contents: &Contents<M::Key, M::Action>,
        others: &[Entity],
        now: Duration,
    ) {
        let (schema, mut held, mut groups) = (self.schema().clone(), Vec::new(), Vec::new());
        for other in others.iter().filter_map(|other| other.entity.as_ref()) {
            match other {
                entity::Entity::TableEntry(entry) => held.extend(schema.decode(entry).ok()),
                entity::Entity::PacketReplicationEngineEntry(entry) => {
                    if let Some(Replication::MulticastGroupEntry(group)) = &entry.r#type {
                        groups.push(group);
                    }
                }
                _ => {}
            }
        }
        // In a program with features, the multicast groups are those of their bridges.
        groups.retain(|_| !features::has_features(&schema));
        let mapping = self.routes.mapping.clone();
        held.retain(|entry| mapping.exception_tables().all(|name| name != entry.table));
        let queue = &mut self.controllers.queue;
        queue.reset();
        queue.entries.reset(&held);
        queue.multicast.reset(groups.into_iter());
        let tables: Vec<_> = addon_tables(&mapping, &schema).map(Table::alias).collect();
        (self.controllers).notify(&Event::Tables(&tables), now);
        (self.controllers).notify(&Event::Connected { held: &held }, now);

        self.routes.reset();
        let entries = contents.entries.iter();
        self.handle_fib_writes(entries.map(|&(key, action)| (key, Some(action))), now);
        if self.has_controllers() {
            for &(prefix, target) in &contents.routes {
                announce_route(prefix, Some(target), |event| {
                    self.controllers.notify(event, now)
                });
            }
        }
    }

    /// Takes changes that the switch has accepted to the FIB's tables.
    pub fn handle_fib_writes(
        &mut self,
        changes: impl Iterator<Item = (M::Key, Option<M::Action>)>,
        now: Duration,
    ) {
        if self.has_controllers() {
            self.routes
                .follow(changes, |event| self.controllers.notify(event, now));
        }
    }

    /// Takes another list of ports. To the controllers, a port that is gone has lost its carrier.
    pub(crate) fn set_ports(&mut self, ports: &[PortConfig], now: Duration) {
        let mut former = std::mem::take(&mut self.ports);
        for new in ports.iter().map(without_carrier) {
            let is_same = |old: &mut PortState| (old.port, old.fabric) == (new.port, new.fabric);
            let kept = former.extract_if(.., is_same).next();
            self.ports.push(kept.unwrap_or(new));
        }
        for mut gone in former.into_iter().filter(|it| it.up) {
            gone.up = false;
            self.controllers.notify(&Event::Port(&gone), now);
        }
    }

    /// Takes the front ports that have carrier, with the router's MAC and MTU on each.
    pub fn handle_ports(&mut self, live: &BTreeMap<Port, (Mac, u32)>, now: Duration) {
        let announced = std::mem::replace(&mut self.ports_announced, true);
        for port in &mut self.ports {
            let state = live
                .get(&port.port)
                .map_or((false, port.mac, port.mtu), |&(mac, mtu)| {
                    (true, mac.0, mtu)
                });
            if (port.up, port.mac, port.mtu) != state || !announced {
                (port.up, port.mac, port.mtu) = state;
                self.controllers.notify(&Event::Port(port), now);
            }
        }
    }

    /// Takes what a front port can now send, in bits a second.
    pub fn handle_rate(&mut self, port: Port, rate: Option<u64>, now: Duration) {
        for state in self.ports.iter_mut().filter(|it| it.port == port) {
            if std::mem::replace(&mut state.rate, rate) != rate {
                self.controllers.notify(&Event::Port(state), now);
            }
        }
    }

    /// Takes the router's addresses.
    pub fn handle_addresses(&mut self, addresses: Vec<Address>, now: Duration) {
        if self.addresses.as_ref() != Some(&addresses) {
            self.controllers
                .notify(&Event::Addresses(self.addresses.insert(addresses)), now);
        }
    }

    /// Takes a message from P4.
    pub fn handle_message(&mut self, message: &Message, now: Duration) {
        self.controllers.notify(&Event::Message(message), now);
    }

    /// When [`Self::wake`] is due.
    pub fn deadline(&self) -> Option<Duration> {
        self.controllers
            .all
            .iter()
            .filter_map(|controller| controller.deadline())
            .min()
    }

    /// Wakes the controllers whose deadline has come.
    pub fn wake(&mut self, now: Duration) {
        let is_due =
            |controller: &dyn Controller| controller.deadline().is_some_and(|at| at <= now);
        self.controllers.notify_some(&is_due, &Event::Deadline, now);
    }

    /// Plans the next batch. Unless it is empty, [`Self::confirm`] or [`Self::handle_switch_read`] must
    /// follow.
    pub fn plan(&mut self) -> Vec<Update> {
        self.controllers.queue.plan()
    }

    /// Says, for each update of the batch, whether the switch accepted it.
    pub fn confirm(&mut self, accepted: &[bool]) {
        self.controllers.queue.confirm(accepted);
    }

    /// Offers the switch again what it refused.
    pub fn retry_refused(&mut self) {
        self.controllers.queue.retry_refused();
    }

    /// How many things are pending, and how many found no room.
    pub fn backlog(&self) -> (usize, usize) {
        let Controllers { all, queue, .. } = &self.controllers;
        let by_controllers: usize = all.iter().map(|controller| controller.refused()).sum();
        (queue.pending(), by_controllers + queue.refused())
    }

    /// Takes the messages that can be sent, because the switch has every entry that was wanted before.
    pub fn take_messages(&mut self) -> Vec<Message> {
        self.controllers.queue.take_messages()
    }

    /// Takes the changes to the add-ons' own routes.
    pub fn take_route_changes(&mut self) -> Vec<RouteChange> {
        std::mem::take(&mut self.controllers.queue.route_changes)
    }

    /// The add-ons' own routes.
    pub fn routes(&self) -> impl Iterator<Item = (IpNet, AddonRoute)> {
        self.controllers
            .queue
            .routes
            .iter()
            .map(|(prefix, route)| (*prefix, *route))
    }

    /// The cells that decide where a packet to this address goes.
    pub fn cells(&self, destination: IpAddr) -> Vec<Cell> {
        self.controllers
            .all
            .iter()
            .flat_map(|controller| controller.cells(destination))
            .collect()
    }

    /// Gives the add-on with this name a request of its lab-wide controller, and returns its answer.
    pub fn exchange(
        &mut self,
        name: &str,
        request: serde_json::Value,
    ) -> Result<serde_json::Value, ExchangeError> {
        let Controllers {
            all,
            queue,
            commands,
        } = &mut self.controllers;
        let controller = all.iter_mut().find(|controller| controller.name() == name);
        let answer = controller
            .ok_or_else(|| ExchangeError::NotRunning(name.into()))?
            .exchange(request, commands);
        commands.drain(..).for_each(|command| queue.add(command));
        answer
    }

    /// The state of the add-on with this name.
    pub fn report(&self, name: &str, now: Duration) -> Option<serde_json::Value> {
        let controller = self
            .controllers
            .all
            .iter()
            .find(|controller| controller.name() == name)?;
        Some(controller.report(now))
    }
}

impl Controllers {
    fn notify(&mut self, event: &Event, now: Duration) {
        self.notify_some(&|_| true, event, now);
    }

    fn notify_some(
        &mut self,
        chosen: &dyn Fn(&dyn Controller) -> bool,
        event: &Event,
        now: Duration,
    ) {
        for controller in self
            .all
            .iter_mut()
            .filter(|controller| chosen(controller.as_ref()))
        {
            controller.handle(event, now, &mut self.commands);
        }
        let mut publications = Vec::new();
        for command in self.commands.drain(..) {
            match command {
                Command::Publish(publication) => publications.push(publication),
                command => self.queue.add(command),
            }
        }
        for publication in &publications {
            self.notify(&Event::Published(publication), now);
        }
    }
}
