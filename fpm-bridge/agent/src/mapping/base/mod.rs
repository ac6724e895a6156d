//! The mapping onto the base program's tables. `p4/base/routing.p4` has a diagram of them.

pub(super) mod buckets;
mod exceptions;
mod older;
mod ports;
mod tables;
pub mod wire;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::{Exception, Fate, GroupId, Port, Target};
use ipnet::IpNet;
use net::{Family, Mac};
use p4runtime::v1::{Entity, TableEntry, Update};
use p4runtime::{Schema, SchemaError};

pub use tables::{
    Action, Bucket, Contents, FATE_COUNTER, Key, RECEIVED_COUNTER, SENT_COUNTER, table_size,
};

use super::{
    Entries, HeldGroup, MappedExceptions, Mapping, Object, P4Mapping, Ports, Router, Weighted,
    Write, table_pattern,
};

/// The mapping for every program that includes the base, however old its build.
#[derive(Clone, Copy, Debug, Default)]
pub struct Base;

impl Mapping for Base {
    type Key = Key;
    type Action = Action;

    fn ports(&self, ports: &Ports) -> BTreeMap<Key, Action> {
        ports::entries(ports)
    }

    fn neighbor_key(&self, port: Port, address: IpAddr) -> Key {
        Key::Neighbor(port, address)
    }

    fn neighbor_action(&self, mac: Mac) -> Action {
        Action::SetDestination(mac)
    }

    fn group(&self, id: GroupId, members: &[Weighted]) -> Entries<Self> {
        let entry = |(bucket, hop)| (Key::Bucket(id, bucket), Action::Member(hop));
        buckets::layout(members).into_iter().map(entry).collect()
    }

    #[inline]
    fn group_key(&self, id: GroupId) -> Key {
        Key::Bucket(id, Bucket::ALL_FLOWS)
    }

    #[inline]
    fn route_key(&self, prefix: IpNet) -> Key {
        Key::Route(prefix)
    }

    #[inline]
    fn route_action(&self, target: Target) -> Action {
        Action::Route(target)
    }

    fn miss(&self, family: Family, fate: Fate) -> Option<(Key, Action)> {
        Some((Key::NoRoute(family), Action::Route(Target::Fate(fate))))
    }

    #[inline]
    fn object(&self, key: &Key) -> Object {
        match *key {
            Key::Port(_) | Key::Fabric(_) | Key::Station(..) | Key::Interface(_) => Object::Ports,
            Key::Neighbor(port, address) => Object::Neighbor(port, address),
            Key::Bucket(id, _) => Object::Group(id),
            Key::Route(prefix) => Object::Route(prefix),
            Key::NoRoute(_) => Object::Miss,
        }
    }

    fn read_neighbor(&self, action: &Action) -> Option<Mac> {
        match *action {
            Action::SetDestination(mac) => Some(mac),
            _ => None,
        }
    }

    fn read_group(&self, entries: &[(Key, Action)]) -> HeldGroup {
        let bucket = |entry: &(Key, Action)| match *entry {
            (Key::Bucket(_, bucket), Action::Member(hop)) => Some((bucket, hop)),
            _ => None,
        };
        let layout: buckets::Layout = entries.iter().filter_map(bucket).collect();
        HeldGroup {
            weights: buckets::shares(&layout),
            total_weight: buckets::HASH_VALUES,
            is_complete: matches!(layout[..], [(Bucket::ALL_FLOWS, _), ..]),
        }
    }

    #[inline]
    fn read_route(&self, action: &Action) -> Option<Target> {
        match *action {
            Action::Route(target) => Some(target),
            _ => None,
        }
    }
}

impl P4Mapping for Base {
    fn tables(&self) -> impl Iterator<Item = &str> {
        wire::TABLES.into_iter()
    }

    fn read_patterns(&self, schema: &Schema) -> Vec<Entity> {
        let entries = wire::TABLES.map(|table| (table, false));
        let misses = Family::ALL.map(|family| (wire::route_table(family), true));
        let pattern =
            |(table, is_default)| Some(table_pattern(schema.table(table).ok()?.id(), is_default));
        (entries.into_iter().chain(misses))
            .filter_map(pattern)
            .collect()
    }

    fn encode(&self, schema: &Schema, write: &Write) -> Result<Update, SchemaError> {
        wire::encode(schema, write)
    }

    fn decode(&self, schema: &Schema, entry: &TableEntry) -> Option<(Key, Action)> {
        wire::decode(schema, entry)
    }

    fn exception_tables(&self) -> impl Iterator<Item = &str> {
        exceptions::TABLES.into_iter()
    }

    fn exceptions(&self, router: &Router, exceptions: BTreeSet<Exception>) -> MappedExceptions {
        match has_exception_tables(router.schema) {
            true => exceptions::map(router, exceptions),
            false => older::map(router, exceptions),
        }
    }

    fn limits(&self, schema: &Schema) -> Option<&'static str> {
        (!has_exception_tables(schema)).then_some(older::LIMITS)
    }
}

fn has_exception_tables(schema: &Schema) -> bool {
    (exceptions::TABLES.iter()).all(|table| schema.has_table(table))
}
