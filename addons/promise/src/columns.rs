//! What `show` and the live page say of the fields of the add-on's report.

use addon_api::{Column, Unit};

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column::new("prefix", "Prefix", Unit::Plain, "The destination."),
    Column::new("state", "State", Unit::Plain, "Whether the destination's packets follow the elected route, the promise, or neither."),
    Column::new("via", "Via", Unit::Interface, "The elected route's next hop."),
    Column::new("length", "Hops", Unit::Plain, "The elected route's length."),
    Column::new("sequence", "Round", Unit::Plain, "The destination's round of advertisements that the elected route is from."),
    Column::new("promise_via", "Promise via", Unit::Interface, "The next hop of the promise, which is the route to use if the elected one fails."),
    Column::new("promise_length", "Promise hops", Unit::Plain, "The promise's length."),
    Column::new("promise_sequence", "Promise round", Unit::Plain, "The round that the promise is from."),
    Column::new("changes", "Changes", Unit::Plain, "How often the next hop has changed, counting the first one."),
    Column::new("changed_ms_ago", "Unchanged for", Unit::Milliseconds, "The time since the next hop last changed."),
];
