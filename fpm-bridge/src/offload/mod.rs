//! Puts an [`Offload`] into force, without I/O. A mapping turns it into one program's entries:
//! [`base`] for a program with the tables of `p4/base/linux.p4`, and [`older`] for one without.
//!
//! An exception is written before anything else, and deleted after everything else.

mod base;
mod older;

use std::collections::{BTreeMap, BTreeSet};

use fib::offload::Offload;
use fib::{Exception, Scope};
use p4runtime::v1::{Entity, Update, entity};
use p4runtime::{Entry, Schema};

pub(crate) use base::TABLES;
pub(crate) use older::LIMITS as LIMITS_OF_OLDER_PROGRAMS;

use crate::PortConfig;
use crate::reconcile::Handover;
use crate::reconcile::mirror::Mirror;
use crate::tables::encoded::{self, Action, Key};
use crate::tables::{Port, Write};

/// What a mapping makes of an [`Offload`].
#[derive(Default)]
struct Mapped {
    /// The exceptions with the scopes that the program gives them, which can be wider than they need.
    exceptions: BTreeSet<Exception>,
    entries: Vec<Entry<'static>>,
    /// What is done through the tables that the reconciler keeps.
    handover: Handover,
}

/// The switch's ports, by the names of their interfaces.
struct Ports(BTreeMap<String, PortConfig>);

pub(crate) struct Offloader {
    ports: Ports,
    has_addons: bool,
    /// None until the bridge has been told of its namespace. The simulator's never is.
    offload: Option<Offload>,
    /// Everything goes to the kernel until the routes that an exception covers have been rewritten.
    pub is_rewriting: bool,
    exceptions: BTreeSet<Exception>,
    mirror: Mirror<Key, Action>,
    in_flight: Vec<Write<Key, Action>>,
}

/// Whether a program has the tables by which the switch follows the kernel.
pub(crate) fn has_tables(schema: &Schema) -> bool {
    TABLES.iter().all(|table| schema.table(table).is_ok())
}

impl Offloader {
    pub fn new(ports: &[PortConfig], has_addons: bool) -> Self {
        let by_name = ports.iter().map(|it| (it.interface.clone(), it.clone()));
        Self {
            ports: Ports(by_name.collect()),
            has_addons,
            offload: None,
            is_rewriting: false,
            exceptions: BTreeSet::new(),
            mirror: Mirror::default(),
            in_flight: Vec::new(),
        }
    }

    pub fn set(&mut self, offload: Offload) {
        self.offload = Some(offload);
    }

    pub fn exceptions(&self) -> &BTreeSet<Exception> {
        &self.exceptions
    }

    /// Works out what is wanted of this program, and returns the reconciler's part.
    pub fn render(&mut self, schema: &Schema) -> Handover {
        let Some(offload) = &self.offload else {
            return Handover::default();
        };
        let rewriting = self.is_rewriting.then(|| {
            let reason = "the routes that a new exception covers are being rewritten";
            Exception::new(Scope::default(), reason)
        });
        let exceptions = offload
            .exceptions
            .iter()
            .cloned()
            .chain(rewriting)
            .collect();
        let mut mapped = match has_tables(schema) {
            true => base::map(offload, exceptions, &self.ports),
            false => older::map(offload, exceptions, &self.ports, self.has_addons),
        };
        for (name, settings) in &offload.ports {
            let (handover, port) = (&mut mapped.handover, self.ports.number(name));
            (handover.ports.disabled).extend(port.filter(|_| settings.is_disabled));
            (handover.routes.ambiguous).extend(port.filter(|_| settings.has_several_gateways));
        }
        let encode = |entry| {
            (schema.encode(entry).map(encoded::split))
                .inspect_err(|error| tracing::error!(%entry, %error, "cannot follow the kernel"))
                .ok()
        };
        (self.mirror).want_only(|_| true, mapped.entries.iter().filter_map(encode).collect());
        self.exceptions = mapped.exceptions;
        mapped.handover
    }

    /// Starts over from what the switch holds. Entries of other tables are passed over.
    pub fn found(&mut self, schema: &Schema, held: &[Entity]) {
        let entries = held.iter().filter_map(|held| match &held.entity {
            Some(entity::Entity::TableEntry(entry)) => schema.decode(entry).ok(),
            _ => None,
        });
        let ours = entries.filter(|entry| TABLES.contains(&entry.table));
        self.in_flight.clear();
        (self.mirror)
            .found(ours.filter_map(|entry| schema.encode(&entry).ok().map(encoded::split)));
    }

    /// The writes that nothing else may overtake.
    pub fn plan_additions(&mut self) -> Vec<Update> {
        self.plan(|write| !matches!(write, Write::Delete(_)))
    }

    /// The writes that let the switch forward again. They wait until its other tables are current,
    /// unless an addition needs their room.
    pub fn plan_deletions(&mut self, is_current: bool) -> Vec<Update> {
        let is_due = is_current || self.mirror.refused() > 0;
        self.plan(|_| is_due)
    }

    /// Takes the answers to its own writes from `accepted`.
    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.mirror.answer(self.in_flight.drain(..), accepted);
    }

    pub fn retry_refused(&mut self) {
        self.mirror.retry_refused();
    }

    /// How many writes are pending, and how many found no room.
    pub fn backlog(&self) -> (usize, usize) {
        (self.mirror.pending(), self.mirror.refused())
    }

    fn plan(&mut self, is_due: impl Fn(&Write<Key, Action>) -> bool) -> Vec<Update> {
        self.in_flight = self.mirror.writes().filter(is_due).collect();
        self.in_flight.iter().map(encoded::update).collect()
    }
}

impl Ports {
    fn number(&self, interface: &str) -> Option<Port> {
        Some(self.0.get(interface)?.port)
    }

    /// Hands over the multipath routes that have a path in the scope. The kernel would hash the flows
    /// of that one path over all of them again, and so upset their weights.
    fn hand_over_multipath(&self, scope: &Scope, handover: &mut Handover) {
        let port = scope.egress.as_ref().and_then(|name| self.number(name));
        let routes = scope.families().map(|family| (family, port));
        handover.routes.multipath.extend(routes);
    }
}
