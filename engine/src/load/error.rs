//! The reasons for which the loader refuses a part of a program.

use thiserror::Error;

use crate::limits;
use crate::table::row;

/// What is wrong with a part of a program. Its message follows that part's name in a
/// [`LoadError`](crate::LoadError), so "it" in a message means that part.
#[derive(Debug, Error)]
pub enum Cause {
    #[error("there is no {kind} `{name}`")]
    Unknown { kind: &'static str, name: String },
    #[error("the {kind} `{name}` is not supported")]
    Unsupported { kind: &'static str, name: String },
    #[error("the primitive `{name}` is not supported with {parameters} parameters")]
    UnsupportedPrimitive { name: String, parameters: usize },
    #[error("expected {what}, found {found}")]
    Expected { what: &'static str, found: String },
    #[error("it is missing, so this is not a v1model program")]
    NotV1Model,
    #[error("only version 2 is supported")]
    FormatVersion,
    #[error("it is too large")]
    HeaderTooLarge,
    #[error("it is not a whole number of bytes")]
    PartialBytes,
    #[error("its varbit has no maximum length")]
    UnboundedVarbit,
    #[error("it has more than one varbit")]
    SeveralVarbits,
    #[error("it has no elements")]
    EmptyStack,
    #[error("its elements differ in type")]
    MixedStack,
    #[error("the emitted headers are too large")]
    EmittedTooLarge,
    #[error("a header stands where a value belongs")]
    HeaderAsValue,
    #[error("expected a constant of at most 32 bits")]
    NotAConstant,
    #[error("expected a field")]
    NotAField,
    #[error("expected a header")]
    NotAHeader,
    #[error("expected a header union")]
    NotAUnion,
    #[error("expected a header stack")]
    NotAStack,
    #[error("only a parser can look ahead")]
    LookaheadOutsideParser,
    #[error("a run-time index is not supported here")]
    RunTimeIndex,
    #[error("headers of different types are assigned")]
    HeaderTypesDiffer,
    #[error("unions of different types are assigned")]
    UnionTypesDiffer,
    #[error("stacks of different sizes are assigned")]
    StackSizesDiffer,
    #[error("a header is assigned to a field")]
    HeaderAssignedToField,
    #[error("metadata is extracted")]
    MetadataExtracted,
    #[error("a header needs a length if and only if it has a varbit")]
    VarbitLength,
    #[error("another table has this name")]
    DuplicateTable,
    #[error("it has both entries and an action profile")]
    EntriesWithProfile,
    #[error("its key has more than one `lpm` field")]
    SeveralPrefixes,
    #[error("it does not have one match for each field of the key")]
    MatchCount,
    #[error("{0} bits are more than the limit of {limit}", limit = limits::FIELD_BITS)]
    TooManyBits(u32),
    #[error("headers and metadata take more than {} bytes", limits::FRAME_WORDS * 8)]
    FrameTooLarge,
    #[error("registers and counters take more than {} MiB", (limits::CELL_WORDS * 8) >> 20)]
    TooManyCells,
    #[error("the stage has more than {} operations", limits::OPERATIONS)]
    TooManyOperations,
    #[error("there are more than {} actions", row::MEMBER)]
    TooManyActions,
    #[error("its key has more than {} bits", limits::KEY_BITS)]
    KeyTooWide,
    #[error("a union must have 1 to {most} members")]
    UnionSize { most: usize },
    #[error("`{0}` is metadata or belongs elsewhere too")]
    PlacedTwice(String),
    #[error("`{0}` is wider than 64 bits")]
    StandardFieldTooWide(String),
    #[error("another action has the id {0}")]
    DuplicateAction(u32),
    #[error("`{0}` needs a constant width")]
    WidthNotConstant(String),
    #[error("`{0}` is not supported beyond 64 bits")]
    DivisionTooWide(String),
    #[error("`log_msg` has {values} values for {places} places")]
    LogValueCount { values: usize, places: usize },
    #[error("the value set `{0}` is not as wide as the key")]
    ValueSetWidth(String),
    /// The program gives a table an entry that the control plane could not have written either.
    #[error(transparent)]
    Write(#[from] crate::Error),
    #[error("action `{name}`: {cause}")]
    InAction { name: String, cause: Box<Self> },
    #[error("entry {number}: {cause}")]
    InEntry { number: usize, cause: Box<Self> },
}
