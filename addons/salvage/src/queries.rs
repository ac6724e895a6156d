//! The entries by which `p4/deadline.p4` has a path's packets acknowledged, and how long it waits for that.

use std::time::Duration;

use addon_api::period::microseconds;
use p4runtime::Entry;
use steering::{SourceRoute, Topology};

use crate::Settings;

// These values must match the add-on's P4.
const KIND_ACKNOWLEDGEMENT: u16 = 0x0139;
const KIND_COMPLAINT: u16 = 0x013a;
pub(super) const PACKET_AND_QUERY: u16 = 0x0040;
pub(super) const PACKET_CLONE_AND_QUERY: u16 = 0x0080;
pub(super) const TIMEOUT_TABLE: &str = "salvage_timeout";

/// The least timeout, as a share of the time between health checks.
const LEAST_TIMEOUT: f64 = 0.6;
/// A query may wait behind a burst of this many full frames, which is TCP's initial window.
const BURST: u32 = 10;
const FULL_FRAME_BITS: f64 = 8.0 * 1546.0;
/// The longest round trip of late shrinks by this factor with each health check.
const PEAK_DECAY: f64 = 0.98;

/// How long a path's acknowledgements may take.
#[derive(Debug, Default)]
pub(super) struct Timeout {
    peak_round_trip: Duration,
    /// The time that the path's links take to send a burst.
    sending: Duration,
}

impl Timeout {
    pub fn follow_topology(&mut self, topology: &Topology, route: SourceRoute) {
        let hops = topology.walk(route).unwrap_or_default();
        let frame_times = (hops.iter().filter_map(|[out, _]| out.rate))
            .map(|rate| Duration::from_secs_f64(FULL_FRAME_BITS / rate.max(1) as f64));
        let slowest = frame_times.clone().max().unwrap_or_default();
        self.sending = frame_times.sum::<Duration>() + BURST * slowest;
    }

    pub fn handle_round_trip(&mut self, round_trip: Duration) {
        self.peak_round_trip = round_trip.max(self.peak_round_trip.mul_f64(PEAK_DECAY));
    }

    /// Makes the entry that turns the path's queries on.
    pub fn entry(&self, slot: u16, settings: &Settings) -> Entry<'static> {
        /// P4 compares times by the sign of a difference in microseconds.
        const LONGEST: Duration = Duration::from_secs(600);
        let usual = microseconds((2 * self.peak_round_trip + self.sending).min(LONGEST));
        // Rounding up to three significant bits lets small changes rewrite no entry.
        let usual = usual.next_multiple_of(1 << usual.max(4).ilog2().saturating_sub(2));
        let timeout = usual.max(microseconds(settings.interval.mul_f64(LEAST_TIMEOUT)));
        (Entry::new(TIMEOUT_TABLE).exact("index", slot))
            .action("salvage_await")
            .param("timeout_us", timeout.next_multiple_of(4))
    }
}

/// Makes the entries that answer the far edge's queries. A complaint takes the detour, since the path might
/// lose it.
pub(super) fn replies(
    [label, far_label]: [u32; 2],
    route: SourceRoute,
    detour: Option<SourceRoute>,
) -> [Entry<'static>; 2] {
    let complaint = (true, KIND_COMPLAINT, detour.unwrap_or(route));
    [(false, KIND_ACKNOWLEDGEMENT, route), complaint].map(|(has_losses, kind, by)| {
        let key = Entry::new("salvage_reply").exact("label", label);
        let entry = key
            .exact("has_losses", has_losses)
            .action("salvage_send_back");
        by.as_params(entry.param("kind", kind).param("label", far_label))
    })
}
