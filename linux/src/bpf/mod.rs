//! Loads eBPF programs, and makes their maps.
//!
//! The kernel's structures come from aya. Its loader is not used: that takes only ELF files, reads all of the kernel's
//! types for each, and can share a map between two loads only through a file that would outlive the process.

mod map;
mod mapping;
mod program;
mod ring;
mod syscall;

pub use map::Map;
pub use mapping::SharedWords;
pub use program::{Link, Program, check};
pub use ring::RingBuffer;

/// What a program for `tc` knows of its packet: the offsets in `struct __sk_buff`, whose fields have four bytes.
pub mod packet {
    #![allow(missing_docs, reason = "linux/bpf.h describes the fields")]

    pub const LENGTH: usize = 0;
    pub const TYPE: usize = 4;
    pub const PROTOCOL: usize = 16;
    pub const HAS_VLAN: usize = 20;
    pub const VLAN_TAG: usize = 24;
    pub const VLAN_PROTOCOL: usize = 28;
    pub const IFINDEX: usize = 40;
    pub const TC_INDEX: usize = 44;
    /// Five fields start here that last from one program to the next.
    pub const CONTROL_BLOCK: usize = 48;
    pub const GSO_SIZE: usize = 176;
}

/// What a program for `tc` returns.
pub mod verdict {
    /// The packet goes on to any further filter, and then to the kernel.
    pub const CONTINUE: i32 = -1;
    /// The packet ends here.
    pub const DROP: u32 = 2;
    /// A helper has said where the packet goes.
    pub const REDIRECTED: u32 = 7;
}
