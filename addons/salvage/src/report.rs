//! What `show … salvage` lists.

use serde::{Deserialize, Serialize};

use super::{Finding, Salvage, State};

/// One path that starts or ends here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The first of the prefixes that it serves, and how many more there are. Absent if only the far edge
    /// sends by it.
    pub to: Option<String>,
    /// The interface that it leaves by at each hop.
    pub path: String,
    /// The same for its clones, if there is another way.
    pub detour: Option<String>,
    /// What this edge does about it.
    pub state: State,
    /// What led there.
    pub finding: Finding,
    /// What the far edge last said that it does.
    pub far_state: State,
    /// The moving average, of the packets that come by it.
    pub loss_percent: f64,
    /// The moving average.
    pub round_trip_us: u128,
    /// Packets, without clones and keepalives.
    pub sent: u64,
    /// Of those.
    pub cloned: u64,
    /// From the far edge, with clones.
    pub received: u64,
    /// Of those, the second copies that were dropped.
    pub duplicates: u64,
}

impl Salvage {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.paths.values().map(|path| {
            let (map, verdict) = (&self.chart.map, path.verdict.unwrap_or_default());
            let fan = (self.covered_fans()).find(|(_, fan)| fan.paths.contains(&path.route));
            let [sent, cloned, received, duplicates] = path.totals;
            Row {
                to: fan.map(|(_, fan)| fan.describe()),
                path: map.describe(path.route),
                detour: path.detour.map(|detour| map.describe(detour)),
                state: State::of(verdict.machine),
                finding: Finding::of(verdict.machine),
                far_state: State::of(verdict.far_machine),
                loss_percent: (1000.0 * verdict.loss).round() / 10.0,
                round_trip_us: verdict.mean_round_trip.as_micros(),
                sent,
                cloned,
                received,
                duplicates,
            }
        })
    }
}
