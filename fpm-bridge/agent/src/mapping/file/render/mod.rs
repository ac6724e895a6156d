//! Works out the entries of everything but routes, and the action that each group gives its routes.

mod actions;
mod numbers;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::Port;
use mapping_file::{MOST_SLOTS, MappingFile, Template, Values, Variable};
use net::Family;
use p4runtime::SchemaError;
use p4runtime::config::ActionProfile;
use p4runtime::v1::{self, TableAction};
use prost::Message;

use super::entities::{Entity, Key, canonical};
use super::groups::{Group, GroupKey, Hop, fill_slots};
use super::routes::{ActionId, Actions};
use super::{Fib, FileMapping};
use numbers::Numbers;

type Entities = Vec<(Key, Entity)>;
/// A next hop's values, and the keys of its entries.
type NextHop = (Values, Vec<Key>);

/// Why the mapping cannot express an object.
#[derive(Clone, Debug, thiserror::Error)]
enum Problem {
    #[error("the mapping cannot express a next hop: {0}")]
    Schema(#[from] SchemaError),
    #[error("two next hops would give one key of the mapping different actions")]
    Conflict,
    #[error("the mapping has no entry for a neighbour with an {0} address")]
    Family(Family),
    #[error("a route has next hops of unequal weight, which the mapping does not take")]
    Weights,
    #[error("a route's next hops need more than the {0} slots that a group has")]
    Slots(u32),
}

/// One pass over the objects.
struct Renderer<'a> {
    file: &'a MappingFile,
    held: &'a BTreeMap<Key, Entity>,
    wanted: BTreeMap<Key, Entity>,
    interfaces: BTreeMap<Port, Values>,
    next_hops: BTreeMap<(Port, IpAddr), Result<NextHop, Problem>>,
    former_ids: BTreeMap<(Port, IpAddr), u32>,
    next_hop_numbers: Numbers,
    group_numbers: Numbers,
    /// The id of each member of an action profile, by the profile and the encoded action.
    members: BTreeMap<(u32, Vec<u8>), u32>,
    member_numbers: Numbers,
}

impl FileMapping {
    pub(super) fn render(&mut self, fib: &Fib) {
        let neighbors = fib.interfaces().neighbors();
        self.neighbors = neighbors.keys().map(|(_, address)| *address).collect();
        self.follow_groups(fib, &neighbors);

        let file = &*self.file;
        let mut renderer = Renderer::new(
            file,
            self.entities.held(),
            fib,
            &self.groups,
            &self.next_hop_ids,
        );
        let shared = renderer.shared(&mut self.routes.actions);
        self.shared_problem = shared.as_ref().err().map(Problem::to_string);
        self.routes.drops = shared.unwrap_or_default();
        self.shared = renderer.wanted.keys().cloned().collect();

        let mut changed = BTreeSet::new();
        for (key, group) in &mut self.groups {
            let former = std::mem::take(&mut group.actions);
            let rendered = renderer.group(group, &mut self.routes.actions);
            group.problem = group
                .problem
                .take()
                .or(rendered.err().map(|problem| problem.to_string()));
            changed.extend((group.actions != former).then_some(*key));
        }
        let numbered = renderer
            .next_hops
            .iter()
            .filter_map(|(key, it)| Some((*key, it.as_ref().ok()?.0.next_hop)));
        self.next_hop_ids = numbered.collect();
        let wanted = renderer.wanted;
        self.entities.want_only(|_| true, wanted);
        self.routes.follow_groups(&changed);
        self.routes.drop_unused_actions(&self.groups);
        self.classification.is_outdated = true;
    }
}

