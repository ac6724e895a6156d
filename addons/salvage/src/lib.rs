//! Salvage clones packets onto a detour while their path is bad, as in Garcia's thesis. The P4 measures,
//! judges and clones. The controller sets each path up with the far edge, finds its detour, and starts its
//! health checks.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod columns;
pub mod experiment;
mod messages;
mod path;
mod queries;
mod report;
mod settings;
mod states;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use p4runtime::Entry;

pub use addon::SalvageAddon;
pub use report::Row;
pub use settings::Settings;
pub use states::{Health, State};

use addon_api::EntrySet;
use addon_api::{Command, Controller, Event, Message};
use messages::{HealthReport, Hello};
use path::Path;
use steering::{MOST_PATHS, PathSet, PathTable, SourceRoute, by_prefix};

/// The add-on's name in a lab file's `addons`.
pub const NAME: &str = "salvage";

/// The most paths that start or end at one switch.
pub const CAPACITY: u16 = 64;

/// Salvage's controller for one switch.
#[derive(Debug, Default)]
pub struct Salvage {
    settings: Settings,
    path_table: Arc<PathTable>,
    paths: BTreeMap<SourceRoute, Path>,
    choices: EntrySet,
    last_slot: u16,
    refused: usize,
    /// Whether the program is the first release's, which has no queries.
    lacks_queries: bool,
}

impl Salvage {
    /// Makes a controller, which does nothing until steering publishes a [`PathTable`].
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    fn covered_sets(&self) -> impl Iterator<Item = (&u8, &PathSet)> {
        let is_covered = |set: &PathSet| {
            set.prefixes
                .iter()
                .any(|it| self.settings.covers_any_of(it))
        };
        (self.path_table.path_sets.iter()).filter(move |(_, set)| is_covered(set))
    }

    /// Opens the paths that this edge needs, and closes those that neither of their edges needs.
    fn follow_path_table(&mut self, now: Duration, commands: &mut Vec<Command>) {
        let path_sets = self.covered_sets();
        let needed: BTreeSet<SourceRoute> =
            path_sets.flat_map(|(_, set)| set.paths.clone()).collect();
        for path in self.paths.values_mut() {
            path.is_needed = needed.contains(&path.route);
        }
        let topology = &self.path_table.topology;
        let is_over =
            |_: &_, it: &mut Path| !it.is_wanted(now) || topology.walk(it.route).is_none();
        (self.paths.extract_if(.., is_over)).for_each(|(_, path)| path.close(commands));
        (self.paths.values_mut()).for_each(|path| path.set_up(topology, commands));
        self.refused = 0;
        for route in needed {
            match self.open(route, now, commands) {
                Some(path) => path.is_needed = true,
                None => self.refused += 1,
            }
        }
        self.choose(commands);
    }

    fn open(
        &mut self,
        route: SourceRoute,
        now: Duration,
        out: &mut Vec<Command>,
    ) -> Option<&mut Path> {
        if !self.paths.contains_key(&route) {
            let mut slots = (1..=CAPACITY).map(|step| (self.last_slot + step) % CAPACITY);
            self.last_slot = slots.find(|slot| self.paths.values().all(|it| it.slot != *slot))?;
            // A label must differ from other edges' labels, and from this switch's before a restart. It is
            // odd, so that no mark in the far edge's window is 0.
            let mut hasher = DefaultHasher::new();
            (self.path_table.topology.here(), route, now).hash(&mut hasher);
            let label = hasher.finish() as u32 | 1;
            let mut path = Path::new(route, self.last_slot, label, !self.lacks_queries);
            path.set_up(&self.path_table.topology, out);
            self.paths.insert(route, path);
        }
        self.paths.get_mut(&route)
    }

    /// Spreads each path set's flows over its paths. The flows of a path that has not started are left to
    /// FRR.
    fn choose(&mut self, commands: &mut Vec<Command>) {
        let choice = |id: u8, set: &PathSet, position: usize| {
            let path = self.paths.get(&set.paths[position % set.paths.len()])?;
            let key = Entry::new("salvage_choice").exact("fan", id);
            let entry = key.exact("position", position as u8).action("salvage_take");
            path.health.map(|_| path.route.as_params(entry))
        };
        let entries: Vec<_> = (self.covered_sets())
            .flat_map(|(id, set)| (0..MOST_PATHS).filter_map(|at| choice(*id, set, at)))
            .collect();
        self.choices.set(entries, commands);
    }

    /// Handles a message, and returns whether a path has started or stopped.
    fn handle_message(
        &mut self,
        message: &Message,
        now: Duration,
        out: &mut Vec<Command>,
    ) -> Option<bool> {
        if let Some(health) = HealthReport::from_message(message) {
            let path = self.paths.values_mut().find(|it| it.slot == health.slot)?;
            return Some(path.handle_health(health, now, &self.settings, out));
        }
        let (hello, path_table) = (Hello::from_message(message)?, self.path_table.clone());
        let path = if hello.is_needed && path_table.topology.walk(hello.path).is_some() {
            self.open(hello.path, now, out)
        } else {
            self.paths.get_mut(&hello.path)
        };
        Some(path?.handle_hello(hello, now, &path_table.topology, out))
    }
}

impl Controller for Salvage {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match *event {
            Event::Tables(tables) => self.lacks_queries = !tables.contains(&queries::TIMEOUT_TABLE),
            Event::Connected { .. } => {
                let tables = ["salvage_covered_v4", "salvage_covered_v6"];
                let cover = |prefix: &_| by_prefix(tables, *prefix).action("salvage_cover");
                let covers = self.settings.prefixes.iter().map(cover);
                commands.extend(covers.chain(states::entries()).map(Command::Want));
                // The switch may have lost its sequence numbers.
                let former = std::mem::take(&mut self.paths);
                former.into_values().for_each(|path| path.close(commands));
                self.follow_path_table(now, commands);
            }
            Event::Published(news) if let Some(path_table) = news.get() => {
                self.path_table = path_table;
                self.follow_path_table(now, commands);
            }
            Event::Deadline => {
                if self.paths.values().any(|path| !path.is_wanted(now)) {
                    self.follow_path_table(now, commands);
                }
                for path in self.paths.values_mut() {
                    path.tick(now, &self.path_table.topology, &self.settings, commands);
                }
            }
            Event::Message(message)
                if self.handle_message(message, now, commands) == Some(true) =>
            {
                self.choose(commands)
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.paths.values().map(Path::deadline).min()
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.rows().collect::<Vec<_>>())
    }

    fn refused(&self) -> usize {
        self.refused + self.paths.values().filter(|it| it.is_refused()).count()
    }
}
