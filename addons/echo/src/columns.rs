//! What `show` and the live page say of the fields of the add-on's report.

use addon_api::{Column, Unit};

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column::new("interface", "Link", Unit::Interface, "The fabric link that is measured."),
    Column::new("up", "Up", Unit::Plain, "Whether the link has carrier."),
    Column::new("round_trip_us", "Round trip", Unit::Microseconds, "The last request's time from this switch to the far one and back."),
    Column::new("controller_us", "Controller", Unit::Microseconds, "The time that the request's way into the switch and the reply's way out of it added."),
    Column::new("requests", "Requests", Unit::Plain, "The requests sent."),
    Column::new("replies", "Replies", Unit::Plain, "The replies that came back."),
    Column::new("answered_by_far_end", "Answered", Unit::Plain, "The requests that reached the far switch, which tells in which direction the link loses."),
];
