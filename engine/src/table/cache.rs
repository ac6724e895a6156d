//! A lookup cache: a flat copy of a small exact table, which finds a row with one multiplication
//! and one load.
//!
//! Each table's key usually comes from the row of the table before, so a packet waits for the sum
//! of their latencies. The table itself needs five dependent loads. A key that is not found here
//! may still be in the table, unless the copy is complete.

const MAX_ENTRIES: usize = 512;
const MAX_WORDS: usize = 32 << 10;
const SLOTS_PER_ENTRY: usize = 8;
/// The number of multipliers to try, in search of one under which no two keys share a slot.
const TRIES: usize = 8;
/// Building the cache costs about this many lookups for each entry. It is built only after as many
/// lookups have missed it, which bounds the waste for a table that keeps changing or is hardly
/// used.
const LOOKUPS_PER_ENTRY: usize = 32;

#[derive(Clone)]
pub struct LookupCache {
    /// The slots, each a key and its row. Unused slots repeat an entry, so no slot needs a mark for
    /// being empty.
    slots: Vec<u64>,
    /// The number of words in a slot. It is never 0, or a table without a key would find an empty
    /// row.
    stride: usize,
    hash: Hash,
    /// Whether the cache holds every entry of the table, which it does if no two keys share a slot.
    pub is_complete: bool,
    /// The lookups that the cache could not answer since the table last changed.
    misses: usize,
}

/// Dietzfelbinger's multiply-shift.
#[derive(Clone, Copy, Default)]
struct Hash {
    multiplier: u64,
    shift: u32,
}

impl Hash {
    #[inline(always)]
    fn slot(self, key: &[u64]) -> usize {
        let term = |(word, turn): (&u64, u32)| {
            word.wrapping_mul(self.multiplier.rotate_left(turn * 19) | 1)
        };
        let sum = key.iter().zip(0..).map(term).fold(0, u64::wrapping_add);
        (sum >> self.shift) as usize
    }
}

impl LookupCache {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            stride: 1,
            hash: Hash::default(),
            is_complete: false,
            misses: 0,
        }
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<&[u64]> {
        let start = self.hash.slot(key).wrapping_mul(self.stride);
        let slot = self.slots.get(start..)?.get(..self.stride)?;
        let (stored, row) = slot.split_at_checked(key.len())?;
        key.iter().zip(stored).all(|(a, b)| a == b).then_some(row)
    }

    /// Empties the cache. This must be called whenever the table changes.
    pub fn invalidate(&mut self) {
        self.slots.clear();
        self.is_complete = false;
        self.misses = 0;
    }

    /// Counts a lookup that missed the cache, in a table of this many entries, and says whether to
    /// build the cache now.
    #[inline]
    pub fn is_due(&mut self, entries: usize) -> bool {
        self.misses = self.misses.saturating_add(1);
        entries <= MAX_ENTRIES && self.misses == entries * LOOKUPS_PER_ENTRY
    }

    /// Builds the cache from every key of the table and its row.
    #[cold]
    pub fn build<'a>(&mut self, entries: impl Iterator<Item = [&'a [u64]; 2]> + Clone) {
        let Some([key, row]) = entries.clone().next() else {
            return;
        };
        let count = (entries.clone().count() * SLOTS_PER_ENTRY).next_power_of_two();
        self.stride = key.len() + row.len();
        if count * self.stride > MAX_WORDS {
            return;
        }
        self.hash = fewest_collisions(entries.clone().map(|[key, _]| key), count);
        for _ in 0..count {
            self.slots.extend(key.iter().chain(row));
        }
        for [key, row] in entries.clone() {
            let slot = &mut self.slots[self.hash.slot(key) * self.stride..];
            slot[..key.len()].copy_from_slice(key);
            slot[key.len()..self.stride].copy_from_slice(row);
        }
        self.is_complete = entries.into_iter().all(|[key, _]| self.find(key).is_some());
    }
}

fn fewest_collisions<'a>(keys: impl Iterator<Item = &'a [u64]> + Clone, slots: usize) -> Hash {
    let mut seed = 0;
    let candidates = [(); TRIES].map(|()| Hash {
        multiplier: crate::service::split_mix(&mut seed),
        shift: 64 - slots.ilog2(),
    });
    let collisions = |hash: &Hash| {
        let mut taken = [false; MAX_ENTRIES * SLOTS_PER_ENTRY];
        let collides = |key: &&[u64]| std::mem::replace(&mut taken[hash.slot(key)], true);
        keys.clone().filter(collides).count()
    };
    let best = candidates.into_iter().min_by_key(collisions);
    best.expect("there are candidates")
}
