//! A map from prefixes, for a million of them.

use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::net::Ipv4Addr;

use foldhash::HashMap;
use ipnet::{IpNet, Ipv4Net, Ipv6Net};

/// The prefixes of one length are spread over this many hash maps. While one grows it takes three times its memory,
/// and most of the Internet's prefixes have the same length.
const SHARDS: usize = 16;

/// There are hash maps for each family and prefix length. So a key is only an address, which for IPv4 is four bytes,
/// and visiting the longest prefixes first needs no sorting.
#[derive(Debug)]
pub(super) struct PrefixMap<T> {
    v4: Vec<HashMap<u32, T>>,
    v6: Vec<HashMap<[u8; 16], T>>,
}

impl<T: Clone> Default for PrefixMap<T> {
    fn default() -> Self {
        Self {
            v4: vec![HashMap::default(); (32 + 1) * SHARDS],
            v6: vec![HashMap::default(); 128 + 1],
        }
    }
}

#[inline]
fn shard(prefix: &Ipv4Net) -> usize {
    usize::from(prefix.prefix_len()) * SHARDS + usize::from(prefix.addr().octets()[1]) % SHARDS
}

fn v4(shard: usize, address: u32) -> IpNet {
    Ipv4Net::new_assert(Ipv4Addr::from_bits(address), (shard / SHARDS) as u8).into()
}

fn v6(length: usize, address: [u8; 16]) -> IpNet {
    Ipv6Net::new_assert(address.into(), length as u8).into()
}

impl<T: Default> PrefixMap<T> {
    #[inline]
    pub fn get(&self, prefix: &IpNet) -> Option<&T> {
        match prefix {
            IpNet::V4(it) => self.v4[shard(it)].get(&it.addr().to_bits()),
            IpNet::V6(it) => self.v6[usize::from(it.prefix_len())].get(&it.addr().octets()),
        }
    }

    #[inline]
    pub fn get_mut(&mut self, prefix: &IpNet) -> Option<&mut T> {
        match prefix {
            IpNet::V4(it) => self.v4[shard(it)].get_mut(&it.addr().to_bits()),
            IpNet::V6(it) => self.v6[usize::from(it.prefix_len())].get_mut(&it.addr().octets()),
        }
    }

    /// Edits a prefix's value, or a default one if it has none. `keep` says whether it is to have one afterwards.
    /// Returns by how much the number of prefixes has changed.
    #[inline]
    pub fn edit(&mut self, prefix: IpNet, keep: impl FnOnce(&mut T) -> bool) -> isize {
        match prefix {
            IpNet::V4(it) => edit(&mut self.v4[shard(&it)], it.addr().to_bits(), keep),
            IpNet::V6(it) => edit(
                &mut self.v6[usize::from(it.prefix_len())],
                it.addr().octets(),
                keep,
            ),
        }
    }

    /// Visits the longest prefixes of each family first.
    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &T)> {
        let of_v6 = self.v6.iter().enumerate().rev();
        let of_v4 = self.v4.iter().enumerate().rev();
        (of_v6.flat_map(|(at, map)| map.iter().map(move |(key, value)| (v6(at, *key), value))))
            .chain(
                of_v4.flat_map(|(at, map)| {
                    map.iter().map(move |(key, value)| (v4(at, *key), value))
                }),
            )
    }

    /// Edits every value in the order of [`Self::iter`], and removes those that `keep` rejects.
    pub fn retain(&mut self, mut keep: impl FnMut(IpNet, &mut T) -> bool) {
        for (at, map) in self.v6.iter_mut().enumerate().rev() {
            map.retain(|key, value| keep(v6(at, *key), value));
        }
        for (at, map) in self.v4.iter_mut().enumerate().rev() {
            map.retain(|key, value| keep(v4(at, *key), value));
        }
    }
}

fn edit<K: Hash + Eq, T: Default>(
    map: &mut HashMap<K, T>,
    key: K,
    keep: impl FnOnce(&mut T) -> bool,
) -> isize {
    let (mut entry, added) = match map.entry(key) {
        Entry::Occupied(entry) => (entry, 0),
        Entry::Vacant(entry) => (entry.insert_entry(T::default()), 1),
    };
    if keep(entry.get_mut()) {
        return added;
    }
    entry.remove();
    added - 1
}
