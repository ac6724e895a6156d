//! The interface, ahead of its implementation.
#![allow(unused_variables)]

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use crate::*;

/// A compiled program; `Send` and `Sync`.
pub struct Program(Schema);

impl Program {
    /// Checks and compiles p4c's JSON.
    pub fn load(json: &[u8]) -> Result<Arc<Self>, LoadError> {
        Err(LoadError::Compile("not built yet".into()))
    }
    /// What the program offers to the control plane.
    pub fn schema(&self) -> &Schema {
        &self.0
    }
}

/// What is fixed when a switch starts.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// The `egress_spec` that drops a packet.
    pub drop_port: u16,
    /// Queues a port. A packet with a higher `priority` than the last queue's is dropped.
    pub priority_queues: u8,
    /// The seed of `random`.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            drop_port: 511,
            priority_queues: 1,
            seed: 0,
        }
    }
}

/// Takes what a switch puts out.
pub trait Sink {
    /// A packet leaves a port.
    fn transmit(&mut self, port: u16, packet: &[u8]);
    /// The program called `digest`.
    fn digest(&mut self, digest: DigestId, fields: &[Value]) {}
    /// The program called `log_msg`, or an `assert` failed.
    fn log(&mut self, message: &str) {}
}

/// How a port drains its queues: the highest priority first, within both rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueueConfig {
    /// The packets that each priority's queue holds.
    pub depth: u32,
    /// No limit if `None`.
    pub bits_per_second: Option<NonZeroU64>,
    /// No limit if `None`.
    pub packets_per_second: Option<NonZeroU64>,
}

impl Default for QueueConfig {
    fn default() -> Self {
        Self {
            depth: 64,
            bits_per_second: None,
            packets_per_second: None,
        }
    }
}

/// Packets lost for reasons other than the program's choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Their queue was full, or their priority has no queue.
    pub queue: u64,
    /// They looped, or grew, beyond the engine's limits.
    pub runaway: u64,
    /// They failed an `assert` or an `assume`, or read beyond a header stack.
    pub fault: u64,
}

/// One table applied to a traced packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The table.
    pub table: TableId,
    /// The value of each field of its key.
    pub key: Vec<Value>,
    /// The entry that matched; `None` is a miss.
    pub entry: Option<EntryId>,
    /// The action that ran, if any.
    pub call: Option<Call>,
}

/// One switch's state; `Send`. Times are counted from any instant the caller likes, and must not
/// go back.
pub struct Engine(Arc<Program>);

#[allow(missing_docs)]
impl Engine {
    pub fn new(program: Arc<Program>, config: Config) -> Self {
        Self(program)
    }
    pub fn program(&self) -> &Arc<Program> {
        &self.0
    }

    /// Runs a packet. On a port without a rate it reaches `sink` before this returns.
    pub fn process(&mut self, now: Duration, port: u16, packet: &[u8], sink: &mut impl Sink) {
        todo!()
    }
    /// Like `process`, and lists the tables applied.
    pub fn trace(
        &mut self,
        now: Duration,
        port: u16,
        packet: &[u8],
        sink: &mut impl Sink,
    ) -> Vec<Step> {
        todo!()
    }
    /// Sends the queued packets that are due.
    pub fn poll(&mut self, now: Duration, sink: &mut impl Sink) {
        todo!()
    }
    /// When `poll` next has work. Cheap; ask again after `process`, `poll` and `set_queue`.
    pub fn next_deadline(&self) -> Option<Duration> {
        todo!()
    }
    pub fn set_queue(&mut self, port: u16, config: QueueConfig) {
        todo!()
    }
    pub fn queue(&self, port: u16) -> QueueConfig {
        todo!()
    }
    pub fn losses(&self) -> Losses {
        todo!()
    }

