//! Table entries, and the members and groups of action profiles, in a form in which equal ones compare equal.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr};

use bytes::Bytes;
use ipnet::IpNet;
use mapping_file::{MappingFile, RouteTable, Values};
use net::Family;
use p4runtime::Value;
use p4runtime::v1::field_match::FieldMatchType;
use p4runtime::v1::{self, Update, table_action};
use prost::Message;

pub(super) use p4runtime::v1::entity::Entity;

use super::routes::{ActionId, Actions};
use crate::mapping::{Write, table_pattern};

/// What tells an entity from all others. Keys sort in the order in which their entities are written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub rank: u32,
    identity: Vec<u8>,
}

/// What a switch holds in a mapping file's tables.
#[derive(Default)]
pub struct SwitchContents {
    pub(super) entities: BTreeMap<Key, Entity>,
    /// The routes are kept apart and compact, because there can be a million.
    pub(super) routes: Vec<(IpNet, ActionId)>,
    pub(super) actions: Actions,
    /// The key of each family's routes, without the prefix.
    route_keys: [Option<v1::TableEntry>; 2],
}

/// The patterns of a read that returns everything for [`SwitchContents::add`].
pub fn read_patterns(file: &MappingFile) -> Vec<v1::Entity> {
    let templates = file.templates().chain(file.route_templates());
    let tables: BTreeSet<_> = templates
        .clone()
        .map(|it| (it.table_id, it.is_default))
        .collect();
    let profiles: BTreeSet<_> = templates
        .filter_map(|it| it.indirection.profile())
        .collect();
    let of_profile = |action_profile_id| {
        let members = v1::ActionProfileMember {
            action_profile_id,
            ..Default::default()
        };
        [
            members.into(),
            v1::ActionProfileGroup {
                action_profile_id,
                ..Default::default()
            }
            .into(),
        ]
    };
    let of_tables = tables
        .into_iter()
        .map(|(id, is_default)| table_pattern(id, is_default));
    of_tables
        .chain(profiles.into_iter().flat_map(of_profile))
        .collect()
}

impl SwitchContents {
    /// Starts to collect what a switch with this mapping file holds.
    pub fn new(file: &MappingFile) -> Self {
        Self {
            route_keys: file
                .routes
                .each_ref()
                .map(|table| route_key(table.as_ref()?)),
            ..Self::default()
        }
    }

    /// Adds an entity that was read from the switch.
    pub fn add(&mut self, file: &MappingFile, entity: v1::Entity) {
        let Some(entity) = entity.entity.map(canonical) else {
            return;
        };
        if let Entity::TableEntry(entry) = &entity
            && let Some(prefix) = Family::ALL
                .into_iter()
                .find_map(|family| self.prefix(file, family, entry))
        {
            self.routes.push((
                prefix,
                self.actions
                    .intern(entry.action.clone().unwrap_or_default()),
            ));
        } else {
            self.entities.insert(Key::of(file, &entity), entity);
        }
    }

    /// How many routes the switch holds.
    pub fn routes(&self) -> usize {
        self.routes.len()
    }

