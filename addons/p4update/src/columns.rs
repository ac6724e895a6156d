//! What `show` and the live page say of the fields of the add-on's report.

use addon_api::{Column, Unit};

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column::new("flow", "Flow", Unit::Plain, "The flow's number, if it is pinned."),
    Column::new("source", "Source", Unit::Plain, "The source of the flow's packets. A destination's tree has none."),
    Column::new("destination", "Destination", Unit::Plain, "The destination of the flow's packets."),
    Column::new("state", "State", Unit::Plain, "How far the flow's update has come at this switch."),
    Column::new("via", "Via", Unit::Interface, "The next hop of the flow's rule. The egress has none."),
    Column::new("version", "Version", Unit::Plain, "The highest version of the flow that this switch has been told of."),
    Column::new("kbit", "Reserves", Unit::KilobitsPerSecond, "The rate that the flow reserves on its links."),
    Column::new("trouble", "Trouble", Unit::Plain, "What last went wrong with that version."),
];
