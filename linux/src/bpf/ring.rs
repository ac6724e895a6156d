//! A ring buffer, which programs fill and this process empties.
//!
//! The kernel's `Documentation/bpf/ringbuf.rst` describes its memory.

use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use std::sync::atomic::fence;

use aya_obj::generated::{BPF_RINGBUF_BUSY_BIT, BPF_RINGBUF_DISCARD_BIT, bpf_map_type};
use nix::unistd::{SysconfVar, sysconf};

use super::Map;
use super::mapping::Mapping;

/// A ring buffer. Its map is readable for `epoll` while it holds records.
pub struct RingBuffer {
    /// The map, for programs to name.
    pub map: Map,
    consumer: Mapping,
    /// The page with the producer's position, and then the records. They are mapped only once, though the kernel
    /// offers them twice in a row, since each mapping counts as resident memory.
    producer: Mapping,
    page_words: usize,
}

impl RingBuffer {
    /// Makes a ring of `bytes`, which must be a power of two and whole pages.
    pub fn new(name: &str, bytes: usize) -> io::Result<Self> {
        let page = sysconf(SysconfVar::PAGE_SIZE)?.ok_or(io::ErrorKind::Unsupported)? as usize;
        let map = Map::new(
            bpf_map_type::BPF_MAP_TYPE_RINGBUF,
            name,
            [0, 0],
            bytes as u32,
            0,
        )?;
        Ok(Self {
            consumer: Mapping::new(&map, 0, page / 8, true)?,
            producer: Mapping::new(&map, page, (page + bytes) / 8, false)?,
            page_words: page / 8,
            map,
        })
    }

    /// Takes the next record, and returns whether there was one. Its first word goes to `wanted`, which says how many
    /// of its bytes are in use. Those replace what `record` held. Only one thread may call this.
    pub fn pop(&self, record: &mut Vec<u8>, wanted: impl Fn(u64) -> usize) -> bool {
        let (positions, data) = self.producer.words().split_at(self.page_words);
        let consumer = &self.consumer.words()[0];
        let start = consumer.load(Relaxed);
        // Only a relaxed load is allowed on memory that is not writable.
        let has_record = start != positions[0].load(Relaxed);
        fence(Acquire);
        let first = start as usize / 8 % data.len();
        let header = data[first].load(Relaxed).to_ne_bytes();
        let length = u32::from_ne_bytes([header[0], header[1], header[2], header[3]]);
        if !has_record || length & BPF_RINGBUF_BUSY_BIT != 0 {
            return false;
        }
        fence(Acquire);
        let length = (length & !BPF_RINGBUF_DISCARD_BIT) as usize;
        let used = wanted(data[(first + 1) % data.len()].load(Relaxed)).min(length);
        record.resize(used.next_multiple_of(8), 0);
        let (earlier, later) = data.split_at(first + 1);
        let (until_end, wrapped) =
            record.split_at_mut((later.len() * 8).min(used.next_multiple_of(8)));
        for (bytes, words) in [(until_end, later), (wrapped, earlier)] {
            let pairs = bytes.as_chunks_mut().0.iter_mut().zip(words);
            pairs.for_each(|(bytes, word)| *bytes = word.load(Relaxed).to_ne_bytes());
        }
        record.truncate(used);
        // The producer decides by this position whether to wake us, so no later load may pass the store.
        consumer.store(start + 8 + length.next_multiple_of(8) as u64, SeqCst);
        true
    }
}
