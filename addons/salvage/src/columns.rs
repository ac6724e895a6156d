//! What `show` and the live page say of the fields of the add-on's report.

use addon_api::{Column, Unit};

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column::new("path", "Path", Unit::Path, "The way from this edge to the far one."),
    Column::new("to", "To", Unit::Prefixes, "The prefixes that the path serves. It has none if only the far edge sends by it."),
    Column::new("detour", "Detour", Unit::Path, "The way that clones take."),
    Column::new("state", "State", Unit::Plain, "What this edge does about the path."),
    Column::new("finding", "Finding", Unit::Plain, "The result of the health check that led to that state."),
    Column::new("far_state", "Far state", Unit::Plain, "The state that the far edge last reported."),
    Column::new("loss_percent", "Loss", Unit::Percent, "The moving average of the loss among the packets that arrive by the path."),
    Column::new("round_trip_us", "Round trip", Unit::Microseconds, "The moving average of the round trip."),
    Column::new("sent", "Sent", Unit::Plain, "The packets sent, without clones and keepalives."),
    Column::new("cloned", "Cloned", Unit::Plain, "How many of the sent packets were cloned."),
    Column::new("received", "Received", Unit::Plain, "The packets received from the far edge, with clones."),
    Column::new("duplicates", "Duplicates", Unit::Plain, "How many of the received packets were dropped as second copies."),
];
