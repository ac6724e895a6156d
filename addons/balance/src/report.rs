//! What `show … balance` lists.

use serde::{Deserialize, Serialize};

use super::{BANDS, Balance};

/// One path. What its last probe found is absent while none returns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The first of the prefixes that it serves, and how many more there are.
    pub to: String,
    /// The interface that it leaves by at each hop.
    pub path: String,
    /// 0 while no probe returns.
    pub weight: u16,
    /// The worst link's band, from 8 (idle) to 1 (full).
    pub link_band: Option<u16>,
    /// The worst queue's.
    pub queue_band: Option<u16>,
    /// Of the frames that it has carried.
    pub bytes: u64,
    /// The last probe's.
    pub round_trip_us: Option<u128>,
    /// The time between its probes.
    pub interval_ms: u128,
    /// The pause that ends a flowlet.
    pub gap_us: u128,
}

impl Balance {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.fans.iter().flat_map(move |(id, fan)| {
            fan.paths.iter().map(move |path| {
                let band = |nth: usize| path.heard.map(|it| BANDS.saturating_sub(it.worst[nth]));
                Row {
                    to: self.chart.fans[id].describe(),
                    path: self.chart.map.describe(path.route),
                    weight: path.heard.map_or(0, |probe| probe.weight),
                    link_band: band(0),
                    queue_band: band(1),
                    bytes: path.bytes,
                    round_trip_us: path.heard.map(|_| path.round_trip.as_micros()),
                    interval_ms: path.interval.as_millis(),
                    gap_us: fan.gap(&self.settings).as_micros(),
                }
            })
        })
    }
}
