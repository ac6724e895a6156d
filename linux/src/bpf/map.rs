//! Maps. Each ends when no process and no program refers to it.
//!
//! The calls are sound because keys and values are checked against the sizes that the map was made with.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};

use aya_obj::generated::{BPF_F_NO_PREALLOC, bpf_cmd, bpf_map_type};

use super::{Program, syscall};

/// A map of any kind.
pub struct Map {
    descriptor: OwnedFd,
    sizes: [usize; 2],
}

impl Map {
    /// `sizes` are those of a key and of a value.
    pub(super) fn new(
        kind: bpf_map_type,
        name: &str,
        sizes: [usize; 2],
        entries: u32,
        flags: u32,
    ) -> io::Result<Self> {
        let mut attributes = syscall::attributes();
        attributes.__bindgen_anon_1.map_type = kind as u32;
        attributes.__bindgen_anon_1.map_name = syscall::name(name);
        attributes.__bindgen_anon_1.key_size = sizes[0].try_into().map_err(io::Error::other)?;
        attributes.__bindgen_anon_1.value_size = sizes[1].try_into().map_err(io::Error::other)?;
        attributes.__bindgen_anon_1.max_entries = entries;
        attributes.__bindgen_anon_1.map_flags = flags;
        // SAFETY: there is no pointer.
        let descriptor = unsafe { syscall::open(bpf_cmd::BPF_MAP_CREATE, &mut attributes) }?;
        Ok(Self { descriptor, sizes })
    }

    /// Makes a hash map whose values are one byte.
    pub fn set_of(name: &str, key_bytes: usize, capacity: u32) -> io::Result<Self> {
        Self::new(
            bpf_map_type::BPF_MAP_TYPE_HASH,
            name,
            [key_bytes, 1],
            capacity,
            BPF_F_NO_PREALLOC,
        )
    }

    /// Makes an array with one value for each processor, which only programs use.
    pub fn per_processor(name: &str, bytes: usize) -> io::Result<Self> {
        Self::new(
            bpf_map_type::BPF_MAP_TYPE_PERCPU_ARRAY,
            name,
            [4, bytes],
            1,
            0,
        )
    }

    /// Makes an array of programs for tail calls. The kernel empties it when this process ends, however that happens.
    pub fn of_programs(name: &str, count: u32) -> io::Result<Self> {
        Self::new(
            bpf_map_type::BPF_MAP_TYPE_PROG_ARRAY,
            name,
            [4, 4],
            count,
            0,
        )
    }

    /// The number by which a program that is being loaded names the map.
    pub fn descriptor(&self) -> RawFd {
        self.descriptor.as_raw_fd()
    }

    /// Replaces an element of an array of programs, in one step.
    pub fn set_program(&self, index: u32, program: &Program) -> io::Result<()> {
        self.insert(&index.to_ne_bytes(), &program.descriptor().to_ne_bytes())
    }

    /// Empties an element of an array of programs.
    pub(crate) fn clear_program(&self, index: u32) -> io::Result<()> {
        self.remove(&index.to_ne_bytes())
    }

    pub(crate) fn insert(&self, key: &[u8], value: &[u8]) -> io::Result<()> {
        assert_eq!(value.len(), self.sizes[1]);
        self.change(bpf_cmd::BPF_MAP_UPDATE_ELEM, key, syscall::address(value))
    }

    pub(crate) fn remove(&self, key: &[u8]) -> io::Result<()> {
        self.change(bpf_cmd::BPF_MAP_DELETE_ELEM, key, 0)
    }

    fn change(&self, command: bpf_cmd, key: &[u8], value: u64) -> io::Result<()> {
        assert_eq!(key.len(), self.sizes[0]);
        let mut attributes = syscall::attributes();
        attributes.__bindgen_anon_2.map_fd = self.descriptor() as u32;
        attributes.__bindgen_anon_2.key = syscall::address(key);
        attributes.__bindgen_anon_2.__bindgen_anon_1.value = value;
        // SAFETY: see the module's comment.
        unsafe { syscall::call(command, &mut attributes) }.map(drop)
    }
}

impl AsFd for Map {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}
