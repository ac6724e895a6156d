//! Loop-free alternates from the databases of OSPF and OSPFv3.

mod alternates;
#[cfg(test)]
mod brute_force;
mod database;
mod exits;
mod v2;
mod v3;

use serde_json::Value;

use super::link_state::{Alternates, CachedDatabase};
use super::repairs::Source;
use super::session_if_running;
use crate::{Error, Protocol, Vty};
use database::Database;

/// Keeps the databases of both versions up to date.
#[derive(Debug, Default)]
pub(super) struct Watcher {
    v2: CachedDatabase<Database>,
    v3: CachedDatabase<Database>,
}

impl Watcher {
    pub async fn refresh(&mut self, vty: &Vty) -> Result<(), Error> {
        refresh(&mut self.v2, vty, Protocol::Ospf).await?;
        refresh(&mut self.v3, vty, Protocol::Ospf6).await
    }

    /// Whether a database has changed since the last call.
    pub fn take_change(&mut self) -> bool {
        self.v2.take_change() | self.v3.take_change()
    }

    /// OSPF as a source of repairs, if segment routing is on.
    pub async fn repair_source(&self, vty: &Vty) -> Result<Option<Source>, Error> {
        if !self.v2.database.has_segment_routing {
            return Ok(None);
        }
        // SPF may run long after an update, and also runs without one when TI-LFA is turned on.
        let protocol = Protocol::Ospf;
        let instance = vty.json(protocol.daemon(), "show ip ospf json").await?;
        let mut counters = counts(&instance, "spfExecutedCounter");
        counters.extend(self.v2.counters());
        Ok(Some(Source { protocol, counters }))
    }

    pub fn alternates(&self) -> Alternates {
        alternates::of([&self.v2.database, &self.v3.database])
    }
}

/// Every change to a database is flooded, so it is read only when updates have passed.
async fn refresh(
    cached: &mut CachedDatabase<Database>,
    vty: &Vty,
    version: Protocol,
) -> Result<(), Error> {
    let Some(mut session) = session_if_running(vty, version.daemon()).await? else {
        cached.clear();
        return Ok(());
    };
    let v2 = version == Protocol::Ospf;
    let traffic = session
        .text(if v2 { v2::TRAFFIC } else { v3::TRAFFIC })
        .await?;
    // A daemon without an instance says so in prose.
    let updates = counts(&serde_json::from_str(&traffic).unwrap_or_default(), "lsUpd");
    if cached.is_due(updates) {
        cached.record(if v2 {
            v2::read(&mut session).await?
        } else {
            v3::read(&mut session).await?
        });
    }
    Ok(())
}

/// The counters, at any depth, whose names begin with `stem`.
fn counts(answer: &Value, stem: &str) -> Vec<u64> {
    let fields = answer.as_object().into_iter().flatten();
    fields
        .flat_map(|(name, value)| match value.as_u64() {
            Some(count) if name.starts_with(stem) => vec![count],
            _ => counts(value, stem),
        })
        .collect()
}
