//! One path: when it is probed, and what its probes have said.

use std::time::Duration;

use addon_api::period::microseconds;
use steering::{SourceRoute, Topology};

use super::{BANDS, Probe, Settings, sending_time};

/// An edge sends at most one probe in this time.
pub(super) const PROBE_SPACING: Duration = Duration::from_millis(2);

const FULL_FRAME: u32 = 1514;
/// The share of a link that this edge's probes would take if they all crossed it.
const PROBES_SHARE: f64 = 0.015;
/// A path whose set carries nothing is probed no more often than this.
const IDLE_INTERVAL: Duration = Duration::from_millis(250);
/// A probe that found a link crowded doubles the interval, which shrinks back by a factor of e in this time.
/// All paths shrink alike, and the most frequent are doubled most often, so they come to share the link.
const RECOVERY: Duration = Duration::from_secs(60);
const LARGEST_BACKOFF: f64 = 1024.0;
/// A path is silent once this many probes, and this much time beyond two round trips, have gone by.
const MISSED_PROBES: u32 = 3;
const LEAST_SILENCE: Duration = Duration::from_millis(100);
/// The least round trip is forgotten after this time, since a path's delay can grow for good.
const LEAST_IS_KEPT: Duration = Duration::from_secs(10);
/// The longest queue is remembered for this long, since a queue fills again sooner than a probe can tell.
const LONGEST_QUEUE_IS_KEPT: Duration = Duration::from_secs(10);

#[derive(Debug, Default)]
pub(super) struct Path {
    pub route: SourceRoute,
    back: SourceRoute,
    /// The least rate among the path's links on the way out.
    pub rate: Option<u64>,
    /// The least rate in either direction, since probes go both ways.
    probed_rate: Option<u64>,
    /// How much longer a full frame takes than a probe.
    sending: Duration,
    pub next_probe: Duration,
    pub interval: Duration,
    /// How many times longer than usual crowded links have made the interval.
    backoff: f64,
    unanswered: u32,
    returned_at: Duration,
    /// The last probe that returned, while the path is live.
    pub last_return: Option<Probe>,
    pub round_trip: Duration,
    least_round_trip: Option<Duration>,
    least_at: Duration,
    /// By how many bands the path's longest queue has lately been below empty, and when.
    longest_queue: (u16, Duration),
    counter: Option<u32>,
    pub bytes: u64,
}

impl Path {
    pub fn new(route: SourceRoute, first_probe: Duration) -> Self {
        Self {
            route,
            next_probe: first_probe,
            backoff: 1.0,
            ..Self::default()
        }
    }

    pub fn follow_topology(&mut self, topology: &Topology) {
        let hops = topology.walk(self.route).unwrap_or_default();
        self.back = topology.back(self.route).unwrap_or_default();
        self.rate = hops.iter().filter_map(|[out, _]| out.rate).min();
        self.probed_rate = hops.iter().flatten().filter_map(|exit| exit.rate).min();
        self.sending = (hops.iter().map(|[it, _]| sending_time(FULL_FRAME, it.rate))).sum();
    }

    /// Returns the probe interval: twice the round trip, unless that is too often for the links, the edge or
    /// the switches. `edge_paths` is how many paths this edge probes in all.
    pub fn usual_interval(&self, edge_paths: u32, is_busy: bool, settings: &Settings) -> Duration {
        let usual = (2 * self.least_round_trip.unwrap_or_default())
            .max(sending_time(edge_paths * Probe::BYTES, self.probed_rate).div_f64(PROBES_SHARE))
            .max(PROBE_SPACING * edge_paths)
            .max(settings.min_interval());
        (usual.mul_f64(self.backoff)).max(IDLE_INTERVAL * u32::from(!is_busy))
    }

    /// Makes the next probe, which still lacks its index and its weight.
    pub fn make_probe(&mut self, now: Duration, interval: Duration, settings: &Settings) -> Probe {
        (self.interval, self.next_probe) = (interval, now + interval);
        self.unanswered = self.unanswered.saturating_add(1);
        Probe {
            route: self.route,
            back: self.back,
            sums: settings.sums(),
            launched: microseconds(now),
            ..Probe::default()
        }
    }

    /// Takes a probe that has returned, and says whether the path has carried anything since the last one.
    pub fn handle_return(&mut self, probe: Probe, now: Duration) -> bool {
        self.last_return = Some(probe);
        let round_trip = microseconds(now).wrapping_sub(probe.launched);
        self.round_trip = Duration::from_micros(round_trip.into());
        let least = (self.least_round_trip).filter(|_| now < self.least_at + LEAST_IS_KEPT);
        if least.is_none_or(|least| self.round_trip <= least) {
            (self.least_round_trip, self.least_at) = (Some(self.round_trip), now);
        }
        let (longest, seen_at) = self.longest_queue;
        if probe.worst[1] >= longest || now > seen_at + LONGEST_QUEUE_IS_KEPT {
            self.longest_queue = (probe.worst[1].min(BANDS - 1), now);
        }
        let factor = match probe.is_crowded {
            true => 2.0,
            false => (-self.interval.div_duration_f64(RECOVERY)).exp(),
        };
        self.backoff = (self.backoff * factor).clamp(1.0, LARGEST_BACKOFF);
        (self.unanswered, self.returned_at) = (0, now);
        let former = self.counter.replace(probe.bytes).unwrap_or(probe.bytes);
        self.bytes += u64::from(probe.bytes.wrapping_sub(former));
        former != probe.bytes
    }

    pub fn is_silent(&self, now: Duration) -> bool {
        self.unanswered >= MISSED_PROBES
            && now > self.returned_at + 2 * self.round_trip + LEAST_SILENCE
    }

    /// Returns the pause after which a flow's packets have left this path: twice a full frame's round trip,
    /// and the time that the longest queue of late holds a frame.
    pub fn draining_time(&self, settings: &Settings) -> Option<Duration> {
        let bands = u32::from(self.longest_queue.0) + 1;
        let queued = u32::from(settings.queue.get()) * bands / u32::from(BANDS);
        let queueing = sending_time(queued * FULL_FRAME, self.rate);
        Some(2 * (self.least_round_trip? + self.sending) + queueing)
    }
}
