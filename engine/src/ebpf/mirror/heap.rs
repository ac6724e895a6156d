//! The heap, as the control plane writes it. Writes are gathered, and then published together.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::ebpf::Memory;
use crate::ebpf::heap_layout::{Array, HeapLayout};

/// The words of the first heap.
const FIRST_WORDS: usize = 16 << 10;
/// Up to this many words a heap grows fourfold, since each growth costs the verifier's time.
const SMALL_WORDS: usize = 512 << 10;
/// The verifier allows no offset of 512 MiB.
const MOST_WORDS: usize = 32 << 20;

pub struct Heap {
    memory: Option<Arc<dyn Memory>>,
    /// The heap's size without its slack. It is a power of two.
    words: usize,
    /// The end of the last region. What lies beyond has never been written.
    end: usize,
    header: Region,
    /// Each array's region, by the position of its description.
    regions: Vec<Option<Box<Region>>>,
    changed: Vec<Array>,
}

/// An array's place in the heap, and the writes that have yet to reach it.
#[derive(Default)]
struct Region {
    start: usize,
    capacity: usize,
    /// The words that the array has once the writes are published.
    length: usize,
    /// Whether the array starts afresh. It then gets a new place, so that packets can use the old one meanwhile.
    is_replaced: bool,
    writes: Vec<Range<usize>>,
    written: Vec<u64>,
}

impl Region {
    fn write(&mut self, index: usize, words: impl Iterator<Item = u64>) {
        let before = self.written.len();
        self.written.extend(words);
        let end = index + self.written.len() - before;
        self.writes.push(index..end);
        self.length = self.length.max(end);
    }

    fn apply(&mut self, memory: &[AtomicU64]) {
        const KEPT_WORDS: usize = 16 << 10;
        let mut written = self.written.drain(..);
        for range in self.writes.drain(..) {
            let words = memory[self.start..][range].iter().zip(&mut written);
            words.for_each(|(word, value)| word.store(value, Relaxed));
        }
        drop(written);
        self.written.shrink_to(KEPT_WORDS);
        self.writes.shrink_to(KEPT_WORDS);
    }

    /// Copies the region to a place that no packet reads yet, and applies its writes there.
    fn relocate(&mut self, from: &[AtomicU64], to: &[AtomicU64], place: Range<usize>) {
        if !std::mem::take(&mut self.is_replaced) {
            let old = from
                .iter()
                .skip(self.start)
                .take(self.capacity.min(self.length));
            (old.zip(&to[place.clone()]))
                .for_each(|(old, new)| new.store(old.load(Relaxed), Relaxed));
        }
        (self.start, self.capacity) = (place.start, place.len());
        self.apply(to);
    }

    /// The place that the region needs, if its own will not do. `end` is the end of the last region.
    fn next_place(&self, end: usize) -> Option<Range<usize>> {
        match (self.is_replaced, self.length > self.capacity) {
            (true, _) => Some(end..end + self.length),
            (false, false) => None,
            (false, true) if self.capacity > 0 && self.start + self.capacity == end => {
                Some(self.start..self.start + self.length)
            }
            (false, true) => Some(end..end + 2 * self.length),
        }
    }
}

impl Heap {
    pub fn new(layout: &HeapLayout) -> Self {
        Self {
            memory: None,
            words: 0,
            end: 0,
            header: Region {
                length: layout.header_words,
                ..Region::default()
            },
            regions: (0..layout.header_words).map(|_| None).collect(),
            changed: Vec::new(),
        }
    }

    /// Writes words of the header.
    pub fn set(&mut self, word: usize, words: &[u64]) {
        self.header.write(word, words.iter().copied());
    }

    pub fn write(&mut self, array: Array, index: usize, words: impl IntoIterator<Item = u64>) {
        self.change(array).write(index, words.into_iter());
    }

    /// Empties an array, and forgets the writes to it that are still pending.
    pub fn clear(&mut self, array: Array) {
        let region = self.change(array);
        (region.is_replaced, region.length) = (true, 0);
        region.writes.clear();
        region.written.clear();
    }

