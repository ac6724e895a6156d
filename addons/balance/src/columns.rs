//! What `show` and the live page say of the fields of the add-on's report.

use addon_api::{Column, Unit};

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column::new("path", "Path", Unit::Path, "The way from this edge to the far one."),
    Column::new("to", "To", Unit::Prefixes, "The prefixes that the path serves."),
    Column::new("weight", "Weight", Unit::OutOf(1024), "The path's weight for new flowlets. It is 0 while no probe returns."),
    Column::new("link_band", "Link free", Unit::OutOf(8), "The spare capacity of the path's busiest link, from 8 if it is idle to 1 if it is full."),
    Column::new("queue_band", "Queue free", Unit::OutOf(8), "The room in the path's fullest queue, from 8 if it is empty to 1 if it is full."),
    Column::new("bytes", "Carried", Unit::Bytes, "The frames that the path has carried."),
    Column::new("round_trip_us", "Round trip", Unit::Microseconds, "The last probe's round trip."),
    Column::new("interval_ms", "Probe every", Unit::Milliseconds, "The time between the path's probes."),
    Column::new("gap_us", "Flowlet gap", Unit::Microseconds, "The pause after which a flow may take another path."),
];
