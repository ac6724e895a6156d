//! Hosts add-ons' controllers, free of I/O: it tells them what happens, and keeps the tables that are
//! not the base's equal to what they and the static entries want.

mod copies;
mod entries;
mod orders;
mod policers;
mod routes;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use addon_api::registers::Cell;
use addon_api::{
    Address, Command, Controller, Event, ExchangeError, Message, OwnRoute, PortState, StaticEntry,
};
use ipnet::IpNet;
use p4runtime::Schema;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::{Entity, Update, entity};

pub use entries::{BadEntry, addon_tables};
pub use orders::RouteChange;

use crate::tables::{Action, Contents, Key, Mac, Port};
use crate::{Config, PortConfig, offload};
use copies::Copies;
use entries::Entries;
use orders::Orders;
use routes::RouteFeed;

/// The add-ons of one switch.
pub struct Host {
    controllers: Controllers,
    ports: Vec<PortState>,
    ports_announced: bool,
    addresses: Option<Vec<Address>>,
    routes: RouteFeed,
}

struct Controllers {
    all: Vec<Box<dyn Controller>>,
    orders: Orders,
    /// Empty between events.
    commands: Vec<Command>,
}

impl Host {
    /// Fails if a static entry does not suit the program.
    pub fn new(
        schema: Arc<Schema>,
        config: &Config,
        controllers: Vec<Box<dyn Controller>>,
    ) -> Result<Self, BadEntry> {
        let state = |it: &PortConfig| PortState {
            port: it.port,
            interface: it.interface.clone(),
            fabric: it.fabric,
            up: false,
            mac: [0; 6],
            mtu: 0,
            rate: it.rate.map(NonZeroU64::get),
        };
        let entries = Entries::new(schema, &config.program.entries)?;
        Ok(Self {
            controllers: Controllers {
                all: controllers,
                orders: Orders::new(entries, Copies::new(config.cpu_port)),
                commands: Vec::new(),
            },
            ports: config.ports.iter().map(state).collect(),
            ports_announced: false,
            addresses: None,
            routes: RouteFeed::default(),
        })
    }

    /// Changes to another program and its static entries, or fails and changes nothing.
    pub fn reload(&mut self, schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<(), BadEntry> {
        self.controllers.orders.entries.reload(schema, entries)
    }

    /// The program's.
    pub fn schema(&self) -> &Arc<Schema> {
        self.controllers.orders.entries.schema()
    }

    /// Whether there is any controller to tell.
    pub fn is_listening(&self) -> bool {
        !self.controllers.all.is_empty()
    }

    /// Starts over from what the switch holds in the base's tables, and in the [`addon_tables`] and
    /// multicast groups.
    pub fn handle_switch_read(&mut self, base: &Contents, others: &[Entity], now: Duration) {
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
        held.retain(|entry| !offload::TABLES.contains(&entry.table));
        let orders = &mut self.controllers.orders;
        orders.start_over();
        orders.entries.found(&held);
        orders.copies.found(groups.into_iter());
        self.controllers
            .tell(&Event::Connected { held: &held }, now);

        self.routes = RouteFeed::default();
        let entries = base
            .entries
            .iter()
            .map(|&(key, action)| (key, Some(action)));
        self.handle_base_writes(entries, now);
        let routes = base
            .routes
            .iter()
            .map(|&(prefix, target)| (Key::Route(prefix), Some(Action::Route(target))));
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
                self.controllers.tell(&Event::Port(port), now);
            }
        }
    }

    /// Takes what a front port can now send, in bits a second.
    pub fn handle_rate(&mut self, port: Port, rate: Option<u64>, now: Duration) {
        for state in self.ports.iter_mut().filter(|it| it.port == port) {
            if std::mem::replace(&mut state.rate, rate) != rate {
                self.controllers.tell(&Event::Port(state), now);
            }
        }
    }

    /// Takes the router's addresses.
    pub fn handle_addresses(&mut self, addresses: Vec<Address>, now: Duration) {
        if self.addresses.as_ref() != Some(&addresses) {
            self.controllers
                .tell(&Event::Addresses(self.addresses.insert(addresses)), now);
        }
    }

    /// Takes a message from P4.
    pub fn handle_message(&mut self, message: &Message, now: Duration) {
        self.controllers.tell(&Event::Message(message), now);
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
        self.controllers.tell_some(&is_due, &Event::Deadline, now);
    }

    /// The next batch, if it is not empty to be answered with [`Self::confirm`] or
    /// [`Self::handle_switch_read`].
    pub fn plan(&mut self) -> Vec<Update> {
        self.controllers.orders.plan()
    }

    /// Says, for each update of the batch, whether the switch accepted it.
    pub fn confirm(&mut self, accepted: &[bool]) {
        self.controllers.orders.confirm(accepted);
    }

    /// Offers the switch again what it refused.
    pub fn retry_refused(&mut self) {
        self.controllers.orders.retry_refused();
    }

    /// How many things are pending, and how many found no room.
    pub fn backlog(&self) -> (usize, usize) {
        let Controllers { all, orders, .. } = &self.controllers;
        let by_controllers: usize = all.iter().map(|controller| controller.refused()).sum();
        (orders.pending(), by_controllers + orders.refused())
    }

    /// The messages to send: those for which every entry that was wanted before is in.
    pub fn take_messages(&mut self) -> Vec<Message> {
        self.controllers.orders.take_messages()
    }

    /// What has become of the add-ons' own routes.
    pub fn take_route_changes(&mut self) -> Vec<RouteChange> {
        std::mem::take(&mut self.controllers.orders.route_changes)
    }

    /// The add-ons' own routes.
    pub fn routes(&self) -> impl Iterator<Item = (IpNet, OwnRoute)> {
        self.controllers
            .orders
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

    /// Gives the add-on with this name the orders of its lab-wide controller, and returns its answer.
    pub fn exchange(
        &mut self,
        name: &str,
        orders: serde_json::Value,
    ) -> Result<serde_json::Value, ExchangeError> {
        let Controllers {
            all,
            orders: given,
            commands,
        } = &mut self.controllers;
        let controller = all.iter_mut().find(|controller| controller.name() == name);
        let answer = controller
            .ok_or_else(|| ExchangeError::NotRunning(name.into()))?
            .exchange(orders, commands);
        commands.drain(..).for_each(|command| given.add(command));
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
    fn tell(&mut self, event: &Event, now: Duration) {
        self.tell_some(&|_| true, event, now);
    }

    fn tell_some(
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
                command => self.orders.add(command),
            }
        }
        for publication in &publications {
            self.tell(&Event::Published(publication), now);
        }
    }
}