    /// A published word of the header.
    pub fn header_word(&self, word: usize) -> Option<&AtomicU64> {
        self.memory.as_ref()?.words().get(word)
    }

    /// A published word of an array.
    pub fn word(&self, array: Array, index: usize) -> Option<&AtomicU64> {
        let region = self.regions[array.0].as_ref()?;
        let is_there = index < region.capacity && !region.is_replaced;
        self.header_word(region.start + index).filter(|_| is_there)
    }

    pub fn has_writes(&self) -> bool {
        !(self.changed.is_empty() && self.header.writes.is_empty())
    }

    /// The size of the heap that the writes need, if this one is too small.
    pub fn larger_size(&self) -> Result<Option<usize>, String> {
        let regions = self.changed.iter().flat_map(|array| &self.regions[array.0]);
        let end = regions.fold(self.end, |end, it| {
            it.next_place(end).map_or(end, |it| it.end)
        });
        if self.memory.is_some() && end <= self.words {
            return Ok(None);
        }
        let needed = self
            .compact_places()
            .last()
            .map_or(self.header.length, |it| it.1.end);
        let factor = if self.words < SMALL_WORDS { 4 } else { 2 };
        match needed
            .next_power_of_two()
            .max(self.words * factor)
            .max(FIRST_WORDS)
        {
            words if words <= MOST_WORDS => Ok(Some(words)),
            _ => Err(format!(
                "its tables take more than {} MiB",
                (MOST_WORDS * 8) >> 20
            )),
        }
    }

    /// Moves everything into a new heap of `words`, and applies the writes there.
    pub fn move_to(&mut self, memory: Arc<dyn Memory>, words: usize) {
        let former = self.memory.replace(memory.clone());
        let from = former.as_ref().map_or(&[][..], |it| it.words());
        self.end = self.header.length;
        for (array, place) in self.compact_places() {
            self.set(array.0, &[place.start as u64 * 8]);
            self.end = place.end;
            self.change(array).relocate(from, memory.words(), place);
        }
        self.header
            .relocate(from, memory.words(), 0..self.header.length);
        self.changed.clear();
        self.words = words;
    }

    /// Gives each array the room for its writes. Packets go on reading the old places.
    pub fn make_room(&mut self) {
        let memory = self.memory.as_ref().map_or(&[][..], |it| it.words());
        for array in &self.changed {
            let region = self.regions[array.0]
                .as_mut()
                .expect("a changed array has a region");
            let Some(place) = region.next_place(self.end) else {
                continue;
            };
            self.end = place.end;
            if place.start == region.start && !region.is_replaced {
                region.capacity = place.len();
            } else {
                self.header
                    .write(array.0, [place.start as u64 * 8].into_iter());
                region.relocate(memory, memory, place);
            }
        }
    }

    /// Applies the remaining writes where packets can see them.
    pub fn apply(&mut self) {
        let memory = self.memory.as_ref().map_or(&[][..], |it| it.words());
        for array in self.changed.drain(..) {
            self.regions[array.0]
                .iter_mut()
                .for_each(|region| region.apply(memory));
        }
        self.header.apply(memory);
    }

    fn change(&mut self, array: Array) -> &mut Region {
        let region = self.regions[array.0].get_or_insert_default();
        if region.writes.is_empty() && !region.is_replaced {
            self.changed.push(array);
        }
        region
    }

    /// A place for every array, with room to grow. The largest comes last, where it needs none.
    fn compact_places(&self) -> Vec<(Array, Range<usize>)> {
        let regions = self.regions.iter().zip(0..);
        let mut lengths: Vec<_> =
            (regions.filter_map(|(it, at)| Some((it.as_ref()?.length, at)))).collect();
        lengths.sort_unstable();
        let (mut end, last) = (self.header.length, lengths.last().copied());
        let place = |(length, at)| {
            let start = end;
            end += if Some((length, at)) == last {
                length
            } else {
                2 * length
            };
            (Array(at), start..end)
        };
        lengths.into_iter().map(place).collect()
    }
}
