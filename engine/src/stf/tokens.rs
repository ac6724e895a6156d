//! Numbers and names in a test.

use super::{Cause, Result};
use crate::Value;

/// The digits of a number in base 2, 8 or 16, and the bits that each stands for.
pub fn digits(text: &str) -> Option<(&str, u32)> {
    let bases = [("0x", 4), ("0X", 4), ("0o", 3), ("0b", 1)];
    bases
        .iter()
        .find_map(|&(prefix, bits)| Some((text.strip_prefix(prefix)?, bits)))
}

pub fn number(text: &str) -> Result<Value> {
    let value = match digits(text) {
        Some((digits, 4)) => Value::from_hex(digits),
        Some((digits, bits)) => u128::from_str_radix(digits, 1 << bits)
            .ok()
            .map(Value::from),
        None => text.parse::<u128>().ok().map(Value::from),
    };
    value.ok_or_else(|| Cause::NotANumber(text.into()))
}

pub fn integer<T: TryFrom<u128>>(text: &str) -> Result<T> {
    let integer = number(text)?
        .to_u128()
        .and_then(|number| number.try_into().ok());
    integer.ok_or_else(|| Cause::TooLarge(text.into()))
}

/// Finds the object with this name, or else the only one whose name ends with it.
pub fn find<'a, T>(
    kind: &'static str,
    name: &str,
    known: impl Iterator<Item = (T, &'a str)>,
) -> Result<T> {
    let mut found: Vec<_> = known.filter(|(_, known)| known.ends_with(name)).collect();
    // A whole name beats one that follows a dot, which beats any other ending.
    let rank = |known: &str| match known.strip_suffix(name) {
        Some("") => 0,
        Some(start) if start.ends_with('.') => 1,
        _ => 2,
    };
    found.sort_by_key(|(_, known)| rank(known));
    match &found[..] {
        [] => Err(Cause::Unknown {
            kind,
            name: name.into(),
        }),
        [(_, a), (_, b), ..] if rank(a) == rank(b) => Err(Cause::Ambiguous {
            kind,
            name: name.into(),
            first: a.to_string(),
            second: b.to_string(),
        }),
        _ => Ok(found.swap_remove(0).0),
    }
}