    /// The prefix of an entry, if it is a route of this family.
    fn prefix(&self, file: &MappingFile, family: Family, entry: &v1::TableEntry) -> Option<IpNet> {
        let (field, key) = (
            file.routes[family as usize].as_ref()?.prefix_field,
            self.route_keys[family as usize].as_ref()?,
        );
        let others = entry.r#match.iter().filter(|it| it.field_id != field);
        if (entry.table_id, entry.priority, entry.is_default_action)
            != (key.table_id, key.priority, false)
            || others.ne(&key.r#match)
        {
            return None;
        }
        let given = entry.r#match.iter().find(|it| it.field_id == field);
        let Some(FieldMatchType::Lpm(lpm)) = given.and_then(|it| it.field_match_type.as_ref())
        else {
            return Some(family.default_prefix());
        };
        let value = Value::from(lpm.value.clone());
        let address = match family {
            Family::V4 => Ipv4Addr::from(value.to_array()?).into(),
            Family::V6 => Ipv6Addr::from(value.to_array::<16>()?).into(),
        };
        IpNet::new(address, lpm.prefix_len.try_into().ok()?).ok()
    }
}

/// The key of a table's routes, without the prefix.
pub(super) fn route_key(table: &RouteTable) -> Option<v1::TableEntry> {
    let (mut key, _) = table.route.fill(&Values::SAMPLE).ok()?;
    key.r#match.sort_by_key(|field| field.field_id);
    Some(key)
}

impl Key {
    pub fn of(file: &MappingFile, entity: &Entity) -> Self {
        let rank = |id| file.ranks.get(id).copied().unwrap_or_default();
        let numbered = |rank, id: &u32| Self {
            rank,
            identity: id.to_be_bytes().into(),
        };
        match entity {
            Entity::ActionProfileMember(it) => numbered(rank(&it.action_profile_id), &it.member_id),
            Entity::ActionProfileGroup(it) => {
                numbered(rank(&it.action_profile_id) + 1, &it.group_id)
            }
            Entity::TableEntry(entry) => Self {
                rank: rank(&entry.table_id),
                identity: v1::TableEntry {
                    action: None,
                    ..entry.clone()
                }
                .encode_to_vec(),
            },
            _ => numbered(0, &0),
        }
    }
}

/// A default entry is always there, so it is only ever modified.
pub(super) fn update(write: &Write<Key, Entity>, held: &BTreeMap<Key, Entity>) -> Update {
    let wrap = |entity: Option<&Entity>| v1::Entity {
        entity: entity.cloned(),
    };
    match write {
        Write::Insert(_, Entity::TableEntry(entry)) if entry.is_default_action => {
            Update::modify(entry.clone())
        }
        Write::Insert(_, entity) => Update::insert(wrap(Some(entity))),
        Write::Modify(_, entity) => Update::modify(wrap(Some(entity))),
        Write::Delete(key) => Update::delete(wrap(held.get(key))),
    }
}

/// Leaves out what a server adds, and undoes what it may reorder or pad.
pub(super) fn canonical(entity: Entity) -> Entity {
    match entity {
        Entity::TableEntry(mut entry) => {
            entry.r#match.sort_by_key(|field| field.field_id);
            for field in entry
                .r#match
                .iter_mut()
                .flat_map(|it| &mut it.field_match_type)
            {
                match field {
                    FieldMatchType::Exact(it) => trim(&mut it.value),
                    FieldMatchType::Optional(it) => trim(&mut it.value),
                    FieldMatchType::Lpm(it) => trim(&mut it.value),
                    FieldMatchType::Ternary(it) => _ = [&mut it.value, &mut it.mask].map(trim),
                    FieldMatchType::Range(it) => _ = [&mut it.low, &mut it.high].map(trim),
                }
            }
            entry.action.iter_mut().for_each(canonical_table_action);
            let v1::TableEntry {
                table_id,
                r#match,
                action,
                priority,
                is_default_action,
                ..
            } = entry;
            Entity::TableEntry(v1::TableEntry {
                table_id,
                r#match,
                action,
                priority,
                is_default_action,
                ..Default::default()
            })
        }
        Entity::ActionProfileMember(mut member) => {
            member.action.iter_mut().for_each(canonical_action);
            Entity::ActionProfileMember(member)
        }
        Entity::ActionProfileGroup(mut group) => {
            group.members.sort_by_key(|member| member.member_id);
            group
                .members
                .iter_mut()
                .for_each(|member| member.watch_kind = None);
            Entity::ActionProfileGroup(v1::ActionProfileGroup {
                max_size: 0,
                ..group
            })
        }
        other => other,
    }
}

pub(super) fn canonical_table_action(action: &mut v1::TableAction) {
    match &mut action.r#type {
        Some(table_action::Type::Action(action)) => canonical_action(action),
        Some(table_action::Type::ActionProfileActionSet(set)) => {
            for member in &mut set.action_profile_actions {
                member.watch_kind = None;
                member.action.iter_mut().for_each(canonical_action);
            }
            set.action_profile_actions
                .sort_by_cached_key(Message::encode_to_vec);
        }
        _ => {}
    }
}

pub(super) fn canonical_action(action: &mut v1::Action) {
    action.params.sort_by_key(|param| param.param_id);
    action
        .params
        .iter_mut()
        .for_each(|param| trim(&mut param.value));
}

fn trim(bytes: &mut Bytes) {
    *bytes = Value::from(std::mem::take(bytes)).into();
}
