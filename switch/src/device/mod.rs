//! One switch in P4Runtime's terms. It does no I/O and takes time as an argument.

mod arrays;
mod atomic;
mod bits;
mod convert;
mod digests;
mod idle;
mod packets;
mod pipeline;
mod profiles;
mod refusal;
mod replication;
mod strings;
mod table_reads;
mod table_writes;
mod thrift;
mod value_sets;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use engine::{Engine, EntryId, TableId};
use p4runtime::Schema;
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::{self, Entity, Update, update};
use p4runtime_grpc::{Code, Refusal};

pub use packets::{Notification, Output};
pub use pipeline::Pipeline;
use refusal::{Change, invalid, refuse};

/// The most entries or cells that one step of a read visits.
const READ_STEP: usize = 256;

/// A pipeline and its state. Times count from any instant, and must not go back.
pub struct Device {
    pipeline: Arc<Pipeline>,
    engine: Engine,
    /// Why the program is not in the kernel, if the switch has tried to put it there.
    pub(crate) fallback: Option<String>,
    cpu_port: Option<u16>,
    down_ports: HashSet<u16>,
    notes: BTreeMap<(TableId, EntryId), table_writes::EntryMetadata>,
    next_idle_sweep: Option<Duration>,
    groups: profiles::Groups,
    replication: replication::Written,
    digests: digests::Digests,
    /// This is `None` unless the program has fields that are strings.
    strings: Option<strings::Strings>,
    thrift: Option<Box<thrift::ThriftState>>,
}

/// How far a long read has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    object: usize,
    position: u32,
    finished: bool,
}

impl Cursor {
    /// Whether the read has given everything.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The object to read from next. If there is none, the read is over.
    fn current<'a, T>(&mut self, objects: &'a [T]) -> Option<&'a T> {
        self.finished = self.object >= objects.len();
        objects.get(self.object)
    }

    /// Goes on at this position, or else with the next object.
    fn advance(&mut self, position: Option<u32>) {
        self.object += usize::from(position.is_none());
        self.position = position.unwrap_or(0);
    }
}

impl Device {
    /// Compiles a program and starts it with empty tables.
    pub fn new(schema: Schema, json: &[u8], config: engine::Config) -> Result<Self, Refusal> {
        Ok(Self::with_pipeline(Pipeline::new(schema, json)?, config))
    }

    /// Starts a program that is compiled already.
    pub fn with_pipeline(pipeline: Arc<Pipeline>, config: engine::Config) -> Self {
        let engine = Engine::new(pipeline.program.clone(), config);
        Self::with_engine(pipeline, engine)
    }

    /// The engine must be a new one of the pipeline's program.
    pub(crate) fn with_engine(pipeline: Arc<Pipeline>, engine: Engine) -> Self {
        Self {
            engine,
            fallback: None,
            strings: strings::has_strings(pipeline.schema()).then(Default::default),
            pipeline,
            cpu_port: None,
            down_ports: HashSet::new(),
            notes: BTreeMap::new(),
            next_idle_sweep: None,
            groups: Default::default(),
            replication: Default::default(),
            digests: Default::default(),
            thrift: None,
        }
    }

    /// The program's P4Info, for lookups by name.
    pub fn schema(&self) -> &Schema {
        self.pipeline.schema()
    }

