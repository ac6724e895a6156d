//! Tables with one `lpm` field: the exact fields choose a trie, and the trie the entry.

use super::keyset::{KeySet, put};
use super::trie::{Link, Tries};
use crate::bits::Words;

/// A key is the words of its exact fields, then those of the prefix. An identity adds the length.
#[derive(Clone)]
pub struct Prefixes {
    exact_words: usize,
    /// The exact parts in use. Their ids index `roots`.
    exact: KeySet,
    roots: Vec<Link>,
    tries: Tries,
}

impl Prefixes {
    pub fn new(exact_words: usize, capacity: u32) -> Self {
        Self {
            exact_words,
            exact: KeySet::new(exact_words, if exact_words == 0 { 1 } else { capacity }),
            roots: Vec::new(),
            tries: Tries::default(),
        }
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<u32> {
        let (exact, address) = key.split_at(self.exact_words);
        let root = match exact {
            [] => *self.roots.first()?,
            &[word] => self.roots[self.exact.find(&[word])? as usize],
            _ => self.roots[self.exact.find(exact)? as usize],
        };
        self.tries.find(root, address)
    }

    pub fn insert(&mut self, id: u32, identity: &[u64]) {
        let (exact, prefix, length) = self.split(identity);
        let trie = self.exact.find(exact).unwrap_or_else(|| {
            let trie = self.exact.insert(exact);
            put(&mut self.roots, trie, &[Link::NONE]);
            trie
        });
        let root = &mut self.roots[trie as usize];
        *root = self
            .tries
            .insert(*root, prefix, length, Link::entry(id, length));
    }

    pub fn remove(&mut self, id: u32, identities: &KeySet) {
        let identity = identities.key(id);
        let (exact, prefix, length) = self.split(identity);
        let mut shorter = Words::from_slice(identity);
        let last_byte = length.saturating_sub(1) / 8 * 8;
        let heir = (last_byte + 1..length).rev().find_map(|length| {
            shorter[exact.len() + length as usize / 64] &= !(1 << (63 - length % 64));
            shorter[identity.len() - 1] = length.into();
            identities
                .find(&shorter)
                .map(|heir| Link::entry(heir, length))
        });

        let trie = self.exact.find(exact).expect("each entry is in a trie");
        let root = &mut self.roots[trie as usize];
        let entry = Link::entry(id, length);
        *root = self
            .tries
            .remove(*root, prefix, length, entry, heir.unwrap_or(Link::NONE));
        if *root == Link::NONE {
            self.exact.remove(trie);
        }
    }

    fn split<'a>(&self, identity: &'a [u64]) -> (&'a [u64], &'a [u64], u32) {
        let (key, length) = identity.split_at(identity.len() - 1);
        let (exact, prefix) = key.split_at(self.exact_words);
        (exact, prefix, length[0] as u32)
    }
}