impl<'a> Renderer<'a> {
    fn new(
        file: &'a MappingFile,
        held: &'a BTreeMap<Key, Entity>,
        fib: &Fib,
        groups: &BTreeMap<GroupKey, Group>,
        next_hop_ids: &BTreeMap<(Port, IpAddr), u32>,
    ) -> Self {
        let (mut of_next_hops, mut of_groups, mut members) =
            (Vec::new(), Vec::new(), BTreeMap::new());
        let mut of_members = Vec::new();
        for entity in held.values() {
            match entity {
                Entity::ActionProfileMember(member) => {
                    let action = member
                        .action
                        .as_ref()
                        .map(Message::encode_to_vec)
                        .unwrap_or_default();
                    members.insert((member.action_profile_id, action), member.member_id);
                    of_members.push(member.member_id);
                }
                Entity::ActionProfileGroup(group) => {
                    of_groups.extend(group.group_id.checked_div(file.selectors))
                }
                Entity::TableEntry(entry) => {
                    let Ok(named) = file.schema.decode(entry) else {
                        continue;
                    };
                    for template in file.templates().filter(|it| it.table_id == entry.table_id) {
                        of_next_hops.extend(template.number_in(&named, Variable::NextHop));
                        of_groups.extend(template.number_in(&named, Variable::Group));
                    }
                }
                _ => {}
            }
        }
        let interface = |(port, (port_mac, mtu))| {
            (
                port,
                Values {
                    port,
                    port_mac,
                    mtu,
                    ..Values::SAMPLE
                },
            )
        };
        Self {
            file,
            held,
            wanted: BTreeMap::new(),
            interfaces: fib
                .interfaces()
                .links()
                .into_iter()
                .map(interface)
                .collect(),
            next_hops: BTreeMap::new(),
            next_hop_numbers: Numbers::new(
                of_next_hops.into_iter(),
                next_hop_ids.values().copied(),
            ),
            group_numbers: Numbers::new(
                of_groups.into_iter(),
                groups.values().filter_map(|group| group.id),
            ),
            member_numbers: Numbers::new(of_members.into_iter(), std::iter::empty()),
            former_ids: next_hop_ids.clone(),
            members,
        }
    }

    /// Renders the constant entries and the interfaces', and returns the actions of blackhole routes.
    fn shared(&mut self, actions: &mut Actions) -> Result<[Option<ActionId>; 2], Problem> {
        let (file, mut entities, mut drops) = (self.file, Entities::new(), [None; 2]);
        self.entries(&file.constants, &[(Values::SAMPLE, 1)], &mut entities)?;
        for values in self.interfaces.clone().into_values() {
            self.entries(&file.interface, &[(values, 1)], &mut entities)?;
        }
        for (drop, table) in drops.iter_mut().zip(&file.routes) {
            if let Some(template) = table.as_ref().and_then(|table| table.drop.as_ref()) {
                *drop = Some(actions.intern(self.action(
                    template,
                    &[(Values::SAMPLE, 1)],
                    &mut entities,
                )?));
            }
        }
        self.keep(entities).map(|_| drops)
    }

    fn next_hop(&mut self, hop: Hop) -> Result<NextHop, Problem> {
        let key = (hop.port, hop.address);
        if let Some(known) = self.next_hops.get(&key) {
            return known.clone();
        }
        let of_port = self.interfaces.get(&hop.port).copied().unwrap_or(Values {
            port: hop.port,
            ..Values::SAMPLE
        });
        let numbered = |next_hop| Values {
            next_hop,
            neighbor_address: hop.address,
            neighbor_mac: hop.mac,
            ..of_port
        };
        let number = self.former_ids.get(&key).copied().unwrap_or_else(|| {
            let mut unclaimed = self.next_hop_numbers.unclaimed.clone().into_iter();
            let found = unclaimed.find(|it| {
                self.next_hop_entries(numbered(*it))
                    .is_ok_and(|it| self.holds(&it))
            });
            self.next_hop_numbers.claim(found)
        });
        let rendered = self
            .next_hop_entries(numbered(number))
            .and_then(|it| Ok((numbered(number), self.keep(it)?)));
        self.next_hops.entry(key).or_insert(rendered).clone()
    }

    fn next_hop_entries(&mut self, values: Values) -> Result<Entities, Problem> {
        let (family, mut entities) = (Family::of_address(values.neighbor_address), Entities::new());
        let templates = self.file.next_hop.iter();
        let suits = |template: &&Template| template.family.is_none_or(|only| only == family);
        let mut by_address = templates
            .clone()
            .filter(|it| it.has(Variable::NeighborAddress))
            .peekable();
        if by_address.peek().is_some() && !by_address.any(|it| suits(&it)) {
            return Err(Problem::Family(family));
        }
        self.entries(templates.filter(suits), &[(values, 1)], &mut entities)?;
        Ok(entities)
    }

