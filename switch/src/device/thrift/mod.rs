//! A device in the terms of BMv2's Thrift services. Entries, members and groups are the engine's own, so
//! P4Runtime sees the same ones.

mod externs;
mod learning;
mod multicast;
mod profiles;
mod tables;
mod values;

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use bmv2::Description;
use bmv2::thrift::{
    Externs, Fields, Learning, Mirroring, Multicast, Profiles, Result, Tables, Value,
};
use bytes::Bytes;
use engine::{EntryId, Id, TableId};
use p4runtime_grpc::Refusal;

use super::refusal::invalid;
use super::{Device, Output};

/// What Thrift attaches to a device beyond what the engine holds.
pub struct ThriftState {
    json: Bytes,
    program: Description,
    device_id: u64,
    /// How often the entry with each id has been deleted. A handle holds this number, and so expires.
    versions: HashMap<(TableId, EntryId), u8>,
    /// The rates that all entries of a table with a direct meter get, new ones too.
    meter_rates: HashMap<TableId, engine::ExactMeterConfig>,
    replication: multicast::Replication,
    pub learning: learning::LearnLists,
    idle_notifications: u64,
}

/// A device while it answers one call.
pub struct ThriftDevice<'a> {
    device: &'a mut Device,
    state: &'a mut ThriftState,
    now: Duration,
}

impl Device {
    /// Prepares for Thrift calls. `json` is the program that the device runs.
    pub(crate) fn enable_thrift(
        &mut self,
        json: Bytes,
        device_id: u64,
    ) -> std::result::Result<(), Refusal> {
        let program = Description::parse(&json).map_err(invalid)?;
        self.thrift = Some(Box::new(ThriftState {
            learning: learning::LearnLists::new(
                &program,
                self.engine.program().schema(),
                device_id,
            ),
            json,
            program,
            device_id,
            versions: HashMap::new(),
            meter_rates: HashMap::new(),
            replication: Default::default(),
            idle_notifications: 0,
        }));
        Ok(())
    }

    /// Runs `work`, unless Thrift is not enabled.
    pub(crate) fn with_thrift<T>(
        &mut self,
        now: Duration,
        work: impl FnOnce(&mut ThriftDevice) -> T,
    ) -> Option<T> {
        let mut state = self.thrift.take()?;
        let result = work(&mut ThriftDevice {
            device: self,
            state: &mut state,
            now,
        });
        self.thrift = Some(state);
        Some(result)
    }
}

impl ThriftDevice<'_> {
    /// Runs a call, unless its method concerns more than a device.
    pub fn dispatch(
        &mut self,
        service: &str,
        method: &str,
        given: &mut Fields,
    ) -> Option<Result<Option<Value>>> {
        let dispatchers = [
            Self::dispatch_tables,
            Self::dispatch_profiles,
            Self::dispatch_externs,
            Self::dispatch_learning,
            Self::dispatch_multicast,
            Self::dispatch_mirroring,
        ];
        dispatchers
            .iter()
            .find_map(|dispatch| dispatch(self, service, method, given))
    }

    pub fn json(&self) -> Bytes {
        self.state.json.clone()
    }

    /// As in BMv2, mirroring sessions, value sets and the parameters of hashes stay.
    pub fn reset(&mut self) {
        self.device.engine.reset();
        self.device.notes.clear();
        self.device.groups = Default::default();
        self.state.versions.clear();
        self.state.meter_rates.clear();
        self.state.learning.reset();
        self.reset_multicast();
    }

    fn schema(&self) -> &engine::Schema {
        self.device.engine.program().schema()
    }
}

impl ThriftState {
    fn handle(&self, table: TableId, entry: EntryId) -> i32 {
        let version = self.versions.get(&(table, entry)).copied().unwrap_or(0);
        (u32::from(version) << tables::INDEX_BITS | entry.0).cast_signed()
    }

    /// Publishes the handles of idle entries, table by table.
    pub fn publish_idle(&mut self, idle: &[(TableId, EntryId)], output: &mut impl Output) {
        let mut handles = BTreeMap::<_, Vec<_>>::new();
        for &(table, entry) in idle {
            handles
                .entry(table)
                .or_default()
                .push(self.handle(table, entry).to_le_bytes());
        }
        for (table, handles) in handles {
            let id = self
                .program
                .tables()
                .nth(table.index())
                .map_or(0, |it| it.id);
            let numbers = [
                &self.idle_notifications.to_le_bytes()[..],
                &id.to_le_bytes(),
            ]
            .concat();
            output.publish(notification(b"AGE|", self.device_id, &numbers, &handles));
            self.idle_notifications += 1;
        }
    }
}

/// A notification has 32 bytes of header: its topic, the device, a context of 0, twelve bytes that depend on the
/// topic, and the number of the items that follow.
fn notification(
    topic: &[u8; 4],
    device_id: u64,
    numbers: &[u8],
    items: &[impl AsRef<[u8]>],
) -> Bytes {
    let count = (items.len() as u32).to_le_bytes();
    let mut message = [
        topic,
        &device_id.to_le_bytes()[..],
        &[0; 4],
        numbers,
        &count,
    ]
    .concat();
    message.extend(items.iter().flat_map(AsRef::as_ref));
    message.into()
}
