//! Loop-free alternates (RFC 5286) from the databases of OSPF and OSPFv3.

mod alternates;
#[cfg(test)]
mod brute_force;
mod database;
mod exits;
mod graph;
mod v2;
mod v3;

use std::sync::Arc;

use serde_json::Value;

use super::session_if_running;
use crate::{Error, Protocol, Vty};
pub(super) use alternates::Alternates;
use database::Database;

/// A flood that lasts is read at its start, once it ends, and meanwhile at one poll in this many.
/// Each reading takes the daemon's time when it has least, and is outdated at once.
const POLLS_PER_READ: u32 = 5;

/// Keeps the alternates of both versions up to date.
#[derive(Debug, Default)]
pub(super) struct Watcher {
    v2: CachedDatabase,
    v3: CachedDatabase,
    alternates: Arc<Alternates>,
}

#[derive(Debug, Default)]
struct CachedDatabase {
    /// The counters when the database was read, and at the last poll.
    updates: Vec<u64>,
    last_seen: Vec<u64>,
    /// How many polls in a row have found that the counters moved.
    flooding_for: u32,
    database: Database,
    /// Whether the alternates were worked out from an earlier database.
    has_changed: bool,
}

impl Watcher {
    /// Reads what is new, and returns whether a database has changed.
    pub async fn refresh(&mut self, vty: &Vty) -> Result<bool, Error> {
        self.v2.refresh(vty, Protocol::Ospf).await?;
        self.v3.refresh(vty, Protocol::Ospf6).await?;
        let changed =
            std::mem::take(&mut self.v2.has_changed) | std::mem::take(&mut self.v3.has_changed);
        if changed {
            self.alternates = Arc::new(Alternates::of([&self.v2.database, &self.v3.database]));
        }
        Ok(changed)
    }

    pub fn alternates(&self) -> Arc<Alternates> {
        self.alternates.clone()
    }
}

impl CachedDatabase {
    /// Every change to a database is flooded, so it is read only when updates have passed.
    async fn refresh(&mut self, vty: &Vty, version: Protocol) -> Result<(), Error> {
        let Some(mut session) = session_if_running(vty, version.daemon()).await? else {
            self.record(Vec::new(), Database::default());
            return Ok(());
        };
        let v2 = version == Protocol::Ospf;
        let traffic = session
            .text(if v2 { v2::TRAFFIC } else { v3::TRAFFIC })
            .await?;
        // A daemon without an instance says so in prose.
        let updates = update_counts(&serde_json::from_str(&traffic).unwrap_or_default());
        let moved = std::mem::replace(&mut self.last_seen, updates.clone()) != updates;
        self.flooding_for = if moved { self.flooding_for + 1 } else { 0 };
        if updates != self.updates && (!moved || self.flooding_for % POLLS_PER_READ == 1) {
            let database = match (updates.is_empty(), v2) {
                (true, _) => Database::default(),
                (false, true) => v2::read(&mut session).await?,
                (false, false) => v3::read(&mut session).await?,
            };
            self.record(updates, database);
        }
        Ok(())
    }

    fn record(&mut self, updates: Vec<u64>, database: Database) {
        self.has_changed |= database != self.database;
        (self.updates, self.database) = (updates, database);
    }
}

/// Each interface's counters of link-state updates, in and out.
fn update_counts(traffic: &Value) -> Vec<u64> {
    let fields = traffic.as_object().into_iter().flatten();
    fields
        .flat_map(|(name, value)| match value.as_u64() {
            Some(count) if name.starts_with("lsUpd") => vec![count],
            _ => update_counts(value),
        })
        .collect()
}
