//! What a switch should hold in the features' tables and what it does, and the order of the writes between them.

use std::collections::{BTreeMap, BTreeSet};

use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::replica::PortKind;
use p4runtime::v1::{
    CloneSessionEntry, Entity, MeterEntry, MulticastGroupEntry, PacketReplicationEngineEntry,
    TableEntry, Update,
};
use p4runtime::{Object, Schema, Value};
use prost::Message;

use crate::mapping::features::{self, Item, Level};
use crate::mapping::{Write, table_pattern};
use crate::shadow::ShadowTable;

const BATCH: usize = 1000;

/// Part of an encoded entity. Protobuf merges what is concatenated, so a key and its value give the whole.
pub(super) type Encoded = Box<[u8]>;

/// Entries that are worked out together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    Hold,
    Interfaces,
    Stations,
    Table(u32),
    Labels,
    Rules,
    Qos,
    WatchedPorts,
    Paths,
}

/// The writes of one level that either all delete or all do not.
pub(super) type Phase = (Level, bool);

#[derive(Default)]
pub(super) struct Store {
    levels: [ShadowTable<Encoded, Encoded>; Level::ALL.len()],
    sections: BTreeMap<Section, BTreeSet<(Level, Encoded)>>,
    in_flight: Vec<(Level, Write<Encoded, Encoded>)>,
}

impl Store {
    /// Makes these the only wanted items of a section.
    pub fn set(
        &mut self,
        schema: &Schema,
        section: Section,
        items: impl IntoIterator<Item = Item>,
    ) {
        let encode = |item| match item {
            Item::Entity(entity) => Some(entity),
            Item::Entry(entry) => (schema.encode(&entry).map(Entity::from))
                .inspect_err(|error| tracing::error!(%entry, %error, "cannot follow the kernel"))
                .ok(),
        };
        let mut keys = BTreeSet::new();
        for (level, key, value) in
            (items.into_iter().filter_map(encode)).filter_map(|it| split(schema, it))
        {
            self.levels[level as usize].want(key.clone(), Some(value));
            keys.insert((level, key));
        }
        for (level, key) in self
            .sections
            .remove(&section)
            .unwrap_or_default()
            .difference(&keys)
        {
            self.levels[*level as usize].want(key.clone(), None);
        }
        if !keys.is_empty() {
            self.sections.insert(section, keys);
        }
    }

    /// Wants no entry of the routing tables for which `is_kept` does not hold.
    pub fn keep_tables(&mut self, schema: &Schema, is_kept: impl Fn(u32) -> bool) {
        let gone = (self.sections.keys().copied())
            .filter(|it| matches!(it, Section::Table(id) if !is_kept(*id)));
        for section in Vec::from_iter(gone) {
            self.set(schema, section, []);
        }
    }

    /// Starts over from what the switch holds. Meters are not read, and so are all set again.
    pub fn reset(&mut self, schema: &Schema, held: &[Entity]) {
        let mut by_level = <[Vec<_>; Level::ALL.len()]>::default();
        for (level, key, value) in
            (held.iter().filter_map(|it| canonical(schema, it))).filter_map(|it| split(schema, it))
        {
            by_level[level as usize].push((key, value));
        }
        self.levels
            .iter_mut()
            .zip(by_level)
            .for_each(|(level, held)| level.reset(held));
        self.in_flight.clear();
    }

    /// Plans the next writes of the first of these phases that has any.
    pub fn plan(&mut self, phases: &[Phase]) -> Vec<Update> {
        for &(level, deletes) in phases {
            let writes = self.levels[level as usize].some_writes(deletes).take(BATCH);
            self.in_flight.extend(writes.map(|write| (level, write)));
            if !self.in_flight.is_empty() {
                break;
            }
        }
        self.in_flight
            .iter()
            .map(|(_, write)| update(write))
            .collect()
    }

    /// Takes the answers to its own writes from the front of `accepted`.
    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        let made_room = self
            .in_flight
            .iter()
            .any(|(_, write)| matches!(write, Write::Delete(_)));
        for (level, write) in self.in_flight.drain(..) {
            self.levels[level as usize].answer([write].into_iter(), accepted);
        }
        if made_room {
            self.retry_refused();
        }
    }

    pub fn retry_refused(&mut self) {
        self.levels.iter_mut().for_each(ShadowTable::retry_refused);
    }

    pub fn level(&self, level: Level) -> &ShadowTable<Encoded, Encoded> {
        &self.levels[level as usize]
    }
}

