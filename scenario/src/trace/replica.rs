//! A copy of a running switch, embedded or BMv2, through which a packet can be run unseen.

use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};
use std::error::Error as StdError;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use addon_api::registers::{Access, Operation};
use agent::mapping::base::wire;
use agent::mapping::features::has_features;
use fib::Fate;
use fpm_bridge::control;
use labfile::NodeId;
use netns::Node;
use p4runtime::Schema;
use p4runtime::v1::{self, CounterEntry, Entity, Index, MulticastGroupEntry, Update, entity};
use p4runtime_grpc::Client;
use switch::{Device, Pipeline};
use tokio::time::timeout;

use super::entries::{default_of, describe, is_idle};
use crate::{Error, Result, block_on};

/// How long to wait for each answer of a switch. A large table comes in many answers.
const READ_TIMEOUT: Duration = Duration::from_secs(10);
const NOW: Duration = Duration::ZERO;

type Fallible<T> = std::result::Result<T, Box<dyn StdError>>;

/// What the program did with a frame.
pub(super) struct Pass {
    pub entries: Vec<String>,
    /// Each frame that left, with its port.
    pub sent: Vec<(u16, Vec<u8>)>,
    /// Why the frame went to the kernel, if it did.
    pub handed_over: Option<Fate>,
    /// Why the frame was dropped, if it was and the program says so.
    pub dropped: Option<Fate>,
}

/// Compiled programs by their JSON, as most switches of a lab run the same one.
type Programs = HashMap<Vec<u8>, Arc<Pipeline>>;

/// The copies that have been made so far.
#[derive(Default)]
pub(super) struct Replicas {
    programs: Programs,
    /// Each switch's copy, and the destinations whose register cells it has.
    devices: HashMap<NodeId, (Device, HashSet<IpAddr>)>,
}

impl Replicas {
    fn get(&mut self, node: Node, destination: IpAddr) -> Result<&mut Device> {
        let (device, destinations) = match self.devices.entry(node.id()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                node.require_answer("switch")?;
                new.insert((read(node, copy(node, &mut self.programs))?, HashSet::new()))
            }
        };
        if destinations.insert(destination) {
            read(node, copy_cells(node, destination, device))?;
        }
        Ok(device)
    }
}

fn read<T>(node: Node, reading: impl Future<Output = Fallible<T>>) -> Result<T> {
    block_on(async { Ok(reading.await) })?.map_err(|cause| Error::Switch {
        node: node.plan().name.clone(),
        cause: cause.to_string(),
    })
}

pub(super) fn run(
    node: Node,
    replicas: &mut Replicas,
    port: u16,
    frame: &[u8],
    destination: IpAddr,
) -> Result<Pass> {
    let device = replicas.get(node, destination)?;
    let ends = Fate::ALL
        .iter()
        .copied()
        .filter(|fate| fate.goes_to_kernel() || fate.is_drop());
    let before: Vec<_> = ends.map(|fate| (fate, count(device, fate))).collect();
    let mut sent = Vec::new();
    let steps = device.engine_mut().trace(NOW, port, frame, &mut sent);
    let entries = (steps.iter())
        .filter(|step| !is_idle(device, step))
        .map(|step| describe(device, step, NOW));
    let met = (before.into_iter()).find(|(fate, former)| count(device, *fate) != *former);
    Ok(Pass {
        entries: entries.collect(),
        handed_over: met.map(|(fate, _)| fate).filter(|it| it.goes_to_kernel()),
        dropped: met.map(|(fate, _)| fate).filter(|it| it.is_drop()),
        sent,
    })
}

/// Returns how many packets have had this fate in the copy.
fn count(device: &Device, fate: Fate) -> Option<i64> {
    let cell = CounterEntry {
        counter_id: device.schema().counter("fates.tally").ok()?.id(),
        index: Some(Index { index: fate as i64 }),
        data: None,
    };
    match device.read(NOW, &cell.into()).ok()?.pop()?.entity? {
        entity::Entity::CounterEntry(cell) => Some(cell.data?.packet_count),
        _ => None,
    }
}

