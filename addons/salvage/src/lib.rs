//! Salvage, after Garcia. `p4/` measures, judges and clones; this agrees on each path with
//! the far edge, finds its detour, and sends the ticks.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
pub mod experiment;
mod messages;
mod path;
mod report;
mod settings;
mod states;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use p4runtime::Entry;

pub use addon::{SalvageAddon, registry};
pub use report::Row;
pub use settings::Settings;
pub use states::{Finding, State};

use addon_api::EntrySet;
use addon_api::{Command, Controller, Event, Message};
use messages::{Letter, Verdict};
use path::Path;
use steering::{Chart, Fan, MOST_PATHS, Route, by_prefix};

/// Its name in `addons:`.
pub const NAME: &str = "salvage";

/// The most paths that start or end at one switch.
pub const CAPACITY: u16 = 64;

/// The controller.
#[derive(Debug, Default)]
pub struct Salvage {
    settings: Settings,
    chart: Arc<Chart>,
    paths: BTreeMap<Route, Path>,
    choices: EntrySet,
    last_slot: u16,
    refused: usize,
}

impl Salvage {
    /// It waits for a [`Chart`].
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    fn covered_fans(&self) -> impl Iterator<Item = (&u8, &Fan)> {
        let is_covered = |fan: &Fan| {
            fan.prefixes
                .iter()
                .any(|it| self.settings.covers_any_of(it))
        };
        (self.chart.fans.iter()).filter(move |(_, fan)| is_covered(fan))
    }

    /// Opens the paths that this edge needs, and closes those that neither does.
    fn follow_chart(&mut self, now: Duration, commands: &mut Vec<Command>) {
        let fans = self.covered_fans();
        let needed: BTreeSet<Route> = fans.flat_map(|(_, fan)| fan.paths.clone()).collect();
        for path in self.paths.values_mut() {
            path.is_needed = needed.contains(&path.route);
        }
        let map = &self.chart.map;
        let is_over = |_: &_, it: &mut Path| !it.is_wanted(now) || map.walk(it.route).is_none();
        (self.paths.extract_if(.., is_over)).for_each(|(_, path)| path.close(commands));
        (self.paths.values_mut()).for_each(|path| path.set_up(map, commands));
        self.refused = 0;
        for route in needed {
            match self.open(route, now, commands) {
                Some(path) => path.is_needed = true,
                None => self.refused += 1,
            }
        }
        self.choose(commands);
    }

    fn open(&mut self, route: Route, now: Duration, out: &mut Vec<Command>) -> Option<&mut Path> {
        if !self.paths.contains_key(&route) {
            let mut slots = (1..=CAPACITY).map(|step| (self.last_slot + step) % CAPACITY);
            self.last_slot = slots.find(|slot| self.paths.values().all(|it| it.slot != *slot))?;
            // A label must differ from other edges', and from those of this switch's former lives. It is
            // odd, so that no mark in the far edge's window is 0.
            let mut hasher = DefaultHasher::new();
            (self.chart.map.here(), route, now).hash(&mut hasher);
            let mut path = Path::new(route, self.last_slot, hasher.finish() as u32 | 1);
            path.set_up(&self.chart.map, out);
            self.paths.insert(route, path);
        }
        self.paths.get_mut(&route)
    }

    /// Spreads each fan's flows over its paths. Those of a path that has not started are left to FRR.
    fn choose(&mut self, commands: &mut Vec<Command>) {
        let choice = |id: u8, fan: &Fan, position: usize| {
            let path = self.paths.get(&fan.paths[position % fan.paths.len()])?;
            let key = Entry::new("salvage_choice").exact("fan", id);
            let entry = key.exact("position", position as u8).action("salvage_take");
            path.verdict.map(|_| path.route.as_params(entry))
        };
        let entries: Vec<_> = (self.covered_fans())
            .flat_map(|(id, fan)| (0..MOST_PATHS).filter_map(|at| choice(*id, fan, at)))
            .collect();
        self.choices.set(entries, commands);
    }

    /// Returns whether a path has started or stopped.
    fn read(&mut self, message: &Message, now: Duration, out: &mut Vec<Command>) -> Option<bool> {
        if let Some(verdict) = Verdict::from_message(message) {
            let path = self.paths.values_mut().find(|it| it.slot == verdict.slot)?;
            return Some(path.handle_verdict(verdict, now, &self.settings, out));
        }
        let (letter, chart) = (Letter::from_message(message)?, self.chart.clone());
        let path = if letter.is_needed && chart.map.walk(letter.path).is_some() {
            self.open(letter.path, now, out)
        } else {
            self.paths.get_mut(&letter.path)
        };
        Some(path?.handle_letter(letter, now, &chart.map, out))
    }
}

impl Controller for Salvage {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match *event {
            Event::Connected { .. } => {
                let tables = ["salvage_covered_v4", "salvage_covered_v6"];
                let cover = |prefix: &_| by_prefix(tables, *prefix).action("salvage_cover");
                let covers = self.settings.prefixes.iter().map(cover);
                commands.extend(covers.chain(states::entries()).map(Command::Want));
                // The switch may have lost its sequence numbers.
                let former = std::mem::take(&mut self.paths);
                former.into_values().for_each(|path| path.close(commands));
                self.follow_chart(now, commands);
            }
            Event::Published(news) if let Some(chart) = news.get() => {
                self.chart = chart;
                self.follow_chart(now, commands);
            }
            Event::Deadline => {
                if self.paths.values().any(|path| !path.is_wanted(now)) {
                    self.follow_chart(now, commands);
                }
                for path in self.paths.values_mut() {
                    path.tick(now, &self.chart.map, &self.settings, commands);
                }
            }
            Event::Message(message) if self.read(message, now, commands) == Some(true) => {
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
