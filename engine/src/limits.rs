//! The limits on a program's size, and on the work that one packet may cause.

/// The deepest nesting of the JSON. Each operator takes two levels.
pub const JSON_DEPTH: usize = 2_000;
/// The most bits in a field, a parameter, a register cell or a constant.
pub const FIELD_BITS: u32 = 1 << 17;
/// The most bits in an operand of `*`.
pub const PRODUCT_BITS: usize = 4_096;
/// The most bits in a table's key.
pub const KEY_BITS: u32 = 4_096;
/// The most entries in a table.
pub const TABLE_ENTRIES: u32 = (1 << 28) - 1;
/// The most 64-bit words that all headers and metadata may take together.
pub const FRAME_WORDS: u32 = 1 << 15;
/// The most 64-bit words that all registers and counters may take together. Only the words in use
/// take memory.
pub const CELL_WORDS: u64 = 1 << 27;
/// The most operations in one stage, with every action inlined.
pub const OPERATIONS: usize = 100_000;
/// The most Cranelift instructions in one stage.
pub const INSTRUCTIONS: usize = 1_000_000;
/// The most that the weights of a selector's group may add up to.
pub const GROUP_WEIGHT: u64 = 1 << 16;

/// The budget of work for a received packet and its copies, which is called fuel. One iteration of
/// a loop costs 1.
pub const FUEL: u64 = 1 << 17;
/// The fuel that a copy of a packet costs. Every [`BYTES_PER_FUEL`] of its size cost 1 more.
pub const COPY_FUEL: u64 = 16;
pub const BYTES_PER_FUEL: usize = 256;
/// How often a packet may be resubmitted, recirculated or cloned in a row. Fuel alone would not end
/// a loop through a queue, because a packet gets new fuel after it has waited.
pub const GENERATIONS: u64 = 1_024;
/// The most bytes in a packet as it enters the parser.
pub const PACKET_BYTES: usize = 1 << 20;
