//! One set of equal-cost paths, and which of them P4 may choose.

use std::time::Duration;

use addon_api::Command;
use addon_api::EntrySet;
use addon_api::period::microseconds;
use p4runtime::Entry;
use steering::{MOST_PATHS, SourceRoute, Topology};

use super::choice::Chooser;
use super::path::{PROBE_SPACING, Path};
use super::{Probe, Settings};

/// A path set is idle once it has carried nothing for this long.
const BUSY_FOR: Duration = Duration::from_secs(2);
/// P4 compares times by the sign of a difference in microseconds, which a very slow link could overflow.
const LONGEST_GAP: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub(super) struct ProbedSet {
    id: u8,
    pub paths: Vec<Path>,
    busy_until: Duration,
    chooser: Chooser,
    first_draw: u32,
    installed: EntrySet,
    /// The earliest time for new shares, which are held back so that their writes do not swamp the switch.
    next_write: Duration,
    has_new_weights: bool,
}

impl ProbedSet {
    pub fn new(
        id: u8,
        routes: &[SourceRoute],
        chooser: Chooser,
        first_draw: u32,
        now: Duration,
    ) -> Self {
        let path = |(route, nth): (&SourceRoute, u32)| Path::new(*route, now + PROBE_SPACING * nth);
        Self {
            id,
            paths: routes.iter().zip(0..).map(path).collect(),
            busy_until: now + BUSY_FOR,
            chooser,
            first_draw,
            installed: EntrySet::default(),
            next_write: now,
            has_new_weights: false,
        }
    }

    pub fn follow_topology(&mut self, topology: &Topology) {
        self.paths
            .iter_mut()
            .for_each(|path| path.follow_topology(topology));
    }

    pub fn deadline(&self) -> Option<Duration> {
        let probes = self.paths.iter().map(|path| path.next_probe);
        (probes.chain(self.has_new_weights.then_some(self.next_write))).min()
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
        if has_changed || self.has_new_weights && self.next_write <= now {
            self.set_up(now, settings, commands);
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
        let weight = path.last_return.map(|probe| probe.weight);
        if path.handle_return(probe, now) {
            self.busy_until = now + BUSY_FOR;
        }
        self.has_new_weights |= weight != Some(probe.weight);
        if weight.is_none() || gap != self.gap(settings) {
            self.set_up(now, settings, commands);
        }
    }

    /// Returns the pause that ends a flowlet. By default that is the longest of the paths' draining times. It
    /// is rounded up to a power of two, so that small changes rewrite no entry.
    pub fn gap(&self, settings: &Settings) -> Duration {
        let times = self
            .paths
            .iter()
            .filter_map(|it| it.draining_time(settings));
        let micros = times.max().unwrap_or_default().min(LONGEST_GAP).as_micros() as u64;
        (settings.gap).unwrap_or(Duration::from_micros(micros.next_power_of_two()))
    }

    pub fn remove(mut self, commands: &mut Vec<Command>) {
        self.installed.clear(commands);
    }

    fn index(&self, position: usize) -> u16 {
        (usize::from(self.id) * MOST_PATHS + position) as u16
    }

    /// Writes the entries for the live paths. With no live path there are none, and ECMP forwards.
    fn set_up(&mut self, now: Duration, settings: &Settings, commands: &mut Vec<Command>) {
        (self.has_new_weights, self.next_write) = (false, now + settings.min_interval());
        let weights: Vec<_> = ((0..).zip(&self.paths))
            .filter_map(|(position, path)| Some((position, path.last_return?.weight)))
            .collect();
        if weights.is_empty() {
            return self.installed.clear(commands);
        }
        let route = |position: u8| {
            let own = weights.iter().find(|(live, _)| *live == position);
            let (taken, _) = *own.unwrap_or(&weights[usize::from(position) % weights.len()]);
            let take = (Entry::new("balance_path").exact("fan", self.id))
                .exact("position", position)
                .action("balance_take")
                .param("index", self.index(taken.into()));
            self.paths[usize::from(taken)].route.as_params(take)
        };
        let gap = microseconds(self.gap(settings));
        let mut entries = self
            .chooser
            .entries(self.id, [gap, self.first_draw], &weights);
        entries.extend((0..MOST_PATHS as u8).map(route));
        self.installed.set(entries, commands);
    }
}
