//! Gives a switch that has just started its program and its entries.

use labfile::{EntryContent, NodeId, Plan, SwitchEntry};
use linux::Namespace;
use pipelines::{Format, Pipeline};

use super::{entries, located, run_commands};
use crate::error::{Context, Error, Result};
use crate::folder::{self, NodeFolder};
use crate::programs::switch;

/// Any of the user's controllers can become primary after one with this id has left.
const ELECTION_ID: u128 = 1;
/// This many updates stay far below gRPC's limit on a request.
const BATCH: usize = 1000;

fn failed(error: impl ToString) -> Error {
    Error::Failed(error.to_string())
}

/// `namespace` is the one that the switch runs in.
pub async fn set_up(
    plan: &Plan,
    id: NodeId,
    folder: &NodeFolder,
    namespace: Namespace,
) -> Result<()> {
    let written: Vec<SwitchEntry> = folder::read_json(&folder.entries())?;
    write_updates(plan, id, folder, &written).await?;
    if !written
        .iter()
        .any(|entry| matches!(entry.content, EntryContent::Command(_)))
    {
        return Ok(());
    }
    let port = switch::thrift_port(plan, id)?;
    let run = move || Result::Ok(run_commands(switch::open_cli(&namespace, port)?, &written));
    let (printed, failures) = tokio::task::spawn_blocking(run)
        .await
        .cannot("run a switch's commands")??;
    folder::write(&folder.log("cli"), printed + &failures.join("\n"))?;
    match failures.first() {
        Some(failure) if plan.course.is_none() => Err(failed(failure)),
        _ => Ok(()),
    }
}

async fn write_updates(
    plan: &Plan,
    id: NodeId,
    folder: &NodeFolder,
    written: &[SwitchEntry],
) -> Result<()> {
    let pipeline = Pipeline::from_folder(&folder.program(), Format::Bmv2).map_err(failed)?;
    let (schema, cookie) = (pipeline.schema(), pipeline.cookie());
    let client = switch::connect(plan, id, folder).await.map_err(failed)?;
    let (primary, _events) = client.become_primary(ELECTION_ID).await.map_err(failed)?;
    (primary
        .set_pipeline(pipeline.p4info, pipeline.device_config.into(), cookie)
        .await)
        .map_err(failed)?;

    let mut updates = Vec::new();
    for entry in written {
        let update = entries::update(&entry.content, &schema)
            .map_err(|error| failed(located(entry, error)))?;
        updates.extend(update.map(|update| (entry, update)));
    }
    for batch in updates.chunks(BATCH) {
        let results = primary.write(batch.iter().map(|(_, update)| update.clone()).collect());
        for ((entry, _), result) in batch.iter().zip(results.await.map_err(failed)?) {
            result.map_err(|refusal| failed(located(entry, refusal.message)))?;
        }
    }
    Ok(())
}
