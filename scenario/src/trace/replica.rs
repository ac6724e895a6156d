//! A copy of a running switch, embedded or BMv2, through which a packet can be run unseen.

use std::collections::hash_map::{Entry, HashMap};
use std::error::Error as StdError;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::Duration;

use labfile::Mac;
use netns::Node;
use p4runtime::v1::{TableEntry, Update};
use p4runtime::{Client, Match, Schema, Value, config};
use switch::{Device, Pipeline};
use tokio::time::timeout;

use crate::{Error, Result, block_on};

/// For each answer; a large table comes in many.
const PATIENCE: Duration = Duration::from_secs(10);
const NOW: Duration = Duration::ZERO;

type Fallible<T> = std::result::Result<T, Box<dyn StdError>>;

/// What the program did with a frame.
pub(super) struct Pass {
    pub entries: Vec<String>,
    /// Each frame that left, with its port.
    pub sent: Vec<(u16, Vec<u8>)>,
}

/// Compiled programs by their JSON, as most switches of a lab run the same one.
pub(super) type Programs = HashMap<Vec<u8>, Arc<Pipeline>>;

pub(super) fn run(node: Node, programs: &mut Programs, port: u16, frame: &[u8]) -> Result<Pass> {
    let pass = block_on(async { Ok(copy(node, programs).await) })?.and_then(|mut device| {
        let mut sent = Vec::new();
        let steps = device.engine_mut().trace(NOW, port, frame, &mut sent);
        let entries = steps.iter().map(|step| describe(&device, step));
        Ok(Pass {
            entries: entries.collect::<Fallible<_>>()?,
            sent,
        })
    });
    pass.map_err(|cause| Error::Switch {
        node: node.plan().name.clone(),
        cause: cause.to_string(),
    })
}

async fn copy(node: Node<'_>, programs: &mut Programs) -> Fallible<Device> {
    let client = timeout(PATIENCE, Client::connect(&node.p4runtime())).await??;
    let pipeline = timeout(PATIENCE, client.pipeline())
        .await??
        .ok_or("it has no program")?;
    let schema = Schema::new(pipeline.p4info.unwrap_or_default());
    let engine = engine::Config {
        priority_queues: 2,
        ..engine::Config::default()
    };
    let program = match programs.entry(pipeline.p4_device_config.to_vec()) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(new) => {
            let compiled = Pipeline::new(schema.clone(), new.key())?;
            new.insert(compiled).clone()
        }
    };
    let mut device = Device::with_pipeline(program, engine);
    for table in schema
        .p4info()
        .tables
        .iter()
        .filter(|table| !table.is_const_table)
    {
        let mut entries = timeout(PATIENCE, client.read_table(table.id())).await??;
        while let Some(entry) = timeout(PATIENCE, entries.next_entry()).await?? {
            device.write(NOW, &Update::insert(entry))?;
        }
        if table.const_default_action_id == 0 {
            let pattern = TableEntry {
                table_id: table.id(),
                is_default_action: true,
                ..TableEntry::default()
            };
            let default = timeout(PATIENCE, async {
                client.read(vec![pattern.into()]).await?.next_entry().await
            })
            .await??;
            if let Some(default) = default.filter(|entry| entry.action.is_some()) {
                device.write(NOW, &Update::modify(default))?;
            }
        }
    }
    Ok(device)
}

fn describe(device: &Device, step: &engine::Step) -> Fallible<String> {
    let Some(entry) = step.entry.and_then(|id| device.table_entry(step.table, id)) else {
        let names = device.engine().program().schema();
        let action = step
            .call
            .as_ref()
            .map_or("nothing", |call| names.actions.name(call.action));
        let found = if step.entry.is_some() {
            "a hidden entry"
        } else {
            "no entry"
        };
        return Ok(format!(
            "{}: {found} => {action}",
            names.tables.name(step.table)
        ));
    };
    let schema = device.schema();
    let entry = schema.decode(&entry)?;
    let table = schema.table(entry.table)?;
    let key = entry.key.iter().map(|(name, how)| {
        let bits = table
            .match_fields
            .iter()
            .find(|field| field.name == *name)
            .map_or(0, |field| field.bitwidth);
        match how {
            Match::Exact(value) => format!("{name}={}", readable(value, bits)),
            Match::Lpm(value, length) => format!("{name}={}/{length}", readable(value, bits)),
            other => format!("{name}={other}"),
        }
    });
    let action = entry.action.unwrap_or_default();
    let declared = schema
        .find::<config::Action>(action)
        .map_or(&[][..], |action| &action.params);
    let params = entry.params.iter().map(|(name, value)| {
        let bits = declared
            .iter()
            .find(|param| param.name == *name)
            .map_or(0, |param| param.bitwidth);
        match value.to().and_then(fpm_bridge::tables::Fate::from_code) {
            Some(fate) if *name == "fate" => fate.to_string(),
            _ => format!("{name}={}", readable(value, bits)),
        }
    });
    let (key, params): (Vec<_>, Vec<_>) = (key.collect(), params.collect());
    Ok(format!(
        "{}: {} => {action}({})",
        entry.table,
        key.join(" "),
        params.join(", ")
    ))
}

/// A P4Info has widths but no types, so a field as wide as an address is shown as one.
fn readable(value: &Value, bits: i32) -> String {
    let address = match bits {
        32 => value
            .to_array()
            .map(|bytes| Ipv4Addr::from(bytes).to_string()),
        48 => value.to_array().map(|bytes| Mac(bytes).to_string()),
        128 => value
            .to_array::<16>()
            .map(|bytes| Ipv6Addr::from(bytes).to_canonical().to_string()),
        _ => None,
    };
    address.unwrap_or_else(|| value.to_string())
}
