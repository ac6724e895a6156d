//! What `show … salvage` lists.

use serde::{Deserialize, Serialize};

use super::{Health, Salvage, State};

/// One path that starts or ends here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The first of the prefixes that the path serves, and how many more there are. It is absent if only the
    /// far edge sends by the path.
    pub to: Option<String>,
    /// The interface that the path leaves by at each hop.
    pub path: String,
    /// The interfaces that clones leave by, if there is a detour.
    pub detour: Option<String>,
    /// What this edge does about the path.
    pub state: State,
    /// The result of the health check that led to that state.
    pub finding: Health,
    /// The state that the far edge last reported.
    pub far_state: State,
    /// The moving average of the loss among the packets that arrive by the path.
    pub loss_percent: f64,
    /// The moving average of the round trip.
    pub round_trip_us: u128,
    /// The packets sent, not counting clones and keepalives.
    pub sent: u64,
    /// How many of the sent packets were cloned.
    pub cloned: u64,
    /// The packets received from the far edge, clones included.
    pub received: u64,
    /// How many of the received packets were dropped as second copies.
    pub duplicates: u64,
}

impl Salvage {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.paths.values().map(|path| {
            let (topology, health) = (&self.path_table.topology, path.health.unwrap_or_default());
            let set = (self.covered_sets()).find(|(_, set)| set.paths.contains(&path.route));
            let [sent, cloned, received, duplicates] = path.totals;
            Row {
                to: set.map(|(_, set)| set.describe()),
                path: topology.describe(path.route),
                detour: path.detour.map(|detour| topology.describe(detour)),
                state: State::of(health.machine),
                finding: Health::of(health.machine),
                far_state: State::of(health.far_machine),
                loss_percent: (1000.0 * health.loss).round() / 10.0,
                round_trip_us: health.mean_round_trip.as_micros(),
                sent,
                cloned,
                received,
                duplicates,
            }
        })
    }
}
