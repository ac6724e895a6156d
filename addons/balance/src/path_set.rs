//! One set of equal-cost paths, and which of them P4 may choose.

use std::time::Duration;

use addon_api::Command;
use addon_api::EntrySet;
use addon_api::period::microseconds;
use p4runtime::Entry;
use steering::{MOST_PATHS, SourceRoute, Topology};

use super::path::{PROBE_SPACING, Path};
use super::{Probe, Settings};

/// A path set is idle once it has carried nothing for this long.
const BUSY_FOR: Duration = Duration::from_secs(2);
/// The index that a draw names when it is to be rejected. It belongs to set 0, whose weights stay 0.
const NO_PATH: u16 = 0;

#[derive(Debug)]
pub(super) struct ProbedSet {
    id: u8,
    pub paths: Vec<Path>,
    busy_until: Duration,
    installed: EntrySet,
}

impl ProbedSet {
    pub fn new(id: u8, routes: &[SourceRoute], now: Duration) -> Self {
        let path = |(route, nth): (&SourceRoute, u32)| Path::new(*route, now + PROBE_SPACING * nth);
        Self {
            id,
            paths: routes.iter().zip(0..).map(path).collect(),
            busy_until: now + BUSY_FOR,
            installed: EntrySet::default(),
        }
    }

    pub fn follow_topology(&mut self, topology: &Topology) {
        self.paths
            .iter_mut()
            .for_each(|path| path.follow_topology(topology));
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.paths.iter().map(|path| path.next_probe).min()
    }

    /// Sends the probes that are due. `edge_paths` is how many paths this edge probes in all.
    pub fn tick(
        &mut self,
        now: Duration,
        edge_paths: u32,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) {
        let (is_busy, first, mut has_changed) = (now < self.busy_until, self.index(0), false);
        let fastest = self.paths.iter().filter_map(|path| path.rate).max();
        let due = (first..).zip(&mut self.paths);
        for (index, path) in due.filter(|(_, path)| path.next_probe <= now) {
            has_changed |= path.is_silent(now) && path.last_return.take().is_some();
            let interval =
                (settings.interval).unwrap_or(path.usual_interval(edge_paths, is_busy, settings));
            let share = (path.rate.zip(fastest)).map_or(1.0, |(it, of)| it as f64 / of as f64);
            let probe = Probe {
                path: index,
                weight: settings.first_weight(share),
                ..path.make_probe(now, interval, settings)
            };
            commands.push(Command::Send(probe.to_message()));
        }
        if has_changed {
            self.set_up(settings, commands);
        }
    }

    pub fn handle_return(
        &mut self,
        probe: Probe,
        now: Duration,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) {
        let gap = self.gap(settings);
        let Some(path) = self.paths.get_mut(usize::from(probe.path) % MOST_PATHS) else {
            return;
        };
        let was_live = path.last_return.is_some();
        if path.handle_return(probe, now) {
            self.busy_until = now + BUSY_FOR;
        }
        if !was_live || gap != self.gap(settings) {
            self.set_up(settings, commands);
        }
    }

    /// Returns the pause that ends a flowlet. By default that is twice a full frame's round trip on the
    /// slowest path when idle. It is rounded up to a power of two, so that small changes rewrite no entry.
    pub fn gap(&self, settings: &Settings) -> Duration {
        let slowest = self.paths.iter().filter_map(Path::frame_round_trip).max();
        let micros = 2 * u64::from(microseconds(slowest.unwrap_or_default()));
        (settings.gap).unwrap_or(Duration::from_micros(micros.next_power_of_two()))
    }

    pub fn remove(mut self, commands: &mut Vec<Command>) {
        self.installed.clear(commands);
    }

    fn index(&self, position: usize) -> u16 {
        (usize::from(self.id) * MOST_PATHS + position) as u16
    }

    /// Writes the entries for the live paths. With no live path there are none, and ECMP forwards.
    fn set_up(&mut self, settings: &Settings, commands: &mut Vec<Command>) {
        let positions = 0..self.paths.len();
        let live: Vec<_> = (positions.filter(|at| self.paths[*at].last_return.is_some())).collect();
        if live.is_empty() {
            return self.installed.clear(commands);
        }
        let gap = microseconds(self.gap(settings));
        let of_face = |face: usize| {
            // Each live path must be drawn equally often, so the die's faces that are left over name no path.
            let drawn = live[face % live.len()];
            let is_fair = face < MOST_PATHS - MOST_PATHS % live.len();
            let draw = (Entry::new("balance_draw").exact("fan", self.id))
                .exact("die", face as u8)
                .action("balance_try")
                .param("index", if is_fair { self.index(drawn) } else { NO_PATH })
                .param("position", drawn as u8)
                .param("gap_us", gap);
            let taken = if live.contains(&face) { face } else { drawn };
            let take = (Entry::new("balance_path").exact("fan", self.id))
                .exact("position", face as u8)
                .action("balance_take")
                .param("index", self.index(taken));
            [draw, self.paths[taken].route.as_params(take)]
        };
        let entries: Vec<_> = (0..MOST_PATHS).flat_map(of_face).collect();
        self.installed.set(entries, commands);
    }
}
