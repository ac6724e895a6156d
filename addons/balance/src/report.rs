//! What `show … balance` lists.

use serde::{Deserialize, Serialize};

use super::{BANDS, Balance};

/// One path. What its last probe found is absent while none returns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The first of the prefixes that the path serves, and how many more there are.
    pub to: String,
    /// The interface that the path leaves by at each hop.
    pub path: String,
    /// The path's weight, which is 0 while no probe returns.
    pub weight: u16,
    /// The worst link's band, from 8 (idle) to 1 (full).
    pub link_band: Option<u16>,
    /// The worst queue's band, from 8 (empty) to 1 (full).
    pub queue_band: Option<u16>,
    /// The bytes of the frames that the path has carried.
    pub bytes: u64,
    /// The last probe's round trip.
    pub round_trip_us: Option<u128>,
    /// The time between the path's probes.
    pub interval_ms: u128,
    /// The pause that ends a flowlet.
    pub gap_us: u128,
}

impl Balance {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.path_sets.iter().flat_map(move |(id, set)| {
            set.paths.iter().map(move |path| {
                let band = |nth: usize| {
                    path.last_return
                        .map(|it| BANDS.saturating_sub(it.worst[nth]))
                };
                Row {
                    to: self.path_table.path_sets[id].describe(),
                    path: self.path_table.topology.describe(path.route),
                    weight: path.last_return.map_or(0, |probe| probe.weight),
                    link_band: band(0),
                    queue_band: band(1),
                    bytes: path.bytes,
                    round_trip_us: path.last_return.map(|_| path.round_trip.as_micros()),
                    interval_ms: path.interval.as_millis(),
                    gap_us: set.gap(&self.settings).as_micros(),
                }
            })
        })
    }
}
