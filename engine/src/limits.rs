//! What a program and a packet may cost.

/// Levels of JSON nesting; an operator takes two.
pub const JSON_DEPTH: usize = 2_000;
/// Bits of a field, a parameter, a register cell or a constant.
pub const FIELD_BITS: u32 = 1 << 17;
/// Bits of an operand of `*`.
pub const PRODUCT_BITS: usize = 4_096;
/// Bits of a table's key.
pub const KEY_BITS: u32 = 4_096;
/// Entries of a table.
pub const TABLE_ENTRIES: u32 = (1 << 28) - 1;
/// 64-bit words of all headers and metadata.
pub const FRAME_WORDS: u32 = 1 << 15;
/// 64-bit words of all registers and counters. Only those in use take memory.
pub const CELL_WORDS: u64 = 1 << 27;
/// Operations of one stage, with every action inlined.
pub const OPERATIONS: usize = 100_000;
/// Cranelift instructions of one stage.
pub const INSTRUCTIONS: usize = 1_000_000;
/// Members of a selector's group, counted by weight.
pub const GROUP_WEIGHT: u64 = 1 << 16;

/// What a received packet and its copies may spend. A turn of a loop costs 1.
pub const FUEL: u64 = 1 << 17;
/// The cost of a copy, to which each [`BYTES_PER_FUEL`] of its size add 1.
pub const COPY_FUEL: u64 = 16;
pub const BYTES_PER_FUEL: usize = 256;
/// How often a packet may be resubmitted, recirculated or cloned in a row. Fuel alone would not
/// end a loop through a queue, because a packet that has waited starts with a full tank.
pub const GENERATIONS: u64 = 1_024;
/// Bytes of a packet as it enters the parser.
pub const PACKET_BYTES: usize = 1 << 20;
