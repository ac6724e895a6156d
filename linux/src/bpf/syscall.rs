//! The `bpf` system call.
//!
//! Every call is sound for the same reason: its attributes hold only pointers to slices that outlive the call, with
//! the sizes that the kernel is told or that the map was made with, and the kernel writes through none of them.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

use nix::errno::Errno;

use super::assembler::Code;

const MAP_CREATE: libc::c_long = 0;
const MAP_UPDATE: libc::c_long = 2;
const MAP_DELETE: libc::c_long = 3;
const PROG_LOAD: libc::c_long = 5;
const PROG_TEST_RUN: libc::c_long = 10;

/// The union `bpf_attr`, whose members are at the offsets in linux/bpf.h.
#[repr(align(8))]
struct Attributes([u8; 80]);

impl Attributes {
    fn new() -> Self {
        Self([0; _])
    }

    fn number(mut self, offset: usize, number: u32) -> Self {
        self.0[offset..][..4].copy_from_slice(&number.to_ne_bytes());
        self
    }

    fn pointer(mut self, offset: usize, to: &[u8]) -> Self {
        let address = to.as_ptr().expose_provenance() as u64;
        self.0[offset..][..8].copy_from_slice(&address.to_ne_bytes());
        self
    }

    fn call(&mut self, command: libc::c_long) -> io::Result<RawFd> {
        // SAFETY: the attributes are as long as we say, and the module's comment covers their pointers.
        let result =
            unsafe { libc::syscall(libc::SYS_bpf, command, self.0.as_mut_ptr(), self.0.len()) };
        Ok(Errno::result(result)? as RawFd)
    }

    fn open(mut self, command: libc::c_long) -> io::Result<OwnedFd> {
        // SAFETY: the commands that come here return a new descriptor.
        self.call(command)
            .map(|descriptor| unsafe { OwnedFd::from_raw_fd(descriptor) })
    }
}

/// A hash map whose keys have `N` bytes, and whose values mean nothing.
pub struct KeySet<const N: usize>(OwnedFd);

impl<const N: usize> KeySet<N> {
    pub fn new(capacity: u32) -> io::Result<Self> {
        const HASH: u32 = 1;
        const NO_PREALLOCATION: u32 = 1;
        let shape = Attributes::new()
            .number(0, HASH)
            .number(4, N as u32)
            .number(8, 1);
        shape
            .number(12, capacity)
            .number(16, NO_PREALLOCATION)
            .open(MAP_CREATE)
            .map(Self)
    }

    pub fn descriptor(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    pub fn insert(&self, key: &[u8; N]) -> io::Result<()> {
        self.keyed(key).pointer(16, &[1]).call(MAP_UPDATE).map(drop)
    }

    pub fn remove(&self, key: &[u8; N]) -> io::Result<()> {
        self.keyed(key).call(MAP_DELETE).map(drop)
    }

    fn keyed(&self, key: &[u8; N]) -> Attributes {
        Attributes::new()
            .number(0, self.descriptor() as u32)
            .pointer(8, key)
    }
}

/// A program for a `tc` filter, which the kernel has verified.
pub struct Program(OwnedFd);

impl Program {
    pub fn load(code: &Code) -> io::Result<Self> {
        const SCHED_CLS: u32 = 3;
        // Linux offers its route lookup only to programs whose licence is compatible with the GPL.
        const LICENCE: &[u8] = b"Dual MIT/GPL\0";
        let program = Attributes::new()
            .number(0, SCHED_CLS)
            .number(4, code.0.len() as u32);
        program
            .pointer(8, code.0.as_flattened())
            .pointer(16, LICENCE)
            .open(PROG_LOAD)
            .map(Self)
    }

    pub fn descriptor(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    /// Returns the program's verdict on a frame that arrives by this interface, and does nothing with the frame.
    pub fn test(&self, ifindex: u32, frame: &[u8]) -> io::Result<u32> {
        let mut context = [0; 44];
        context[40..].copy_from_slice(&ifindex.to_ne_bytes());
        let mut run = (Attributes::new().number(0, self.descriptor() as u32))
            .number(8, frame.len() as u32)
            .pointer(16, frame)
            .number(40, context.len() as u32)
            .pointer(48, &context);
        run.call(PROG_TEST_RUN)?;
        Ok(net::netlink::number(&run.0, 4).unwrap_or_default())
    }
}
