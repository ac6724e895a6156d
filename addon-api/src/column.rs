//! How an add-on describes the table that `show` and the live page make of its report.

/// One field of the objects in a [`Controller::report`](crate::Controller::report).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// The field's name in the report.
    pub field: &'static str,
    /// A word or two to stand above the column.
    pub heading: &'static str,
    /// What the field's values are.
    pub unit: Unit,
    /// One sentence that says what the column means.
    pub meaning: &'static str,
}

/// What the values of a [`Column`] are, and so how a reader gets to see them. JSON keeps them as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A count or a text, which is shown as it is.
    Plain,
    /// A time in microseconds.
    Microseconds,
    /// A time in milliseconds.
    Milliseconds,
    /// A number of bytes.
    Bytes,
    /// A rate in thousands of bits a second.
    KilobitsPerSecond,
    /// A share from 0 to 100.
    Percent,
    /// A grade, of which this is the highest.
    OutOf(u32),
    /// The name of one of the router's interfaces. In a lab its neighbour is shown too.
    Interface,
    /// The interfaces that a path leaves by at each hop, with spaces between them. In a lab it is shown as its nodes.
    Path,
    /// A prefix, and after ` +` how many more there are.
    Prefixes,
}

impl Column {
    /// Describes one field of a report, for [`Addon::COLUMNS`](crate::Addon::COLUMNS).
    pub const fn new(
        field: &'static str,
        heading: &'static str,
        unit: Unit,
        meaning: &'static str,
    ) -> Self {
        Self {
            field,
            heading,
            unit,
            meaning,
        }
    }
}
