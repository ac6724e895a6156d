//! Divides the flow hash among a group's members. Each owns prefixes of the hash in proportion to its
//! weight, which needs neither a division nor an action selector in the switch.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fib::Adjacency;

use super::Bucket;
use crate::mapping::Weighted;

/// A group's buckets, in order. A bucket without an adjacency has no path.
pub(super) type Layout = Vec<(Bucket, Option<Adjacency>)>;

const HASH_BITS: u32 = u16::BITS;
pub(super) const HASH_VALUES: u32 = 1 << HASH_BITS;

/// A member's share may be off by this fraction of itself. Finer shares take more buckets.
const TOLERANCE: u64 = 64;

/// Lays out a group. The same members always give the same buckets, so a restarted bridge recognises them.
pub(crate) fn layout<T: Copy>(members: &[(T, u32)]) -> Vec<(Bucket, Option<T>)> {
    let counts = apportion(members);
    let Some(largest) = (0..members.len()).max_by_key(|&i| (counts[i], Reverse(i))) else {
        return vec![(Bucket::ALL_FLOWS, None)];
    };

    // The largest member takes whatever the others leave. Their counts split into powers of two,
    // which pack without gaps, and aligned, when the big ones go first.
    let mut blocks: Vec<(u32, T)> = (0..members.len())
        .filter(|&i| i != largest)
        .flat_map(|i| {
            let (count, hop) = (counts[i], members[i].0);
            (0..HASH_BITS)
                .filter(move |bit| count >> bit & 1 == 1)
                .map(move |bit| (bit, hop))
        })
        .collect();
    blocks.sort_by_key(|&(bit, _)| Reverse(bit));

    let mut layout = vec![(Bucket::ALL_FLOWS, Some(members[largest].0))];
    let mut start = 0u32;
    for (bit, hop) in blocks {
        layout.push((
            Bucket {
                length: (HASH_BITS - bit) as u8,
                hash: start as u16,
            },
            Some(hop),
        ));
        start += 1 << bit;
    }
    layout
}

/// How many hash values each member gets, on the coarsest grid that is fair enough.
fn apportion<T>(members: &[(T, u32)]) -> Vec<u32> {
    let total: u64 = members.iter().map(|&(_, weight)| u64::from(weight)).sum();
    let mut slots = members.len().next_power_of_two() as u64;
    loop {
        let owed = |i: usize| u64::from(members[i].1) * slots;
        let mut counts: Vec<u64> = (0..members.len()).map(|i| owed(i) / total).collect();
        let mut by_remainder: Vec<usize> = (0..members.len()).collect();
        by_remainder.sort_by_key(|&i| Reverse(owed(i) % total));
        for i in by_remainder
            .into_iter()
            .take((slots - counts.iter().sum::<u64>()) as usize)
        {
            counts[i] += 1;
        }
        let fair = |i: usize| (counts[i] * total).abs_diff(owed(i)) * TOLERANCE <= owed(i);
        if slots >= HASH_VALUES.into() || (0..members.len()).all(fair) {
            return counts
                .iter()
                .map(|count| (count * u64::from(HASH_VALUES) / slots) as u32)
                .collect();
        }
        slots *= 2;
    }
}

/// The members of any set of buckets, each weighted by the hash values that reach it.
pub(super) fn shares(layout: &[(Bucket, Option<Adjacency>)]) -> Vec<Weighted> {
    let mut outermost_first = layout.to_vec();
    outermost_first.sort_by_key(|(bucket, _)| (bucket.hash, bucket.length));

    let mut shares = BTreeMap::<Option<Adjacency>, u32>::new();
    let mut enclosing: Vec<(u32, Option<Adjacency>)> = Vec::new();
    for (bucket, hop) in outermost_first {
        let (start, size) = (u32::from(bucket.hash), HASH_VALUES >> bucket.length);
        enclosing.retain(|&(end, _)| end > start);
        if let Some((_, outer)) = enclosing.last() {
            shares
                .entry(*outer)
                .and_modify(|share| *share = share.saturating_sub(size));
        }
        *shares.entry(hop).or_default() += size;
        enclosing.push((start + size, hop));
    }
    shares
        .into_iter()
        .filter_map(|(hop, share)| Some((hop?, share)).filter(|_| share > 0))
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn members(weights: &[u32]) -> Vec<Weighted> {
        (0..)
            .zip(weights)
            .map(|(port, &weight)| {
                (
                    Adjacency {
                        port,
                        gateway: None,
                    },
                    weight,
                )
            })
            .collect()
    }

    #[test]
    fn equal_members_in_powers_of_two_take_one_bucket_each() {
        for count in [1, 2, 8, 256] {
            assert_eq!(layout(&members(&vec![7; count])).len(), count);
        }
    }

    #[test]
    fn no_members_is_no_path() {
        assert_eq!(layout::<u8>(&[]), [(Bucket::ALL_FLOWS, None)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]
        #[test]
        fn flows_divide_by_weight(weights in prop::collection::vec(1..=255u32, 1..9)) {
            let members = members(&weights);
            let layout = layout(&members);
            prop_assert!(layout.is_sorted());

            let mut reached = vec![0u32; members.len()];
            for hash in 0..HASH_VALUES {
                let matches = |b: &Bucket| (hash ^ u32::from(b.hash)) >> (16 - b.length) == 0;
                let (_, hop) = layout.iter().rfind(|(bucket, _)| matches(bucket)).unwrap();
                reached[hop.unwrap().port as usize] += 1;
            }
            let total = u64::from(weights.iter().sum::<u32>());
            for (&weight, &reached) in weights.iter().zip(&reached) {
                let owed = u64::from(weight * HASH_VALUES);
                let error = (u64::from(reached) * total).abs_diff(owed);
                prop_assert!(error * 64 <= owed || error <= total);
            }
            prop_assert_eq!(shares(&layout).iter().map(|m| m.1).collect::<Vec<_>>(), reached);
        }
    }
}
