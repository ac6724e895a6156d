//! One fan's paths: when each is probed, and which of them P4 may choose.

use std::time::Duration;

use p4runtime::Entry;

use super::{Probe, Settings, gauges, sending_time};
use crate::Command;
use crate::period::microseconds;
use crate::steer::{MOST_PATHS, Map, Route};
use crate::wanted::Wanted;

const PROBE_BYTES: u32 = 60;
const FULL_FRAME: u32 = 1514;
/// Of a link, were it to carry as many probes as this edge sends.
const PROBES_SHARE: f64 = 0.015;
/// An edge sends no more than a probe in this time.
const BETWEEN_PROBES: Duration = Duration::from_millis(2);
/// A fan that has carried nothing for `BUSY_FOR` is probed no more often than this.
const IDLE_INTERVAL: Duration = Duration::from_millis(250);
const BUSY_FOR: Duration = Duration::from_secs(2);
/// A path is silent once this many probes, and this much time beyond two round trips, have gone by.
const MISSED_PROBES: u32 = 3;
const LEAST_SILENCE: Duration = Duration::from_millis(100);
/// The path that a draw names when it is to be rejected: fan 0's, whose weight stays 0.
const NO_PATH: u16 = 0;

#[derive(Debug)]
pub(super) struct ProbedFan {
    id: u8,
    pub paths: Vec<Path>,
    busy_until: Duration,
    wanted: Wanted,
}

#[derive(Debug, Default)]
pub(super) struct Path {
    pub route: Route,
    back: Route,
    /// The least of its links', in either direction.
    rate: Option<u64>,
    /// What a full frame takes longer than a probe.
    sending: Duration,
    next_probe: Duration,
    unanswered: u32,
    returned_at: Duration,
    pub interval: Duration,
    /// The last probe that returned, while the path is live.
    pub heard: Option<Probe>,
    pub round_trip: Duration,
    least_round_trip: Option<Duration>,
    counter: Option<u32>,
    pub bytes: u64,
}

impl ProbedFan {
    pub fn new(id: u8, routes: &[Route], now: Duration) -> Self {
        let path = |(route, nth): (&Route, u32)| Path {
            route: *route,
            next_probe: now + BETWEEN_PROBES * nth,
            ..Path::default()
        };
        Self {
            id,
            paths: routes.iter().zip(0..).map(path).collect(),
            busy_until: now + BUSY_FOR,
            wanted: Wanted::default(),
        }
    }

    pub fn survey(&mut self, map: &Map) {
        for path in &mut self.paths {
            let hops = map.walk(path.route).unwrap_or_default();
            path.back = map.back(path.route).unwrap_or_default();
            path.rate = hops.iter().flatten().filter_map(|exit| exit.rate).min();
            path.sending = (hops.iter().map(|[it, _]| sending_time(FULL_FRAME, it.rate))).sum();
        }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.paths.iter().map(|path| path.next_probe).min()
    }

    /// `edge_paths` is how many paths this edge probes in all.
    pub fn tick(
        &mut self,
        now: Duration,
        edge_paths: u32,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) {
        let (is_busy, first, mut has_changed) = (now < self.busy_until, self.index(0), false);
        let due = (first..).zip(&mut self.paths);
        for (index, path) in due.filter(|(_, path)| path.next_probe <= now) {
            has_changed |= path.is_silent(now) && path.heard.take().is_some();
            path.interval = (settings.interval).unwrap_or(path.pace(edge_paths, is_busy));
            path.next_probe = now + path.interval;
            path.unanswered = path.unanswered.saturating_add(1);
            let probe = Probe {
                route: path.route,
                back: path.back,
                path: index,
                sums: settings.sums(),
                weight: u16::from(!settings.sums()) * settings.greatest_weight(1),
                launched: microseconds(now),
                ..Probe::default()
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
        let was_live = path.heard.replace(probe).is_some();
        let round_trip = microseconds(now).wrapping_sub(probe.launched);
        path.round_trip = Duration::from_micros(round_trip.into());
        path.least_round_trip = (path.least_round_trip.into_iter().chain([path.round_trip])).min();
        (path.unanswered, path.returned_at) = (0, now);
        let former = path.counter.replace(probe.bytes).unwrap_or(probe.bytes);
        if former != probe.bytes {
            path.bytes += u64::from(probe.bytes.wrapping_sub(former));
            self.busy_until = now + BUSY_FOR;
        }
        if !was_live || gap != self.gap(settings) {
            self.set_up(settings, commands);
        }
    }

    /// By default a full frame's round trip on the slowest path when idle, twice over. It is rounded up to a
    /// power of two, so that the tables stay as they are while it wavers.
    pub fn gap(&self, settings: &Settings) -> Duration {
        let round_trip = |path: &Path| Some(path.least_round_trip? + path.sending);
        let slowest = self.paths.iter().filter_map(round_trip).max();
        let micros = 2 * u64::from(microseconds(slowest.unwrap_or_default()));
        (settings.gap).unwrap_or(Duration::from_micros(micros.next_power_of_two()))
    }

    pub fn remove(mut self, commands: &mut Vec<Command>) {
        self.wanted.clear(commands);
    }

    fn index(&self, position: usize) -> u16 {
        (usize::from(self.id) * MOST_PATHS + position) as u16
    }

    /// With no live path there are no entries, and ECMP forwards.
    fn set_up(&mut self, settings: &Settings, commands: &mut Vec<Command>) {
        let positions = 0..self.paths.len();
        let live: Vec<_> = (positions.filter(|at| self.paths[*at].heard.is_some())).collect();
        if live.is_empty() {
            return self.wanted.clear(commands);
        }
        let hops = self.paths.iter().map(|path| path.route.ports().count());
        let lots = (settings.greatest_weight(hops.max().unwrap_or(1))).next_power_of_two() - 1;
        let gap = microseconds(self.gap(settings));
        let of_face = |face: usize| {
            // Each live path must be drawn equally often, so the faces that are left over name none.
            let drawn = live[face % live.len()];
            let is_fair = face < MOST_PATHS - MOST_PATHS % live.len();
            let draw = (Entry::new("balance_draw").exact("fan", self.id))
                .exact("die", face as u8)
                .action("balance_try")
                .param("index", if is_fair { self.index(drawn) } else { NO_PATH })
                .param("position", drawn as u8)
                .param("lots", lots)
                .param("gap_us", gap);
            let taken = if live.contains(&face) { face } else { drawn };
            let take = (Entry::new("balance_path").exact("fan", self.id))
                .exact("position", face as u8)
                .action("balance_take")
                .param("index", self.index(taken));
            [draw, self.paths[taken].route.as_params(take)]
        };
        let entries: Vec<_> = (0..MOST_PATHS).flat_map(of_face).collect();
        self.wanted.set(entries, commands);
    }
}

impl Path {
    fn is_silent(&self, now: Duration) -> bool {
        self.unanswered >= MISSED_PROBES
            && now > self.returned_at + 2 * self.round_trip + LEAST_SILENCE
    }

    /// Twice the round trip, unless that would be too often for the links, the edge or the gauges.
    fn pace(&self, edge_paths: u32, is_busy: bool) -> Duration {
        let least = [
            2 * self.least_round_trip.unwrap_or_default(),
            sending_time(edge_paths * PROBE_BYTES, self.rate).div_f64(PROBES_SHARE),
            BETWEEN_PROBES * edge_paths,
            if is_busy {
                gauges::SHORTEST_WINDOW
            } else {
                IDLE_INTERVAL
            },
        ];
        least.into_iter().max().unwrap_or_default()
    }
}