/// The patterns of a read that returns all that the features keep.
pub(crate) fn read_patterns(schema: &Schema) -> Vec<Entity> {
    let names = Level::ALL.iter().flat_map(|level| level.tables());
    let tables = names.filter_map(|name| schema.table(name).ok());
    let mut patterns = Vec::from_iter(tables.map(|table| table_pattern(table.id(), false)));
    patterns.push(MulticastGroupEntry::default().into());
    patterns.extend(features::has_failover(schema).then(|| CloneSessionEntry::default().into()));
    patterns
}

/// The key under which an entry is kept, whatever its action and its counts.
pub(super) fn key(schema: &Schema, entry: &p4runtime::Entry) -> Option<Encoded> {
    Some(split(schema, schema.encode(entry).ok()?.into())?.1)
}

/// An entity that was read, spelt as it would be written.
fn canonical(schema: &Schema, entity: &Entity) -> Option<Entity> {
    match entity.entity.as_ref()? {
        Kind::TableEntry(entry) => match schema.decode(entry).ok()? {
            entry if entry.table == features::CARRIER => {
                features::carrier(schema, entry.get_exact("port")?.to()?)
            }
            entry => schema.encode(&entry).ok().map(Entity::from),
        },
        Kind::PacketReplicationEngineEntry(entry) => match entry.r#type.as_ref()? {
            Replication::CloneSessionEntry(_) => Some(features::probe_session(schema)),
            Replication::MulticastGroupEntry(group) => {
                let replicas =
                    group
                        .replicas
                        .iter()
                        .filter_map(|it| match it.port_kind.clone()? {
                            PortKind::EgressPort(port) => Some((port, it.instance)),
                            PortKind::Port(bytes) => Some((Value::from(bytes).to()?, it.instance)),
                        });
                Some(
                    MulticastGroupEntry::new(
                        group.multicast_group_id,
                        BTreeSet::from_iter(replicas),
                    )
                    .into(),
                )
            }
        },
        _ => None,
    }
}

fn split(schema: &Schema, mut key: Entity) -> Option<(Level, Encoded, Encoded)> {
    let (level, value): (_, Entity) = match key.entity.as_mut()? {
        Kind::TableEntry(entry) => {
            let table = schema
                .get::<p4runtime::config::Table>(entry.table_id)
                .ok()?
                .alias();
            let value = TableEntry {
                action: entry.action.take(),
                ..Default::default()
            };
            (
                Level::ALL
                    .into_iter()
                    .find(|it| it.tables().contains(&table))?,
                value.into(),
            )
        }
        Kind::MeterEntry(entry) => {
            let config = entry.config.take();
            (
                Level::Headers,
                MeterEntry {
                    config,
                    ..Default::default()
                }
                .into(),
            )
        }
        Kind::PacketReplicationEngineEntry(PacketReplicationEngineEntry { r#type }) => {
            let value = match r#type.as_mut()? {
                Replication::MulticastGroupEntry(group) => {
                    let replicas = std::mem::take(&mut group.replicas);
                    MulticastGroupEntry {
                        replicas,
                        ..Default::default()
                    }
                    .into()
                }
                Replication::CloneSessionEntry(session) => {
                    let replicas = std::mem::take(&mut session.replicas);
                    CloneSessionEntry {
                        replicas,
                        ..Default::default()
                    }
                    .into()
                }
            };
            (Level::Headers, value)
        }
        _ => return None,
    };
    Some((
        level,
        key.encode_to_vec().into(),
        value.encode_to_vec().into(),
    ))
}

/// A meter's cell is always there, and modifying it without a rate lifts its limit.
fn update(write: &Write<Encoded, Encoded>) -> Update {
    let (key, value) = write.clone().into_parts();
    let entity = Entity::decode(&[key, value.unwrap_or_default()].concat()[..]).unwrap_or_default();
    match write {
        _ if matches!(entity.entity, Some(Kind::MeterEntry(_))) => Update::modify(entity),
        Write::Insert(..) => Update::insert(entity),
        Write::Modify(..) => Update::modify(entity),
        Write::Delete(_) => Update::delete(entity),
    }
}
