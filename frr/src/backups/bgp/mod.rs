//! Backups for BGP's routes: the IGP's alternate towards the next hop, or else the next-best path.

mod choose;
mod paths;
mod peers;
mod read;
mod slices;
mod table;

use std::sync::Arc;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use net::Family;
use tokio::task::JoinSet;

use super::ProtectedPath;
use super::link_state::Alternates;
use crate::{Error, Vty};
use choose::Resolutions;
use peers::FamilyState;
pub(super) use peers::Peers;
use table::Table;

/// A table of up to this many paths is read in one command, while the caller waits.
const SMALL_TABLE: u64 = 10_000;
/// A large table is read once it holds still, or after this long if it never does.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// One family's backups.
#[derive(Debug, Default)]
pub(super) struct Backups {
    table: Arc<Table>,
    by_class: Vec<Vec<ProtectedPath>>,
}

impl Backups {
    pub fn choices(&self, prefix: IpNet) -> &[ProtectedPath] {
        self.table
            .class_of(prefix)
            .map_or(&[], |class| &self.by_class[class])
    }
}

/// Keeps one family's table, and the routes to its next hops, up to date.
#[derive(Debug)]
pub(super) struct Watcher {
    family: Family,
    table: Arc<Table>,
    /// BGP's state at the last call, and when the table was read or began to be.
    last_seen: FamilyState,
    last_read: Option<FamilyState>,
    outdated_since: Option<Instant>,
    /// The task that reads a large table, if one runs. Dropping the set ends it.
    reading: JoinSet<Result<Table, Error>>,
    resolutions: Resolutions,
    /// zebra trails the protocols, so it is asked again until it answers the same twice.
    resolved: bool,
    has_changed: bool,
}

impl Watcher {
    pub fn new(family: Family) -> Self {
        Self {
            family,
            table: Arc::default(),
            last_seen: FamilyState::default(),
            last_read: None,
            outdated_since: None,
            reading: JoinSet::new(),
            resolutions: Resolutions::default(),
            resolved: true,
            has_changed: false,
        }
    }

    /// Says whether the backups may have changed.
    pub async fn refresh(
        &mut self,
        vty: &Vty,
        peers: &Peers,
        igp: &Alternates,
        igp_changed: bool,
    ) -> Result<bool, Error> {
        let state = peers.state(self.family);
        let still = state == self.last_seen;
        self.has_changed |= state.mesh != self.last_seen.mesh;
        self.resolved &= still && !igp_changed;
        self.last_seen = state;
        if let Some(table) = self.newer_table(vty, igp, still).await?
            && table != *self.table
        {
            (self.table, self.has_changed, self.resolved) = (Arc::new(table), true, false);
        }
        if !self.resolved {
            let resolutions = read::resolutions(vty, &self.table, &self.last_seen).await?;
            self.resolved = resolutions == self.resolutions && !self.has_changed && !igp_changed;
            self.has_changed |= resolutions != self.resolutions;
            self.resolutions = resolutions;
        }
        Ok(std::mem::take(&mut self.has_changed))
    }

    async fn newer_table(
        &mut self,
        vty: &Vty,
        igp: &Alternates,
        still: bool,
    ) -> Result<Option<Table>, Error> {
        let state = &self.last_seen;
        if !state.may_hold_backups(|| igp.has_backups()) {
            (self.reading, self.last_read, self.outdated_since) = (JoinSet::new(), None, None);
            return Ok(Some(Table::default()));
        }
        if let Some(ended) = self.reading.try_join_next() {
            let table = ended.unwrap_or_else(|bug| std::panic::resume_unwind(bug.into_panic()));
            return table.inspect_err(|_| self.last_read = None).map(Some);
        }
        if !self.reading.is_empty() || self.last_read.as_ref() == Some(state) {
            return Ok(None);
        }
        let read = read::table(vty.clone(), self.family, state.paths(), state.local_as);
        let waited = self
            .outdated_since
            .get_or_insert_with(Instant::now)
            .elapsed();
        let table = if state.paths() <= SMALL_TABLE {
            Some(read.await?)
        } else if still || waited >= LONGEST_WAIT {
            self.reading.spawn(read);
            None
        } else {
            return Ok(None);
        };
        (self.last_read, self.outdated_since) = (Some(state.clone()), None);
        Ok(table)
    }

    pub fn backups(&self, igp: &Alternates) -> Backups {
        let meshed = igp.routers.is_subset(&self.last_seen.mesh);
        let choose = |class| choose::choices(class, &self.resolutions, igp, meshed);
        Backups {
            by_class: self.table.classes().iter().map(choose).collect(),
            table: self.table.clone(),
        }
    }
}
