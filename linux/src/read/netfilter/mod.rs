//! Netfilter's rules, from nftables and from legacy iptables.

mod expressions;
pub mod legacy;
pub mod nftables;
mod sets;
mod xtables;

use std::ops::RangeInclusive;

use fib::namespace::firewall::{Statement, Test};

/// The statement that goes on if `test` holds, or if it does not.
fn matching(test: Test, negated: bool) -> Statement {
    match negated {
        false => Statement::Match(test),
        true => Statement::MatchNot(test),
    }
}

/// A big-endian number of up to 16 bytes.
fn big_endian(bytes: &[u8]) -> u128 {
    (bytes.iter()).fold(0, |number, byte| number << 8 | u128::from(*byte))
}

/// The numbers of `bytes` bytes that equal `value` under `mask`, if the mask is a prefix.
fn under_mask(value: u128, mask: u128, bytes: usize) -> Option<RangeInclusive<u128>> {
    let rest = !mask & u128::MAX >> (128 - 8 * bytes);
    let is_prefix = rest & rest.wrapping_add(1) == 0;
    (is_prefix && value & rest == 0).then_some(value..=value | rest)
}
