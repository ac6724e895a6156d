//! Longest-prefix match: a trie that takes a byte a level, with run-length compressed nodes.
//!
//! A node has 256 links, one for each value of its byte, and holds the prefixes that end within
//! that byte. Equal neighbours are stored once, and a bitmap of where each run starts finds them,
//! so a million routes take a few megabytes and stay in the cache. Prefixes are not pushed down to
//! deeper nodes: each node knows only its *cover*, the prefix that its parent would have answered.
//! A write therefore changes one node, however short its prefix.
//!
//! A link holds a prefix's value and length but not its identity, since only one prefix of a given
//! length can cover a link. Neighbouring links with equal values can therefore merge into one run.

use std::hint::{black_box, select_unpredictable};
use std::ops::Range;

use smallvec::SmallVec;

use super::records::{make_room, prefer_huge_pages};

/// One of a node's links. It is empty, points to another node, or holds a prefix's value with the
/// number of bits that the prefix has in its last byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link(pub u32);

impl Link {
    pub const NONE: Self = Self(Self::NODE - 1);
    pub const NODE: u32 = 1 << 31;
    pub const VALUE_BITS: u32 = 28;

    /// A link that holds the value of a prefix of `length` bits.
    pub fn value(value: u32, length: u32) -> Self {
        Self((length.wrapping_sub(1) % 8) << Self::VALUE_BITS | value)
    }

    #[inline(always)]
    fn node(self) -> Option<usize> {
        (self.0 & Self::NODE != 0).then_some((self.0 ^ Self::NODE) as usize * ALIGN)
    }

    fn start(self) -> usize {
        self.node().expect("the link is a node")
    }

    /// The number of bits that the link's prefix has in its last byte, or 0 for an empty link.
    #[inline(always)]
    fn bits(self) -> u32 {
        if self == Self::NONE {
            0
        } else {
            (self.0 >> Self::VALUE_BITS) + 1
        }
    }
}

// These are the offsets of a node's parts: its cover, the number of runs before each word of the
// bitmap (one byte each), the bitmap, and the links.
pub const COVER: usize = 0;
pub const COUNTS: usize = 1;
pub const BITMAP: usize = 3;
pub const LINKS: usize = 11;
/// Nodes take multiples of this many words.
pub const ALIGN: usize = 16;

/// The nodes of any number of tries, each known by the link to its root.
#[derive(Clone, Default)]
pub struct Tries {
    words: Vec<u32>,
    /// The unused nodes, listed by their size.
    free: Vec<Vec<Link>>,
    /// The words that have changed, if somebody keeps a copy of them.
    changed: Option<Vec<Range<usize>>>,
}

#[inline(always)]
fn byte(key: &[u64], level: usize) -> usize {
    (key[level / 8] >> (56 - level % 8 * 8)) as usize & 0xff
}

/// The size of a node, in units of [`ALIGN`].
fn size(runs: usize) -> usize {
    (LINKS + runs).div_ceil(ALIGN)
}

/// Makes a node's counts agree with its bitmap.
fn count_runs(node: &mut [u32]) {
    node[COUNTS..BITMAP].fill(0);
    let mut before = 0;
    for word in 0..8 {
        node[COUNTS + word / 4] |= before << (word % 4 * 8);
        before += node[BITMAP + word].count_ones();
    }
}

impl Tries {
    /// Finds the longest prefix that matches `key`, and returns its value and its length.
    #[inline(always)]
    pub fn find(&self, root: Link, key: &[u64]) -> Option<(u32, u32)> {
        let (mut link, mut level) = (root, 0);
        let better =
            |best, link, level| select_unpredictable(link == Link::NONE, best, (link, level));
        let mut best = (Link::NONE, 0);
        while let Some(node) = link.node() {
            // The link's position depends on the bitmap. These loads prefetch the links while that
            // is read.
            black_box(
                [ALIGN, 2 * ALIGN]
                    .map(|ahead| self.words.get(node + ahead).map_or(0, |&word| word)),
            );
            best = better(best, Link(self.words[node + COVER]), level);
            link = Link(self.words[self.position(node, byte(key, level))]);
            level += 1;
        }
        let (link, level) = better(best, link, level);
        let length = level as u32 * 8 + link.bits();
        (link != Link::NONE).then(|| (link.0 & ((1 << Link::VALUE_BITS) - 1), length - 8))
    }

    /// Adds a prefix or changes its value, and returns the new root.
    pub fn set(&mut self, root: Link, prefix: &[u64], length: u32, value: u32) -> Link {
        let new = Link::value(value, length);
        self.update_prefix(root, prefix, length, 0, &|old| {
            if old.bits() <= new.bits() { new } else { old }
        })
    }

    /// Takes a prefix out, and returns the new root. `fallback` is the next shorter prefix that
    /// ends in the same byte, if there is one.
    pub fn remove(&mut self, root: Link, prefix: &[u64], length: u32, fallback: Link) -> Link {
        let bits = Link::value(0, length).bits();
        self.update_prefix(root, prefix, length, 0, &|old| {
            if old.bits() == bits { fallback } else { old }
        })
    }

    pub fn watch(&mut self) {
        self.changed = Some(Vec::new());
        self.note_change(0..self.words.len());
    }

    pub fn take_changes(&mut self, mut visit: impl FnMut(usize, &[u32])) {
        for range in self.changed.iter_mut().flat_map(|it| it.drain(..)) {
            visit(range.start, &self.words[range]);
        }
    }

    /// The range is widened to whole pairs, since the copy is made of 64-bit words.
    fn note_change(&mut self, words: Range<usize>) {
        if let Some(changed) = &mut self.changed {
            changed.push(words.start & !1..words.end.next_multiple_of(2));
        }
    }

