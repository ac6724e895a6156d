//! Each prefix's class, in 8 bytes for IPv4 and 20 for IPv6.

use std::collections::HashMap;
use std::fmt;

use ipnet::IpNet;

use super::paths::Class;

/// An address, a length and a class.
type Entry<const N: usize> = ([u32; N], u8, u16);

#[derive(Default, PartialEq)]
pub struct Table {
    v4: Vec<Entry<1>>,
    v6: Vec<Entry<4>>,
    classes: Vec<Class>,
}

impl Table {
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// The index of a prefix's class in [`Self::classes`].
    pub fn class_of(&self, prefix: IpNet) -> Option<usize> {
        match prefix {
            IpNet::V4(net) => find(&self.v4, [net.addr().into()], net.prefix_len()),
            IpNet::V6(net) => find(&self.v6, words(net.addr().into()), net.prefix_len()),
        }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let prefixes = self.v4.len() + self.v6.len();
        write!(
            formatter,
            "{prefixes} prefixes in {} classes",
            self.classes.len()
        )
    }
}

fn words(address: u128) -> [u32; 4] {
    [96, 64, 32, 0].map(|shift| (address >> shift) as u32)
}

fn find<const N: usize>(entries: &[Entry<N>], address: [u32; N], length: u8) -> Option<usize> {
    let found = entries.binary_search_by_key(&(address, length), |entry| (entry.0, entry.1));
    Some(entries[found.ok()?].2.into())
}

#[derive(Default)]
pub struct Builder {
    table: Table,
    indices: HashMap<Class, u16>,
}

impl Builder {
    /// The prefixes of any class beyond the 65,536th are left out, and so go without a backup.
    pub fn insert(&mut self, prefix: IpNet, class: Class) {
        let Some(index) = self
            .indices
            .get(&class)
            .copied()
            .or_else(|| self.add(class))
        else {
            return;
        };
        let length = prefix.prefix_len();
        match prefix {
            IpNet::V4(net) => self.table.v4.push(([net.addr().into()], length, index)),
            IpNet::V6(net) => self
                .table
                .v6
                .push((words(net.addr().into()), length, index)),
        }
    }

    fn add(&mut self, class: Class) -> Option<u16> {
        let index = self.table.classes.len().try_into().ok()?;
        self.table.classes.push(class.clone());
        self.indices.insert(class, index);
        Some(index)
    }

    pub fn finish(mut self) -> Table {
        self.table.v4.sort_unstable();
        self.table.v4.shrink_to_fit();
        self.table.v6.sort_unstable();
        self.table.v6.shrink_to_fit();
        self.table
    }
}

#[cfg(test)]
mod tests {
    use std::net::IpAddr;

    use proptest::collection::{hash_map, vec};
    use proptest::prelude::*;

    use super::*;
    use crate::backups::bgp::paths::Egress;

    fn prefixes() -> impl Strategy<Value = IpNet> {
        let host = |(address, spare): (IpAddr, u8)| {
            let longest = IpNet::from(address).max_prefix_len();
            IpNet::new(address, spare % (longest + 1)).unwrap().trunc()
        };
        any::<(IpAddr, u8)>().prop_map(host)
    }

    fn class(number: u8) -> Class {
        let address = IpAddr::from([192, 0, 2, number]);
        let best = Egress {
            next_hop: address,
            peer: address,
            internal: false,
        };
        Class {
            best,
            candidates: Vec::new(),
        }
    }

    proptest! {
        #[test]
        fn agrees_with_a_map(map in hash_map(prefixes(), 0..5u8, 0..60), others in vec(prefixes(), 20)) {
            let mut builder = Builder::default();
            map.iter().for_each(|(&prefix, &number)| builder.insert(prefix, class(number)));
            let table = builder.finish();
            for prefix in map.keys().chain(&others) {
                let found = table.class_of(*prefix).map(|index| table.classes()[index].clone());
                prop_assert_eq!(found, map.get(prefix).copied().map(class));
            }
        }
    }
}
