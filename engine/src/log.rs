//! Log messages: those that a program writes itself, and those that tell of each packet's steps.

use std::fmt::Write;
use std::ops::Range;

/// How much of a packet's way is logged. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum LogLevel {
    /// Only the program's own messages are logged.
    #[default]
    Info,
    /// Parser states, table lookups, actions and the packet's fate are logged too.
    Debug,
    /// Conditions and statements are logged too, with their source lines.
    Trace,
}

/// A part of a message. The loader has a number as an expression, and a service as words of the frame.
#[derive(Debug)]
pub enum Piece<N = Range<usize>> {
    Text(String),
    Decimal(N),
    /// A number in at least this many hexadecimal digits.
    Hex(N, usize),
}

impl<N> From<&str> for Piece<N> {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Piece {
    pub fn render(&self, frame: &[u64]) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Decimal(words) => decimal(&frame[words.clone()]),
            Self::Hex(words, digits) => {
                let all: String = frame[words.clone()]
                    .iter()
                    .map(|it| format!("{it:016x}"))
                    .collect();
                format!("{:0>digits$}", all.trim_start_matches('0'))
            }
        }
    }
}

/// Formats a big-endian two's complement number in decimal.
fn decimal(words: &[u64]) -> String {
    const GROUP: u128 = 10_000_000_000_000_000_000;
    let mut rest = words.to_vec();
    let negative = rest[0] >> 63 == 1;
    let mut carry = true;
    for word in rest.iter_mut().rev().filter(|_| negative) {
        (*word, carry) = (!*word).overflowing_add(carry.into());
    }
    let mut groups = Vec::new();
    while rest.iter().any(|&word| word != 0) {
        let mut remainder = 0;
        for word in &mut rest {
            let dividend = remainder << 64 | u128::from(*word);
            (*word, remainder) = ((dividend / GROUP) as u64, dividend % GROUP);
        }
        groups.push(remainder);
    }
    let mut text = format!(
        "{}{}",
        if negative { "-" } else { "" },
        groups.pop().unwrap_or(0)
    );
    for group in groups.iter().rev() {
        write!(text, "{group:019}").expect("writing to a string");
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn prints_wide_and_negative_numbers() {
        for number in [0, 7, -1, i128::MAX, i128::MIN, 10_i128.pow(19)] {
            assert_eq!(
                super::decimal(&[(number >> 64) as u64, number as u64]),
                number.to_string()
            );
        }
    }
}