    /// Where a node keeps the link for a byte.
    #[inline(always)]
    fn position(&self, node: usize, byte: usize) -> usize {
        let head = &self.words[node..node + LINKS];
        let before = (head[COUNTS + byte / 128] >> (byte / 32 % 4 * 8)) & 0xff;
        let within = (head[BITMAP + byte / 32] << (31 - byte % 32)).count_ones();
        node + LINKS + (before + within) as usize - 1
    }

    /// Applies `change` wherever the prefix lies below `link`, and returns what replaces `link`.
    fn update_prefix(
        &mut self,
        link: Link,
        prefix: &[u64],
        length: u32,
        level: usize,
        change: &impl Fn(Link) -> Link,
    ) -> Link {
        let left = length as usize - level * 8;
        if length == 0 {
            return self.update_cover(link, change);
        }
        let first = byte(prefix, level);
        if left <= 8 {
            let covered = first..first + (1 << (8 - left));
            return self.rewrite(link, covered, |tries, old| tries.update_cover(old, change));
        }
        let old = link.node().map_or(Link::NONE, |node| {
            Link(self.words[self.position(node, first)])
        });
        let new = self.update_prefix(old, prefix, length, level + 1, change);
        if new == old {
            link
        } else {
            self.rewrite(link, first..first + 1, |_, _| new)
        }
    }

    /// Changes the prefix that a link stands for, which for a node is its cover.
    fn update_cover(&mut self, link: Link, change: &impl Fn(Link) -> Link) -> Link {
        let Some(node) = link.node() else {
            return change(link);
        };
        self.words[node + COVER] = change(Link(self.words[node + COVER])).0;
        self.note_change(node + COVER..node + COVER + 1);
        link
    }

    /// Changes the links of `bytes` in a node, making or freeing the node as needed.
    #[inline(never)]
    fn rewrite(
        &mut self,
        link: Link,
        bytes: Range<usize>,
        change: impl Fn(&mut Self, Link) -> Link,
    ) -> Link {
        let link = match link.node() {
            Some(_) => link,
            None => self.empty_node(link),
        };
        let node = link.start();
        // Only the runs that start within `bytes`, or just after them, can change.
        let first = bytes.start.checked_sub(1);
        let first = first.map_or(0, |before| self.position(node, before) + 1 - node - LINKS);
        let mut old = first.checked_sub(1).map(|run| self.run(node, run));
        let (mut last, mut end) = (old, first);
        let mut runs = SmallVec::<[Link; 16]>::new();
        let count = self.position(node, 255) + 1 - node - LINKS;
        for byte in bytes.start..=bytes.end.min(255) {
            let (word, bit) = (node + BITMAP + byte / 32, 1 << (byte % 32));
            if self.words[word] & bit != 0 {
                old = Some(self.run(node, end));
                end += 1;
            } else if byte != bytes.start && byte != bytes.end {
                continue;
            }
            let old = old.expect("a run starts at byte 0");
            let new = if byte < bytes.end {
                change(self, old)
            } else {
                old
            };
            self.words[word] &= !bit;
            if last.replace(new) != Some(new) {
                self.words[word] |= bit;
                runs.push(new);
            }
        }
        self.splice(link, count, first..end, &runs)
    }

    fn run(&self, node: usize, run: usize) -> Link {
        Link(self.words[node + LINKS + run])
    }

    fn empty_node(&mut self, cover: Link) -> Link {
        let link = self.allocate(size(1));
        let node = &mut self.words[link.start()..][..=LINKS];
        node.fill(0);
        (node[COVER], node[BITMAP], node[LINKS]) = (cover.0, 1, Link::NONE.0);
        count_runs(node);
        self.note_change(link.start()..link.start() + LINKS + 1);
        link
    }

    /// Replaces some of the `count` runs of a node whose bitmap is already the new one. Returns the
    /// node, which may have moved, or its cover if it is now empty.
    fn splice(&mut self, link: Link, count: usize, replaced: Range<usize>, runs: &[Link]) -> Link {
        let (old, new_count) = (link.start(), count - replaced.len() + runs.len());
        let mut moved = link;
        if size(new_count) != size(count) {
            moved = self.allocate(size(new_count));
            self.words
                .copy_within(old..old + LINKS + replaced.start, moved.start());
            self.free[size(count)].push(link);
        }
        let new = moved.start();
        let (gap, rest) = (new + LINKS + replaced.start, old + LINKS + replaced.end);
        self.words
            .copy_within(rest..old + LINKS + count, gap + runs.len());
        for (word, run) in self.words[gap..].iter_mut().zip(runs) {
            *word = run.0;
        }
        count_runs(&mut self.words[new..]);
        let kept = if moved == link { replaced.start } else { 0 };
        let end = if new_count == count && moved == link {
            replaced.end
        } else {
            new_count
        };
        self.note_change(new..new + LINKS);
        self.note_change(new + LINKS + kept..new + LINKS + end);
        if new_count > 1 || self.run(new, 0) != Link::NONE {
            return moved;
        }
        self.free[size(1)].push(moved);
        Link(self.words[new + COVER])
    }

    fn allocate(&mut self, size: usize) -> Link {
        if self.free.len() <= size {
            self.free.resize_with(size + 1, Vec::new);
        }
        self.free[size].pop().unwrap_or_else(|| {
            let start = self.words.len();
            if make_room(&mut self.words, size * ALIGN) {
                prefer_huge_pages(&mut self.words);
            }
            self.words.resize(start + size * ALIGN, 0);
            Link(Link::NODE | (start / ALIGN) as u32)
        })
    }
}