    pub fn insert(&mut self, table: TableId, key: &Key, target: &Target) -> Result<EntryId, Error> {
        todo!()
    }
    /// `NotFound` if the key is well formed and absent.
    pub fn find(&self, table: TableId, key: &Key) -> Result<EntryId, Error> {
        todo!()
    }
    pub fn modify(&mut self, table: TableId, entry: EntryId, target: &Target) -> Result<(), Error> {
        todo!()
    }
    pub fn delete(&mut self, table: TableId, entry: EntryId) -> Result<(), Error> {
        todo!()
    }
    pub fn entry(&self, table: TableId, entry: EntryId) -> Result<(Key, Target), Error> {
        todo!()
    }
    /// The ids from `first` up, in order, so that a long read can be resumed between packets.
    pub fn entries(&self, table: TableId, first: EntryId) -> impl Iterator<Item = EntryId> {
        std::iter::empty()
    }
    pub fn entry_count(&self, table: TableId) -> usize {
        todo!()
    }
    pub fn default_target(&self, table: TableId) -> Option<Target> {
        todo!()
    }
    /// `None` restores the program's own default.
    pub fn set_default_target(
        &mut self,
        table: TableId,
        target: Option<&Target>,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn direct_counter(&self, table: TableId, entry: EntryId) -> Result<Count, Error> {
        todo!()
    }
    pub fn set_direct_counter(
        &mut self,
        table: TableId,
        entry: EntryId,
        count: Count,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn direct_meter(
        &self,
        table: TableId,
        entry: EntryId,
    ) -> Result<Option<MeterConfig>, Error> {
        todo!()
    }
    pub fn set_direct_meter(
        &mut self,
        table: TableId,
        entry: EntryId,
        config: Option<MeterConfig>,
    ) -> Result<(), Error> {
        todo!()
    }
    /// `None` if no packet has hit the entry.
    pub fn last_hit(&self, table: TableId, entry: EntryId) -> Result<Option<Duration>, Error> {
        todo!()
    }

    /// Adds or replaces.
    pub fn set_member(
        &mut self,
        profile: ProfileId,
        member: MemberId,
        call: &Call,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn delete_member(&mut self, profile: ProfileId, member: MemberId) -> Result<(), Error> {
        todo!()
    }
    pub fn member(&self, profile: ProfileId, member: MemberId) -> Option<Call> {
        todo!()
    }
    pub fn members(&self, profile: ProfileId) -> impl Iterator<Item = MemberId> {
        std::iter::empty()
    }
    /// Adds or replaces. Each member has a weight of at least 1. An empty group runs no action.
    pub fn set_group(
        &mut self,
        profile: ProfileId,
        group: GroupId,
        members: &[(MemberId, u32)],
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn delete_group(&mut self, profile: ProfileId, group: GroupId) -> Result<(), Error> {
        todo!()
    }
    pub fn group(&self, profile: ProfileId, group: GroupId) -> Option<&[(MemberId, u32)]> {
        todo!()
    }
    pub fn groups(&self, profile: ProfileId) -> impl Iterator<Item = GroupId> {
        std::iter::empty()
    }

    pub fn counter(&self, counter: CounterId, index: u32) -> Result<Count, Error> {
        todo!()
    }
    pub fn set_counter(
        &mut self,
        counter: CounterId,
        index: u32,
        count: Count,
    ) -> Result<(), Error> {
        todo!()
    }
    /// `None` is a meter that is always green.
    pub fn meter(&self, meter: MeterId, index: u32) -> Result<Option<MeterConfig>, Error> {
        todo!()
    }
    pub fn set_meter(
        &mut self,
        meter: MeterId,
        index: u32,
        config: Option<MeterConfig>,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn register(&self, register: RegisterId, index: u32) -> Result<Value, Error> {
        todo!()
    }
    pub fn set_register(
        &mut self,
        register: RegisterId,
        index: u32,
        value: &Value,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn value_set(&self, set: ValueSetId) -> &[Value] {
        todo!()
    }
    pub fn set_value_set(&mut self, set: ValueSetId, members: &[Value]) -> Result<(), Error> {
        todo!()
    }

    /// Adds, replaces or, with `None`, removes. Group 0 is invalid.
    pub fn set_multicast_group(
        &mut self,
        group: u16,
        replicas: Option<Vec<Replica>>,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn multicast_group(&self, group: u16) -> Option<&[Replica]> {
        todo!()
    }
    pub fn multicast_groups(&self) -> impl Iterator<Item = u16> {
        std::iter::empty()
    }
    /// Adds, replaces or, with `None`, removes. Sessions go up to 32767.
    pub fn set_clone_session(
        &mut self,
        id: u16,
        session: Option<CloneSession>,
    ) -> Result<(), Error> {
        todo!()
    }
    pub fn clone_session(&self, id: u16) -> Option<&CloneSession> {
        todo!()
    }
    pub fn clone_sessions(&self) -> impl Iterator<Item = u16> {
        std::iter::empty()
    }
}
