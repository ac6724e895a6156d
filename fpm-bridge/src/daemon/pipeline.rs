//! Changes a switch from the base to the program with features. The base's entries fit both, so they go on
//! forwarding meanwhile.

use agent::mapping::P4Mapping;
use agent::mapping::base::Base;
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::{Entity, TableEntry, Update};
use p4runtime_grpc::{Error, Primary};

use super::program::Program;

const BATCH: usize = 1000;

pub(super) async fn change_with_entries(primary: &Primary, program: &Program) -> Result<(), Error> {
    // Only the embedded switch has shapers. BMv2 fails to reconcile a program with counters, and then takes no other.
    if primary.set_shapers(Vec::new()).await? {
        return send(primary, Action::ReconcileAndCommit, program).await;
    }
    let is_default =
        |it: &Entity| matches!(&it.entity, Some(Kind::TableEntry(it)) if it.is_default_action);
    let defaults = Base.read_patterns(&program.schema).into_iter();
    let patterns = defaults
        .filter(is_default)
        .chain([TableEntry::default().into()]);
    let entries = primary.read(patterns.collect()).await?.collect().await?;
    send(primary, Action::VerifyAndSave, program).await?;
    for batch in entries.chunks(BATCH) {
        let update = |entry: &Entity| match is_default(entry) {
            true => Update::modify(entry.clone()),
            false => Update::insert(entry.clone()),
        };
        // The bridge reads the switch next, and so writes what is refused here.
        primary.write(batch.iter().map(update).collect()).await?;
    }
    send(primary, Action::Commit, program).await
}

/// Commits a program that an earlier bridge has saved, in case that one ended in between.
pub(super) async fn finish_change(primary: &Primary, program: &Program) {
    // No other program is ever saved, and Stratum would take a commit as an order to reload and empty its tables.
    if program.is_plain_router {
        // The usual answer is that there is nothing to commit.
        _ = send(primary, Action::Commit, program).await;
    }
}

async fn send(primary: &Primary, action: Action, program: &Program) -> Result<(), Error> {
    let (p4info, config) = (program.schema.p4info(), &program.device_config);
    (primary.configure(action, p4info.clone(), config.clone(), program.cookie)).await
}
