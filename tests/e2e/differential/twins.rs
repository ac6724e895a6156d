//! The engine and BMv2 with one program, given the same writes and packets.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use engine::{
    ActionId, CloneSession, Config, Count, DigestId, Engine, EntryId, GroupId, Key, MemberId,
    Program, Replica, Sink, Step, TableId, Target, Value,
};
use p4runtime::config::P4Info;
use p4runtime::config::action_ref::Scope;
use p4runtime::v1::entity::Entity;
use p4runtime::v1::{self, Update};
use pipelines::Pipeline;
use rand::prelude::*;

use super::bmv2::{Bmv2, PRIORITY_QUEUES, Packets};
use super::messages::{self, Messages, named};
use super::random;

/// BMv2's queues hold 64 packets, and one packet here makes up to a dozen.
const BURST: usize = 4;
const MEMBERS: u32 = 8;
const GROUPS: u32 = 4;

#[derive(Default)]
struct Outputs {
    packets: Packets,
    digests: Vec<Vec<Value>>,
}

impl Sink for Outputs {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.packets.transmit(port, packet);
    }

    fn digest(&mut self, _: DigestId, fields: &[Value]) {
        self.digests.push(fields.to_vec());
    }
}

pub struct Twins {
    pub engine: Engine,
    pub bmv2: Bmv2,
    pub random: StdRng,
    /// How often traced packets hit each table that they reached.
    pub hits: BTreeMap<TableId, usize>,
    pub outputs: usize,
    /// How many packets BMv2 gets at once.
    pub burst: usize,
    pub digests: BTreeSet<Vec<Value>>,
    program: Arc<Program>,
    info: P4Info,
    /// Each entry gets its own, because P4Runtime leaves ties open.
    priorities: BTreeSet<u32>,
}

impl Twins {
    /// BMv2 may get another form of the engine's `json`.
    pub fn new(json: &[u8], for_bmv2: &Pipeline, seed: u64) -> Self {
        let program = Program::load(json).unwrap();
        let config = Config {
            priority_queues: PRIORITY_QUEUES,
            ..Config::default()
        };
        let mut twins = Self {
            engine: Engine::new(program.clone(), config),
            bmv2: Bmv2::start(for_bmv2),
            random: StdRng::seed_from_u64(seed),
            hits: BTreeMap::new(),
            outputs: 0,
            burst: BURST,
            digests: BTreeSet::new(),
            program,
            info: for_bmv2.p4info.clone(),
            priorities: BTreeSet::new(),
        };
        twins.fill_profiles();
        twins.configure_replication();
        for digest in twins
            .info
            .digests
            .iter()
            .filter_map(|digest| digest.preamble.as_ref())
        {
            let config = v1::digest_entry::Config {
                max_list_size: 1,
                max_timeout_ns: 0,
                ack_timeout_ns: Duration::from_secs(3_600).as_nanos() as i64,
            };
            twins.bmv2.write(Update::insert(v1::DigestEntry {
                digest_id: digest.id,
                config: Some(config),
            }));
        }
        twins
    }

    /// Checks that both give the same packets and digests, and returns the lookups made.
    pub fn compare(&mut self, packets: &Packets) -> Vec<Step> {
        let mut all_steps = Vec::new();
        for burst in packets.chunks(self.burst) {
            for ((port, packet), mut expected) in burst.iter().zip(self.bmv2.process(burst)) {
                let mut outputs = Outputs::default();
                // Tracing takes a slower way through tables, so half of the packets go without.
                let mut steps = Vec::new();
                if self.random.random() {
                    steps = self
                        .engine
                        .trace(Duration::ZERO, *port, packet, &mut outputs);
                } else {
                    self.engine
                        .process(Duration::ZERO, *port, packet, &mut outputs);
                }
                // BMv2's egress threads race, so the order of copies means nothing.
                expected.sort();
                outputs.packets.sort();
                let text = |packets: &Packets| {
                    packets
                        .iter()
                        .map(|(port, bytes)| (*port, hex::encode(bytes)))
                        .collect::<Vec<_>>()
                };
                let input = hex::encode(packet);
                assert_eq!(
                    text(&outputs.packets),
                    text(&expected),
                    "for {input} on port {port}, after {steps:?}"
                );
                outputs
                    .digests
                    .iter()
                    .for_each(|digest| self.expect_digest(digest));
                self.outputs += expected.len();
                for step in &steps {
                    *self.hits.entry(step.table).or_default() += usize::from(step.entry.is_some());
                }
                all_steps.extend(steps);
            }
        }
        all_steps
    }

