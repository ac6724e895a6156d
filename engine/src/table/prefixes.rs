//! The index of tables with one `lpm` field. The exact fields choose a trie, and the prefix finds a
//! row in that trie.

use super::keyset::KeySet;
use super::records::put;
use super::trie::{Link, Tries};
use crate::bits::{Words, ones};

/// A prefix index. A key is the words of its exact fields, followed by those of the prefix. An
/// entry's identity adds the prefix's length.
#[derive(Clone)]
pub struct Prefixes {
    exact_words: usize,
    /// The values of the exact fields that some entry has. Their ids index `roots`.
    exact: KeySet,
    roots: Vec<Link>,
    pub tries: Tries,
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

    /// Finds the longest prefix that matches a key, and returns its row and its length.
    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<(u32, u32)> {
        let (exact, address) = key.split_at(self.exact_words);
        let root = match exact {
            [] => *self.roots.first()?,
            &[word] => self.roots[self.exact.find(&[word])? as usize],
            _ => self.roots[self.exact.find(exact)? as usize],
        };
        self.tries.find(root, address)
    }

    /// The trie of the entries with these exact fields.
    pub fn root(&self, exact: &[u64]) -> Option<Link> {
        Some(self.roots[self.exact.find(exact)? as usize])
    }

    /// Finds the entry with the longest prefix that matches a key.
    pub fn entry(&self, key: &[u64], identities: &KeySet) -> Option<u32> {
        let (_, length) = self.find(key)?;
        self.shortened(key, length, identities)
    }

    /// Adds an entry or changes its row.
    pub fn set(&mut self, identity: &[u64], row: u32) {
        let (exact, prefix, length) = self.split(identity);
        let trie = self.exact.find(exact).unwrap_or_else(|| {
            let trie = self.exact.insert(exact);
            put(&mut self.roots, trie, &[Link::NONE]);
            trie
        });
        let root = &mut self.roots[trie as usize];
        *root = self.tries.set(*root, prefix, length, row);
    }

    pub fn remove(&mut self, id: u32, identities: &KeySet, row_of: impl Fn(u32) -> u32) {
        let identity = identities.key(id);
        let (exact, prefix, length) = self.split(identity);
        let last_byte = length.saturating_sub(1) / 8 * 8;
        let fallback = (last_byte + 1..length).rev().find_map(|length| {
            let fallback = self.shortened(&identity[..identity.len() - 1], length, identities)?;
            Some(Link::value(row_of(fallback), length))
        });

        let trie = self.exact.find(exact).expect("each entry is in a trie");
        let root = &mut self.roots[trie as usize];
        *root = self
            .tries
            .remove(*root, prefix, length, fallback.unwrap_or(Link::NONE));
        if *root == Link::NONE {
            self.exact.remove(trie);
        }
    }

    /// The entry whose prefix is the first `length` bits of the key's.
    fn shortened(&self, key: &[u64], length: u32, identities: &KeySet) -> Option<u32> {
        let mut identity = Words::from_slice(key);
        for (word, before) in identity[self.exact_words..]
            .iter_mut()
            .zip((0..).step_by(64))
        {
            *word &= !ones(64 - length.saturating_sub(before).min(64));
        }
        identity.push(length.into());
        identities.find(&identity)
    }

    fn split<'a>(&self, identity: &'a [u64]) -> (&'a [u64], &'a [u64], u32) {
        let (key, length) = identity.split_at(identity.len() - 1);
        let (exact, prefix) = key.split_at(self.exact_words);
        (exact, prefix, length[0] as u32)
    }
}
