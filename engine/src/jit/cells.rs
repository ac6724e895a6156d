//! The cells of registers and counters, which may lie in memory that the kernel shares.
//!
//! The pointer is sound because it comes from a shared borrow of `owner`, which lives as long and is never borrowed
//! in another way.
#![allow(unsafe_code)]

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::ebpf::Memory;

pub struct Cells {
    /// This saves a dynamic call for each stage of each packet.
    words: NonNull<[AtomicU64]>,
    _owner: Arc<dyn Memory>,
}

// SAFETY: the value stands for a shared slice of atomics, and for an owner that is `Send` and `Sync`.
unsafe impl Send for Cells {}
// SAFETY: the same holds here.
unsafe impl Sync for Cells {}

impl Memory for Box<[AtomicU64]> {
    fn words(&self) -> &[AtomicU64] {
        self
    }
}

impl Cells {
    /// Makes cells of zero, whose pages take no memory until they are written.
    pub fn new(words: usize) -> Self {
        // SAFETY: zeros are a valid `AtomicU64`.
        let zeros: Box<[AtomicU64]> = unsafe { Box::new_zeroed_slice(words).assume_init() };
        Self::within(Arc::new(zeros), 0, words)
    }

    pub fn within(owner: Arc<dyn Memory>, first: usize, words: usize) -> Self {
        Self {
            words: NonNull::from(&owner.words()[first..][..words]),
            _owner: owner,
        }
    }
}

impl Deref for Cells {
    type Target = [AtomicU64];

    #[inline]
    fn deref(&self) -> &[AtomicU64] {
        // SAFETY: see the module's comment.
        unsafe { self.words.as_ref() }
    }
}