    fn expect_digest(&mut self, fields: &[Value]) {
        use v1::p4_data::Data;
        // BMv2 does not repeat a digest that awaits its acknowledgement, and none is acknowledged.
        if !self.digests.insert(fields.to_vec()) {
            return;
        }
        let list = self.bmv2.next_digests();
        let [
            v1::P4Data {
                data: Some(Data::Struct(seen)),
            },
        ] = &list.data[..]
        else {
            panic!("{list:?}")
        };
        let value = |member: &v1::P4Data| match &member.data {
            Some(Data::Bitstring(bytes)) => Value::from(&bytes[..]),
            other => panic!("{other:?}"),
        };
        assert_eq!(fields, seen.members.iter().map(value).collect::<Vec<_>>());
    }

    pub fn compare_counters(&self) {
        let (schema, messages) = (
            self.program.schema(),
            Messages {
                schema: self.program.schema(),
                info: &self.info,
            },
        );
        let count = |data: Option<v1::CounterData>| {
            let data = data.unwrap_or_default();
            Count {
                packets: data.packet_count as u64,
                bytes: data.byte_count as u64,
            }
        };
        for (id, &size) in schema.counters.iter() {
            let name = schema.counters.name(id);
            let (counter_id, _) =
                named(&self.info.counters, name, |counter| &counter.preamble).unwrap();
            let cells = self.bmv2.read(v1::CounterEntry {
                counter_id,
                ..Default::default()
            });
            assert_eq!(cells.len(), size as usize);
            for (index, cell) in (0..).zip(cells) {
                let Some(Entity::CounterEntry(cell)) = cell.entity else {
                    panic!("{cell:?}")
                };
                assert_eq!(
                    self.engine.counter(id, index),
                    Ok(count(cell.data)),
                    "{name}[{index}]"
                );
            }
        }
        for (table, _) in schema
            .tables
            .iter()
            .filter(|(_, table)| table.direct_counter)
        {
            for entry in self.engine.entries(table, EntryId(0)) {
                let (key, _) = self.engine.entry(table, entry).unwrap();
                let table_entry = Some(messages.entry(table, Some(&key), None));
                let cell = self
                    .bmv2
                    .read(v1::DirectCounterEntry {
                        table_entry,
                        data: None,
                    })
                    .remove(0);
                let Some(Entity::DirectCounterEntry(cell)) = cell.entity else {
                    panic!("{cell:?}")
                };
                assert_eq!(
                    self.engine.direct_counter(table, entry),
                    Ok(count(cell.data)),
                    "{key:?}"
                );
            }
        }
    }

    /// Changes a table around a lookup that was made in it.
    pub fn write_near(&mut self, step: &Step) {
        let (program, info) = (self.program.clone(), self.info.clone());
        let (messages, table) = (
            Messages {
                schema: program.schema(),
                info: &info,
            },
            step.table,
        );
        let declared = &program.schema().tables[table];
        let Some((_, described)) = messages.table(table).filter(|_| !declared.const_entries) else {
            return;
        };
        let target = self.target(&messages, table);
        let old = step
            .entry
            .and_then(|entry| Some((entry, self.engine.entry(table, entry).ok()?.0)));

        match (self.random.random_range(0..20), old) {
            (0, _) if !declared.const_default && declared.profile.is_none() => {
                self.engine
                    .set_default_target(table, Some(&target))
                    .unwrap();
                self.bmv2
                    .write(Update::modify(messages.entry(table, None, Some(&target))));
            }
            (1..6, Some((entry, key))) => {
                self.engine.delete(table, entry).unwrap();
                self.bmv2
                    .write(Update::delete(messages.entry(table, Some(&key), None)));
            }
            (6..10, Some((entry, key))) => {
                self.engine.modify(table, entry, &target).unwrap();
                self.bmv2.write(Update::modify(messages.entry(
                    table,
                    Some(&key),
                    Some(&target),
                )));
            }
            _ => {
                let fields = declared
                    .key
                    .iter()
                    .zip(&described.match_fields)
                    .zip(step.key.clone());
                let fields = fields.map(|((field, info), seen)| {
                    random::matching(&mut self.random, field, messages::is_optional(info), seen)
                });
                let mut key = Key {
                    fields: fields.collect(),
                    priority: 0,
                };
                while declared.has_priorities()
                    && (key.priority == 0 || !self.priorities.insert(key.priority))
                {
                    key.priority = self.random.random_range(1..1 << 30);
                }
                let entry = match self.engine.insert(table, &key, &target) {
                    Err(engine::Error::Exists(_) | engine::Error::Full(_)) => return,
                    inserted => inserted.unwrap(),
                };
                assert_eq!(
                    self.engine.entry(table, entry),
                    Ok((key.clone(), target.clone()))
                );
                self.bmv2.write(Update::insert(messages.entry(
                    table,
                    Some(&key),
                    Some(&target),
                )));
                if declared.direct_meter {
                    let config = random::meter(&mut self.random, 4);
                    self.engine
                        .set_direct_meter(table, entry, Some(config))
                        .unwrap();
                    let table_entry = Some(messages.entry(table, Some(&key), None));
                    self.bmv2.write(Update::modify(v1::DirectMeterEntry {
                        table_entry,
                        config: Some(messages::meter(config)),
                    }));
                }
            }
        }
    }

