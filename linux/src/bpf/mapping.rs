//! A map's memory in this process.
//!
//! The kernel and its programs change that memory at any time, so it is only ever seen as atomics. That is sound for
//! as long as the mapping exists, and the mapping ends only when its owner is dropped.
#![allow(unsafe_code)]

use std::io;
use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

use aya_obj::generated::{BPF_F_MMAPABLE, bpf_map_type};
use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

use super::Map;

pub(super) struct Mapping(NonNull<[AtomicU64]>);

// SAFETY: the mapping belongs to no thread, and holds only atomics.
unsafe impl Send for Mapping {}
// SAFETY: the same holds here.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// Maps `words` of a map from an offset in bytes on. Writing to a mapping that is not writable ends the process.
    pub fn new(map: &Map, offset: usize, words: usize, is_writable: bool) -> io::Result<Self> {
        let bytes = NonZeroUsize::new(words * 8).ok_or(io::ErrorKind::InvalidInput)?;
        let mut access = ProtFlags::PROT_READ;
        access.set(ProtFlags::PROT_WRITE, is_writable);
        // SAFETY: this makes a new mapping, at an address of the kernel's choice.
        let start = unsafe { mmap(None, bytes, access, MapFlags::MAP_SHARED, map, offset as _) }?;
        Ok(Self(NonNull::slice_from_raw_parts(start.cast(), words)))
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        // SAFETY: see the module's comment.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and no borrow of it outlives `self`.
        _ = unsafe { munmap(self.0.cast(), self.0.len() * 8) };
    }
}

/// An array map with one value, which programs and this process both use without a system call.
pub struct SharedWords {
    /// The map, for programs to name.
    pub map: Map,
    mapping: Mapping,
}

impl SharedWords {
    /// Makes words of zero.
    pub fn new(name: &str, words: usize) -> io::Result<Self> {
        let map = Map::new(
            bpf_map_type::BPF_MAP_TYPE_ARRAY,
            name,
            [4, words * 8],
            1,
            BPF_F_MMAPABLE,
        )?;
        let mapping = Mapping::new(&map, 0, words, true)?;
        Ok(Self { map, mapping })
    }

    /// The whole mapping, as words that the kernel may change at any time.
    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        self.mapping.words()
    }
}
