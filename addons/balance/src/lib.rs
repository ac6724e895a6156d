//! Probe-weighted load balancing, as in Venachi and Castillo's thesis. The P4 measures links, collects
//! weights and chooses paths. The controller sets up the paths and their shares, and sends the probes and
//! the ticks that end each measurement.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod choice;
mod columns;
pub mod experiment;
mod monitors;
mod path;
mod path_set;
mod probe;
mod report;
mod settings;

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

pub use addon::BalanceAddon;
pub use probe::Probe;
pub use report::Row;
pub use settings::{Scoring, Settings, Weights};

use addon_api::{Command, Controller, Event};
use choice::Chooser;
use monitors::LinkMonitors;
use path_set::ProbedSet;
use steering::{MOST_PATHS, PathTable};

/// The add-on's name in a lab file's `addons`.
pub const NAME: &str = "balance";

const BANDS: u16 = 8;

/// Balance's controller for one switch.
#[derive(Debug, Default)]
pub struct Balance {
    settings: Settings,
    chooser: Chooser,
    path_table: Arc<PathTable>,
    /// The path sets that have more than one path to choose from.
    path_sets: BTreeMap<u8, ProbedSet>,
    monitors: LinkMonitors,
}

impl Balance {
    /// Makes a controller, which does nothing until steering publishes a [`PathTable`].
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    fn follow(&mut self, path_table: &Arc<PathTable>, now: Duration, commands: &mut Vec<Command>) {
        let former = std::mem::replace(&mut self.path_table, path_table.clone());
        let paths =
            |path_table: &PathTable, id| path_table.path_sets.get(id).map(|set| set.paths.clone());
        for id in former.path_sets.keys() {
            if paths(path_table, id) != paths(&former, id)
                && let Some(gone) = self.path_sets.remove(id)
            {
                gone.remove(commands);
            }
        }
        for (&id, set) in path_table
            .path_sets
            .iter()
            .filter(|(_, set)| set.paths.len() > 1)
        {
            let mut hasher = DefaultHasher::new();
            (path_table.topology.here(), id, now).hash(&mut hasher);
            let new = || ProbedSet::new(id, &set.paths, self.chooser, hasher.finish() as u32, now);
            self.path_sets
                .entry(id)
                .or_insert_with(new)
                .follow_topology(&path_table.topology);
        }
    }
}

impl Controller for Balance {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        let settings = &self.settings;
        match *event {
            Event::Tables(tables) => self.chooser = Chooser::of(tables),
            Event::Connected { .. } => {
                let entries = monitors::entries(settings).chain(self.chooser.fixed_entries());
                commands.extend(entries.map(Command::Want));
                // The switch may have lost its counts.
                (std::mem::take(&mut self.path_sets).into_values())
                    .for_each(|set| set.remove(commands));
                self.follow(&self.path_table.clone(), now, commands);
            }
            Event::Port(state) => self.monitors.handle_port(state, now, settings, commands),
            Event::Published(news) if let Some(path_table) = news.get() => {
                self.follow(&path_table, now, commands)
            }
            Event::Deadline => {
                self.monitors.tick(now, settings.queue.get(), commands);
                let paths = self
                    .path_sets
                    .values()
                    .map(|set| set.paths.len() as u32)
                    .sum();
                (self.path_sets.values_mut())
                    .for_each(|set| set.tick(now, paths, settings, commands));
            }
            Event::Message(message) => {
                if let Some(probe) = Probe::from_message(message)
                    && let Ok(id) = u8::try_from(usize::from(probe.path) / MOST_PATHS)
                    && let Some(set) = self.path_sets.get_mut(&id)
                {
                    set.handle_return(probe, now, settings, commands);
                }
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let probes = self.path_sets.values().filter_map(ProbedSet::deadline);
        probes.chain(self.monitors.deadline()).min()
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.rows().collect::<Vec<_>>())
    }
}

/// Returns how long a link takes to send these bytes, which is zero if its rate is unknown.
fn sending_time(bytes: u32, rate: Option<u64>) -> Duration {
    let nanoseconds = rate.and_then(|rate| (u64::from(bytes) * 8_000_000_000).checked_div(rate));
    Duration::from_nanos(nanoseconds.unwrap_or(0))
}