    fn group(&mut self, group: &mut Group, actions: &mut Actions) -> Result<(), Problem> {
        group.keys.clear();
        let tables = Family::ALL.map(|it| {
            self.file.routes[it as usize]
                .as_ref()
                .filter(|_| group.families[it as usize])
        });
        let routes = tables.map(|table| Some(&table?.route));
        if group.hops.is_empty() || routes.iter().all(Option::is_none) {
            return Ok(());
        }
        let hops = &group.hops[..if self.file.is_multipath() {
            group.hops.len()
        } else {
            1
        }];
        let size = self.size(hops)?;
        let mut members = Vec::new();
        for hop in hops {
            let (values, keys) = self.next_hop(*hop)?;
            members.push((
                Values { size, ..values },
                if hops.len() == 1 { 1 } else { hop.weight },
            ));
            group.keys.extend(keys);
        }
        let slots = fill_slots(hops, size);
        let render = |this: &mut Self, number| {
            let members: Vec<_> = members
                .iter()
                .map(|&(it, weight)| {
                    (
                        Values {
                            group: number,
                            ..it
                        },
                        weight,
                    )
                })
                .collect();
            this.group_entries(&members, &slots, routes)
        };
        let number = *group.id.get_or_insert_with(|| {
            let hints = group.hints.map(|hint| actions.get(hint?));
            let mut unclaimed = self
                .group_numbers
                .unclaimed
                .clone()
                .into_iter()
                .filter(|_| hints != [None; 2]);
            let found = unclaimed.find(|number| {
                render(self, *number).is_ok_and(|(entities, routes)| {
                    let is_hinted = routes
                        .iter()
                        .zip(hints)
                        .any(|(it, hint)| hint.is_some() && it.as_ref() == hint);
                    is_hinted && self.holds(&entities)
                })
            });
            self.group_numbers.claim(found)
        });
        let (entities, routes) = render(self, number)?;
        group.keys.extend(self.keep(entities)?);
        group.actions = routes.map(|action| Some(actions.intern(action?)));
        Ok(())
    }

    /// The number of slots of a group with these next hops.
    fn size(&self, hops: &[Hop]) -> Result<u32, Problem> {
        let file = self.file;
        let templates = file.group.iter().chain(file.route_templates());
        let profiles = templates.filter_map(|it| {
            file.schema
                .get::<ActionProfile>(it.indirection.profile()?)
                .ok()
        });
        let limits = profiles
            .clone()
            .map(|it| it.max_group_size.unsigned_abs())
            .filter(|limit| *limit > 0);
        let most = limits.chain(file.slots).fold(MOST_SLOTS, u32::min);
        let is_weighted = hops.len() > 1 && hops.iter().any(|hop| hop.weight > 1);
        let needed = match file.slots.is_some() || !is_weighted {
            true => hops.len() as u32,
            false => hops
                .iter()
                .fold(0, |sum, hop| hop.weight.saturating_add(sum)),
        };
        match is_weighted && (!file.has_weights || profiles.clone().any(|it| it.weights_disallowed))
        {
            true => Err(Problem::Weights),
            false if needed > most => Err(Problem::Slots(most)),
            false => Ok(file.slots.unwrap_or(needed)),
        }
    }

    /// A group's entries, and the action of its routes of each family.
    fn group_entries(
        &mut self,
        members: &[(Values, u32)],
        slots: &[usize],
        routes: [Option<&Template>; 2],
    ) -> Result<(Entities, [Option<TableAction>; 2]), Problem> {
        let (file, mut entities) = (self.file, Entities::new());
        for (index, at) in (0..).zip(slots) {
            self.entries(
                &file.member,
                &[(
                    Values {
                        index,
                        ..members[*at].0
                    },
                    1,
                )],
                &mut entities,
            )?;
        }
        self.entries(&file.group, members, &mut entities)?;
        let [v4, v6] = routes.map(|route| {
            route
                .map(|it| self.action(it, members, &mut entities))
                .transpose()
        });
        Ok((entities, [v4?, v6?]))
    }

    fn entries<'t>(
        &mut self,
        templates: impl IntoIterator<Item = &'t Template>,
        members: &[(Values, u32)],
        entities: &mut Entities,
    ) -> Result<(), Problem> {
        for template in templates {
            let action = Some(self.action(template, members, entities)?);
            let (key, _) = template.fill(&members[0].0)?;
            self.push(
                Entity::TableEntry(v1::TableEntry { action, ..key }),
                entities,
            );
        }
        Ok(())
    }

    fn push(&self, entity: Entity, entities: &mut Entities) {
        let entity = canonical(entity);
        entities.push((Key::of(self.file, &entity), entity));
    }

    fn holds(&self, entities: &Entities) -> bool {
        entities
            .iter()
            .all(|(key, entity)| self.held.get(key) == Some(entity))
    }

    /// Makes the entities wanted, and returns their keys. Several objects may have one entity in common.
    fn keep(&mut self, entities: Entities) -> Result<Vec<Key>, Problem> {
        let keep = |(key, entity): (Key, Entity)| match *self
            .wanted
            .entry(key.clone())
            .or_insert_with(|| entity.clone())
            == entity
        {
            true => Ok(key),
            false => Err(Problem::Conflict),
        };
        entities.into_iter().map(keep).collect()
    }
}
