//! The frame: the array of words in which generated code and the engine keep a packet's state.
//!
//! ```text
//! | machine | requests | bookkeeping | standard_metadata | metadata | headers | temporaries |
//!           └────────────────────── travels with the packet ────────────────┘
//! ```
//!
//! The words up to the end of `standard_metadata` are the same in every program.

use std::ops::Range;

pub const FUEL: u32 = 0;
pub const DROP_PORT: u32 = 1;
/// The word that counts the bytes that the parser has consumed.
pub const CURSOR: u32 = 2;
/// The word that counts the bytes that the deparser has written.
pub const EMITTED: u32 = 3;
/// The word that says whether the last table lookup hit.
pub const HIT: u32 = 4;
/// The hash that picks a member, for the next table with a selector.
pub const SELECTOR: u32 = 5;
/// The answer of the last service, or the colour from the last direct meter.
pub const RESULT: u32 = 6;

// These words hold what the program has requested for the end of its pipeline. Ids are stored plus
// one, so that 0 means no request.
pub const CLONE_SESSION: u32 = 7;
pub const CLONE_LIST: u32 = 8;
pub const DIGEST: u32 = 9;
pub const RESUBMIT_LIST: u32 = 10;
pub const RECIRCULATE_LIST: u32 = 11;
/// The complement of the length to truncate the packet to, so that 0 means no truncation.
pub const TRUNCATE: u32 = 12;
/// The words that hold requests. Copies of a packet do not inherit them.
pub const REQUESTS: Range<usize> = CLONE_SESSION as usize..TRUNCATE as usize + 1;

/// The value that `packet_length` will have in egress. `setValid` and `setInvalid` change it.
pub const LENGTH: u32 = 13;
/// The length that counters and meters see.
pub const ARRIVAL_LENGTH: u32 = 14;
/// The port with which an ingress clone is parsed, whatever became of `ingress_port`.
pub const ARRIVAL_PORT: u32 = 15;
pub const GENERATION: u32 = 16;
/// The number by which a log of steps knows the packet, plus one. It is 0 until the packet is first logged.
pub const NUMBER: u32 = 17;

/// The first word of `standard_metadata`. As in any header, it holds the validity bit.
pub const METADATA: u32 = 18;

macro_rules! standard_metadata {
    ($($variant:ident $name:literal,)*) => {
        /// The fields of `standard_metadata` that mean something to the switch.
        #[derive(Clone, Copy)]
        pub enum Standard {
            $($variant,)*
        }

        impl Standard {
            pub const NAMES: &[&str] = &[$($name,)*];
        }
    };
}

standard_metadata! {
    IngressPort "ingress_port",
    EgressSpec "egress_spec",
    EgressPort "egress_port",
    InstanceType "instance_type",
    PacketLength "packet_length",
    EnqueueTime "enq_timestamp",
    EnqueueDepth "enq_qdepth",
    QueueTime "deq_timedelta",
    DequeueDepth "deq_qdepth",
    Queue "qid",
    IngressTime "ingress_global_timestamp",
    EgressTime "egress_global_timestamp",
    MulticastGroup "mcast_grp",
    ReplicaInstance "egress_rid",
    ChecksumError "checksum_error",
    ParserError "parser_error",
    Priority "priority",
}

impl Standard {
    pub const fn word(self) -> u32 {
        METADATA + 1 + self as u32
    }
}

/// The number of words that are the same in every program.
const FIXED: usize = METADATA as usize + 1 + Standard::NAMES.len();

/// The parts of a frame that depend on the program.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub metadata: Range<usize>,
    /// The words that are stored with a packet when it has to wait.
    pub packet: Range<usize>,
    pub words: usize,
    /// A mask of the width of each [`Standard`] field, which is 0 if the program lacks that field.
    pub masks: [u64; Standard::NAMES.len()],
}

/// A frame, which has exactly as many words as its layout says.
pub struct Frame {
    words: Box<[u64]>,
    layout: Layout,
}

impl Frame {
    pub fn new(layout: &Layout) -> Self {
        Self {
            words: vec![0; layout.words].into(),
            layout: layout.clone(),
        }
    }

    #[inline]
    pub fn words(&mut self) -> &mut [u64] {
        &mut self.words
    }

    #[inline]
    pub fn packet(&mut self) -> &mut [u64] {
        &mut self.words[self.layout.packet.clone()]
    }

    pub fn metadata(&mut self) -> &mut [u64] {
        &mut self.words[self.layout.metadata.clone()]
    }

    /// Writes as much of `value` as the field holds.
    #[inline]
    pub fn set(&mut self, field: Standard, value: u64) {
        self[field.word()] = value & self.layout.masks[field as usize];
    }

    #[inline]
    pub fn get(&self, field: Standard) -> u64 {
        self[field.word()]
    }
}

/// Indexing reaches only the fixed words, so that one check of the length serves many accesses.
impl std::ops::Index<u32> for Frame {
    type Output = u64;

    #[inline]
    fn index(&self, word: u32) -> &u64 {
        &self.words[..FIXED][word as usize]
    }
}

impl std::ops::IndexMut<u32> for Frame {
    #[inline]
    fn index_mut(&mut self, word: u32) -> &mut u64 {
        &mut self.words[..FIXED][word as usize]
    }
}
