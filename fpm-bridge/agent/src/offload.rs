//! Keeps a switch's exception tables equal to what follows from its router's namespace.
//!
//! An exception is written before anything else, and deleted after everything else, so that the switch
//! never forwards a packet that the kernel must see.

use std::collections::BTreeSet;

use fib::offload::Offload;
use fib::{Exception, Scope};
use p4runtime::Schema;
use p4runtime::v1::{Entity, Update, entity};

use crate::PortConfig;
use crate::encoded::{self, Action, Key};
use crate::mapping::{P4Mapping, Punts, Router, Write};
use crate::shadow::ShadowTable;

pub(crate) struct Offloader<M> {
    mapping: M,
    pub ports: Vec<PortConfig>,
    has_addons: bool,
    /// This is `None` until the agent has been told of its namespace, which the simulator's never is.
    offload: Option<Offload>,
    /// Everything goes to the kernel until the routes that an exception covers have been rewritten.
    pub is_rewriting: bool,
    exceptions: BTreeSet<Exception>,
    shadow: ShadowTable<Key, Action>,
    in_flight: Vec<Write<Key, Action>>,
}

impl<M: P4Mapping> Offloader<M> {
    pub fn new(mapping: M, ports: &[PortConfig], has_addons: bool) -> Self {
        Self {
            mapping,
            ports: ports.into(),
            has_addons,
            offload: None,
            is_rewriting: false,
            exceptions: BTreeSet::new(),
            shadow: ShadowTable::default(),
            in_flight: Vec::new(),
        }
    }

    pub fn set(&mut self, offload: Offload) {
        self.offload = Some(offload);
    }

    pub fn exceptions(&self) -> &BTreeSet<Exception> {
        &self.exceptions
    }

    /// Works out the entries that this program needs, and returns what the reconciler must punt.
    pub fn render(&mut self, schema: &Schema) -> Punts {
        let Some(offload) = &self.offload else {
            return Punts::default();
        };
        let mut exceptions = offload.exceptions.clone();
        if self.is_rewriting {
            let reason = "the routes that a new exception covers are being rewritten";
            exceptions.insert(Exception::new(Scope::default(), reason));
        }
        let router = Router {
            schema,
            offload,
            ports: &self.ports,
            has_addons: self.has_addons,
        };
        let mut mapped = self.mapping.exceptions(&router, exceptions);
        for (name, settings) in &offload.ports {
            let (punts, port) = (&mut mapped.punts, router.port_number(name));
            (punts.ports.disabled).extend(port.filter(|_| settings.is_disabled));
            (punts.routes.ambiguous).extend(port.filter(|_| settings.has_several_gateways));
        }
        let encode = |entry| {
            (schema.encode(entry).map(encoded::split))
                .inspect_err(|error| tracing::error!(%entry, %error, "cannot follow the kernel"))
                .ok()
        };
        (self.shadow).want_only(|_| true, mapped.entries.iter().filter_map(encode).collect());
        self.exceptions = mapped.exceptions;
        mapped.punts
    }

    /// Starts over from what the switch holds. Entries of other tables are passed over.
    pub fn reset(&mut self, schema: &Schema, held: &[Entity]) {
        let entries = held.iter().filter_map(|held| match &held.entity {
            Some(entity::Entity::TableEntry(entry)) => schema.decode(entry).ok(),
            _ => None,
        });
        let ours =
            entries.filter(|it| self.mapping.exception_tables().any(|name| name == it.table));
        self.in_flight.clear();
        (self.shadow)
            .reset(ours.filter_map(|entry| schema.encode(&entry).ok().map(encoded::split)));
    }

    pub fn has_additions(&self) -> bool {
        self.shadow.some_writes(false).next().is_some()
    }

    /// Plans the writes that start exceptions, which nothing else may overtake.
    pub fn plan_additions(&mut self) -> Vec<Update> {
        self.plan(|write| !matches!(write, Write::Delete(_)))
    }

    /// Plans the writes that let the switch forward again. They wait until its other tables are current,
    /// unless an addition needs their room.
    pub fn plan_deletions(&mut self, is_current: bool) -> Vec<Update> {
        let is_due = is_current || self.shadow.refused() > 0;
        self.plan(|_| is_due)
    }

    /// Takes the answers to its own writes from the front of `accepted`.
    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.shadow.answer(self.in_flight.drain(..), accepted);
    }

    pub fn retry_refused(&mut self) {
        self.shadow.retry_refused();
    }

    /// How many writes are pending, and how many found no room.
    pub fn backlog(&self) -> (usize, usize) {
        (self.shadow.pending(), self.shadow.refused())
    }

    fn plan(&mut self, is_due: impl Fn(&Write<Key, Action>) -> bool) -> Vec<Update> {
        self.in_flight = self.shadow.writes().filter(is_due).collect();
        self.in_flight.iter().map(encoded::update).collect()
    }
}