    /// The engine, for what P4Runtime does not cover.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The engine, for queues and traces. Entries and groups must go through [`Self::write`].
    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Applies one update. A refused update changes nothing.
    pub fn write(&mut self, now: Duration, update: &Update) -> Result<(), Refusal> {
        let change = match update.r#type() {
            update::Type::Insert => Change::Insert,
            update::Type::Modify => Change::Modify,
            update::Type::Delete => Change::Delete,
            update::Type::Unspecified => return Err(invalid("the update has no type")),
        };
        let pipeline = &*self.pipeline.clone();
        let mut entity = update.entity.as_ref().map(Cow::Borrowed);
        if let (Some(strings), Some(entity)) = (&mut self.strings, &mut entity) {
            strings.encode(pipeline, entity.to_mut())?;
        }
        match kind(entity.as_deref())? {
            Kind::TableEntry(it) => self.write_entry(now, pipeline, change, it),
            Kind::DirectCounterEntry(it) => self.write_direct_counter(change, it),
            Kind::DirectMeterEntry(it) => self.write_direct_meter(change, it),
            Kind::ActionProfileMember(it) => self.write_member(change, it),
            Kind::ActionProfileGroup(it) => self.write_group(pipeline, change, it),
            Kind::CounterEntry(it) => self.write_counter(change, it),
            Kind::MeterEntry(it) => self.write_meter(change, it),
            Kind::RegisterEntry(it) => self.write_register(change, it),
            Kind::PacketReplicationEngineEntry(it) => self.write_replication(change, it),
            Kind::ValueSetEntry(it) => self.write_value_set(change, it),
            Kind::DigestEntry(it) => self.write_digest(change, it),
            Kind::ExternEntry(_) => Err(no_externs()),
        }
    }

    /// Everything that a pattern matches: an id of 0, or an absent key or index, matches all.
    pub fn read(&self, now: Duration, pattern: &Entity) -> Result<Vec<Entity>, Refusal> {
        let (mut cursor, mut found) = (Cursor::default(), Vec::new());
        while !cursor.is_finished() {
            found.extend(self.read_step(now, pattern, &mut cursor)?);
        }
        Ok(found)
    }

    /// The next part of a read, which may be empty. Packets and writes may come between steps.
    pub fn read_step(
        &self,
        now: Duration,
        pattern: &Entity,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>, Refusal> {
        let Some(strings) = &self.strings else {
            return self.read_numbers(now, pattern, cursor);
        };
        let mut pattern = pattern.clone();
        // A read must not number a string that was never written.
        strings.clone().encode(&self.pipeline, &mut pattern)?;
        let mut found = self.read_numbers(now, &pattern, cursor)?;
        found
            .iter_mut()
            .try_for_each(|entity| strings.decode(&self.pipeline, entity))?;
        Ok(found)
    }

    fn read_numbers(
        &self,
        now: Duration,
        pattern: &Entity,
        cursor: &mut Cursor,
    ) -> Result<Vec<Entity>, Refusal> {
        // Kinds that come in one step leave this as it is.
        cursor.finished = true;
        match kind(Some(pattern))? {
            Kind::TableEntry(it) => self.read_entries(now, it, cursor),
            Kind::DirectCounterEntry(it) => self.read_direct_counters(it, cursor),
            Kind::DirectMeterEntry(it) => self.read_direct_meters(it, cursor),
            Kind::ActionProfileMember(it) => self.read_members(it),
            Kind::ActionProfileGroup(it) => self.read_groups(it),
            Kind::CounterEntry(it) => self.read_counters(it, cursor),
            Kind::MeterEntry(it) => self.read_meters(it, cursor),
            Kind::RegisterEntry(it) => self.read_registers(it, cursor),
            Kind::PacketReplicationEngineEntry(it) => self.read_replication(it),
            Kind::ValueSetEntry(it) => self.read_value_sets(it),
            Kind::DigestEntry(it) => self.read_digests(it),
            Kind::ExternEntry(_) => Err(no_externs()),
        }
    }

    /// The entry that a step of [`Engine::trace`] names. `None` if the P4Info hides its table.
    pub fn table_entry(&self, table: TableId, entry: EntryId) -> Option<v1::TableEntry> {
        let mut entity = Entity::from(self.wire_entry(self.bound_table(table)?, entry).ok()?);
        (self.strings.iter())
            .try_for_each(|strings| strings.decode(&self.pipeline, &mut entity))
            .ok()?;
        match entity.entity? {
            Kind::TableEntry(entry) => Some(entry),
            _ => None,
        }
    }

    fn bound_table(&self, id: TableId) -> Option<&pipeline::Table> {
        let mut tables = self.pipeline.tables.all.iter().map(|(_, table)| table);
        tables.find(|table| table.id == id)
    }
}

fn kind(entity: Option<&Entity>) -> Result<&Kind, Refusal> {
    (entity.and_then(|entity| entity.entity.as_ref())).ok_or_else(|| invalid("the entity is empty"))
}

fn no_externs() -> Refusal {
    refuse(Code::Unimplemented, "v1model has no extern entries")
}
