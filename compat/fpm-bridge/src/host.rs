//! The add-ons' runtime, which the release called their host.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use addons::registers::Cell;
use addons::{Address, Controller, Message, OwnRoute, StaticEntry};
use ipnet::IpNet;
use p4runtime::Schema;
use p4runtime::config::Table;
use p4runtime::v1::{Entity, Update};
use serde_json::Value;
use supernode_agent::mapping::base::Base;

pub use supernode_agent::addons::{BadEntry, RouteChange};

use crate::Config;
use crate::tables::{Action, Contents, Key, Mac, Port};

type Inner = supernode_agent::addons::AddonRuntime<Base>;

/// The controllers of one switch's add-ons, and what they have asked of the switch.
#[repr(transparent)]
pub struct Host(pub(crate) Inner);

/// The tables that add-ons and static entries own: all that are neither the base's nor constant.
pub fn addon_tables(schema: &Schema) -> impl Iterator<Item = &Table> {
    supernode_agent::addons::addon_tables(&Base, schema)
}

impl Host {
    pub fn new(
        schema: Arc<Schema>,
        config: &Config,
        controllers: Vec<Box<dyn Controller>>,
    ) -> Result<Self, BadEntry> {
        Inner::new(
            Base,
            schema,
            &config.into(),
            addons::into_current(controllers),
        )
        .map(Self)
    }

    pub fn is_listening(&self) -> bool {
        self.0.has_controllers()
    }

    pub fn handle_base_writes(
        &mut self,
        changes: impl Iterator<Item = (Key, Option<Action>)>,
        now: Duration,
    ) {
        self.0.handle_fib_writes(changes, now);
    }

    pub fn exchange(&mut self, name: &str, orders: Value) -> Result<Value, String> {
        (self.0.exchange(name, orders)).map_err(|error| error.to_string())
    }

    forward! { &self
        schema() -> &Arc<Schema>;
        deadline() -> Option<Duration>;
        backlog() -> (usize, usize);
        routes() -> impl Iterator<Item = (IpNet, OwnRoute)>;
        cells(destination: IpAddr) -> Vec<Cell>;
        report(name: &str, now: Duration) -> Option<Value>;
    }

    forward! { &mut self
        reload(schema: Arc<Schema>, entries: &[StaticEntry]) -> Result<(), BadEntry>;
        handle_switch_read(base: &Contents, others: &[Entity], now: Duration);
        handle_ports(live: &BTreeMap<Port, (Mac, u32)>, now: Duration);
        handle_rate(port: Port, rate: Option<u64>, now: Duration);
        handle_addresses(addresses: Vec<Address>, now: Duration);
        handle_message(message: &Message, now: Duration);
        wake(now: Duration);
        plan() -> Vec<Update>;
        confirm(accepted: &[bool]);
        retry_refused();
        take_messages() -> Vec<Message>;
        take_route_changes() -> Vec<RouteChange>;
    }

    fn inner(&self) -> &Inner {
        &self.0
    }

    fn inner_mut(&mut self) -> &mut Inner {
        &mut self.0
    }
}