async fn copy(node: Node<'_>, programs: &mut Programs) -> Fallible<Device> {
    let client = timeout(READ_TIMEOUT, Client::connect(&node.p4runtime())).await??;
    let pipeline = timeout(READ_TIMEOUT, client.pipeline())
        .await??
        .ok_or("it has no program")?;
    let schema = Schema::new(pipeline.p4info.unwrap_or_default());
    let own = node.plan().switch.as_ref();
    let engine = engine::Config {
        priority_queues: own.map_or(netns::PRIORITY_QUEUES, |it| it.priority_queues),
        ..engine::Config::default()
    };
    let json = p4runtime::unwrap_device_config(pipeline.p4_device_config).to_vec();
    // BMv2 does not give its registers, so they are asked for only if they can matter.
    let reads_registers = node.plan().has_foreign_program()
        && String::from_utf8_lossy(&json).contains("register_read");
    let program = match programs.entry(json) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(new) => {
            let compiled = Pipeline::new(schema.clone(), new.key())?;
            new.insert(compiled).clone()
        }
    };
    let mut device = Device::with_pipeline(program, engine);
    if node.plan().has_foreign_program() || has_features(&schema) {
        copy_externs(&client, &mut device, reads_registers).await?;
    }
    for table in schema
        .p4info()
        .tables
        .iter()
        .filter(|table| !table.is_const_table)
    {
        let mut entries = timeout(READ_TIMEOUT, client.read_table(table.id())).await??;
        while let Some(entry) = timeout(READ_TIMEOUT, entries.next_entry()).await?? {
            device.write(NOW, &Update::insert(entry))?;
        }
        if table.const_default_action_id == 0 {
            let default = timeout(READ_TIMEOUT, async {
                client
                    .read(vec![default_of(table)])
                    .await?
                    .next_entry()
                    .await
            })
            .await??;
            if let Some(default) = default.filter(|entry| entry.action.is_some()) {
                device.write(NOW, &Update::modify(default))?;
            }
        }
    }
    for group in read_all(&client, MulticastGroupEntry::default()).await? {
        device.write(NOW, &Update::insert(group))?;
    }
    Ok(device)
}

async fn read_all(client: &Client, pattern: impl Into<Entity>) -> Fallible<Vec<Entity>> {
    let read = async { client.read(vec![pattern.into()]).await?.collect().await };
    Ok(timeout(READ_TIMEOUT, read).await??)
}

/// Copies what the base does not use, and the features or a user's program may.
async fn copy_externs(client: &Client, device: &mut Device, with_registers: bool) -> Fallible<()> {
    let info = device.schema().p4info().clone();
    let mut inserted = vec![Entity::from(v1::CloneSessionEntry::default())];
    if !info.action_profiles.is_empty() {
        inserted.extend([
            v1::ActionProfileMember::default().into(),
            v1::ActionProfileGroup::default().into(),
        ]);
    }
    for pattern in inserted {
        for entity in read_all(client, pattern).await? {
            device.write(NOW, &Update::insert(entity))?;
        }
    }
    let sets = (!info.value_sets.is_empty()).then(|| Entity::from(v1::ValueSetEntry::default()));
    let registers = with_registers.then(|| v1::RegisterEntry::default().into());
    for pattern in sets.into_iter().chain(registers) {
        for entity in read_all(client, pattern).await? {
            device.write(NOW, &Update::modify(entity))?;
        }
    }
    Ok(())
}

/// Only the bridge can reach registers on BMv2, and only the add-ons know which cells matter.
async fn copy_cells(node: Node<'_>, destination: IpAddr, device: &mut Device) -> Fallible<()> {
    if node
        .plan()
        .bridge
        .as_ref()
        .is_none_or(|bridge| bridge.addons.is_empty())
    {
        return Ok(());
    }
    let socket = node.bridge_socket()?;
    node.require_answer("bridge")?;
    device.set_cpu_port(Some(netns::CPU_PORT.try_into()?));
    for (register, index) in timeout(READ_TIMEOUT, control::cells(&socket, destination)).await?? {
        let access = |operation| Access {
            register,
            index,
            operation,
        };
        let found = control::register(&socket, access(Operation::Read)).await?;
        let message = access(Operation::Swap(found)).to_message(0);
        let packet = wire::packet_out(
            device.schema(),
            message.port,
            true,
            message.to_frame().into(),
        )?;
        let (port, frame) = device.frame(&packet)?;
        device
            .engine_mut()
            .process(NOW, port, &frame, &mut Vec::new());
    }
    Ok(())
}
