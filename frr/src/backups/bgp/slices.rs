//! Cuts a large table into slices. bgpd does nothing else while it answers, and holds the whole
//! answer in memory, about 300 bytes a path. But it walks the whole table for each, so slices must
//! not be too many either.

use std::net::Ipv6Addr;

use ipnet::{IpNet, Ipv4Net, Ipv6Net};
use net::Family;

use super::SMALL_TABLE;

const MOST_SLICES: f64 = 128.0;

/// The registries' blocks, which hold nearly all of the IPv6 table.
const RIR_BLOCKS_V6: [(u16, u8); 5] = [
    (0x2001, 16),
    (0x2400, 12),
    (0x2600, 12),
    (0x2800, 12),
    (0x2a00, 12),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slice {
    /// The slice holds this prefix and all inside it.
    Within(IpNet),
    /// The slice holds this prefix alone, which is cheap to read.
    Exactly(IpNet),
}

/// Slices that hold each prefix once, and about as many paths each if the table is the Internet's.
pub fn cut(family: Family, paths: u64) -> Vec<Slice> {
    let largest_share = (SMALL_TABLE as f64 / paths as f64).max(1.0 / MOST_SLICES);
    let mut slices = Vec::new();
    let mut ahead = vec![match family {
        Family::V4 => IpNet::V4(Ipv4Net::default()),
        Family::V6 => IpNet::V6(Ipv6Net::default()),
    }];
    while let Some(prefix) = ahead.pop() {
        if expected_share(prefix) <= largest_share {
            slices.push(Slice::Within(prefix));
        } else {
            slices.push(Slice::Exactly(prefix));
            ahead.extend(
                prefix
                    .subnets(prefix.prefix_len() + 1)
                    .into_iter()
                    .flatten(),
            );
        }
    }
    slices
}

fn expected_share(prefix: IpNet) -> f64 {
    let share_of = |block: IpNet| match prefix.prefix_len().saturating_sub(block.prefix_len()) {
        _ if !block.contains(&prefix) && !prefix.contains(&block) => 0.0,
        longer_by => 0.5_f64.powi(longer_by.into()),
    };
    if let IpNet::V4(_) = prefix {
        return share_of(IpNet::V4(Ipv4Net::default()));
    }
    let blocks = RIR_BLOCKS_V6.map(|(first, length)| {
        IpNet::new_assert(Ipv6Addr::new(first, 0, 0, 0, 0, 0, 0, 0).into(), length)
    });
    blocks.into_iter().map(share_of).sum::<f64>() / blocks.len() as f64
}

#[cfg(test)]
mod tests {
    use std::net::IpAddr;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn every_prefix_is_in_one_slice(address: IpAddr, length in 0..=32u8, paths in 0..3_000_000u64) {
            let prefix = IpNet::new(address, length).unwrap().trunc();
            let slices = cut(if address.is_ipv4() { Family::V4 } else { Family::V6 }, paths);
            let holding = slices.iter().filter(|slice| match slice {
                Slice::Within(block) => block.contains(&prefix),
                Slice::Exactly(one) => *one == prefix,
            });
            prop_assert_eq!(holding.count(), 1);
            prop_assert_eq!(slices.len() == 1, paths <= SMALL_TABLE);
        }
    }
}