    /// Sets every cell of a meter but the first.
    pub fn set_meter(&mut self, name: &str, most: u64) {
        let meters = &self.program.schema().meters;
        let id = meters.find(name).unwrap();
        let (meter_id, _) = named(&self.info.meters, name, |meter| &meter.preamble).unwrap();
        for index in 1..meters[id] {
            let config = random::meter(&mut self.random, most);
            self.engine.set_meter(id, index, Some(config)).unwrap();
            let (index, config) = (
                Some(v1::Index {
                    index: index.into(),
                }),
                Some(messages::meter(config)),
            );
            self.bmv2.write(Update::modify(v1::MeterEntry {
                meter_id,
                index,
                config,
            }));
        }
    }

    fn target(&mut self, messages: &Messages, table: TableId) -> Target {
        let (schema, random) = (messages.schema, &mut self.random);
        match schema.tables[table].profile {
            Some(profile) if schema.profiles[profile].selector && random.random_ratio(3, 4) => {
                Target::Group(GroupId(random.random_range(1..=GROUPS).into()))
            }
            Some(_) => Target::Member(MemberId(random.random_range(1..=MEMBERS).into())),
            None => Target::Call(random::call(
                random,
                schema,
                &entry_actions(messages, table),
            )),
        }
    }

    fn fill_profiles(&mut self) {
        let schema = self.program.schema();
        let messages = Messages {
            schema,
            info: &self.info,
        };
        for (table, profile) in schema
            .tables
            .iter()
            .filter_map(|(id, table)| Some((id, table.profile?)))
        {
            let name = schema.profiles.name(profile);
            let (action_profile_id, _) = named(&self.info.action_profiles, name, |profile| {
                &profile.preamble
            })
            .unwrap();
            for member_id in 1..=MEMBERS {
                let call = random::call(&mut self.random, schema, &entry_actions(&messages, table));
                self.engine
                    .set_member(profile, MemberId(member_id.into()), &call)
                    .unwrap();
                let action = Some(messages.action(&call));
                self.bmv2.write(Update::insert(v1::ActionProfileMember {
                    action_profile_id,
                    member_id,
                    action,
                }));
            }
            for group_id in (1..=GROUPS).filter(|_| schema.profiles[profile].selector) {
                let mut ids =
                    (1..=MEMBERS).choose_multiple(&mut self.random, group_id as usize + 1);
                ids.shuffle(&mut self.random);
                let members: Vec<_> = ids.iter().map(|&id| (MemberId(id.into()), 1)).collect();
                self.engine
                    .set_group(profile, GroupId(group_id.into()), &members)
                    .unwrap();
                let member = |member_id| v1::action_profile_group::Member {
                    member_id,
                    weight: 1,
                    watch_kind: None,
                };
                let members = ids.into_iter().map(member).collect();
                self.bmv2.write(Update::insert(v1::ActionProfileGroup {
                    action_profile_id,
                    group_id,
                    members,
                    max_size: 0,
                }));
            }
        }
    }

    /// Groups and sessions 1 and 2 make one copy and two; the others do not exist.
    fn configure_replication(&mut self) {
        for id in 1..=2 {
            let replica = |port| Replica {
                port,
                instance: self.random.random_range(1..100),
            };
            let replicas: Vec<_> = (id..2 * id).map(replica).collect();
            self.engine
                .set_multicast_group(id, Some(replicas.clone()))
                .unwrap();
            self.engine
                .set_clone_session(
                    id,
                    Some(CloneSession {
                        replicas: replicas.clone(),
                        truncate: None,
                    }),
                )
                .unwrap();
            let group = v1::MulticastGroupEntry::new(
                id.into(),
                replicas
                    .iter()
                    .map(|it| (it.port.into(), it.instance.into())),
            );
            let replicas = group.replicas.clone();
            self.bmv2.write(Update::insert(group));
            self.bmv2.write(Update::insert(v1::CloneSessionEntry {
                session_id: id.into(),
                replicas,
                ..Default::default()
            }));
        }
    }
}

/// The actions that P4Runtime allows in a table's entries.
fn entry_actions(messages: &Messages, table: TableId) -> Vec<ActionId> {
    let (_, described) = messages.table(table).unwrap();
    let allowed = |&action: &ActionId| {
        let (id, _) = named(
            &messages.info.actions,
            messages.schema.actions.name(action),
            |action| &action.preamble,
        )
        .unwrap();
        described
            .action_refs
            .iter()
            .any(|known| known.id == id && known.scope() != Scope::DefaultOnly)
    };
    messages.schema.tables[table]
        .actions
        .iter()
        .copied()
        .filter(allowed)
        .collect()
}
