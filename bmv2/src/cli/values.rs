//! Numbers, keys and arguments as a command writes them.

use std::net::{Ipv4Addr, Ipv6Addr};

use super::{Result, joined, wrong};
use crate::description::{Action, Description, Table};
use crate::thrift::{Binary, EntryOptions, Match};

/// A whole number in decimal, or with `0x`, `0o` or `0b` before it.
pub fn number<T: TryFrom<i128>>(text: &str, what: &str) -> Result<T> {
    let (digits, radix) = radix_of(text);
    match i128::from_str_radix(digits, radix).map(T::try_from) {
        Ok(Ok(number)) => Ok(number),
        Ok(Err(_)) => wrong(format!("{what} cannot be {text}")),
        Err(_) => wrong(format!("{what} must be a whole number, not `{text}`")),
    }
}

fn radix_of(text: &str) -> (&str, u32) {
    match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0o" | "0O", digits)) => (digits, 8),
        Some(("0b" | "0B", digits)) => (digits, 2),
        _ => (text, 10),
    }
}

/// A number or an address, in as many bytes as a field of this width takes.
pub fn value(text: &str, width: u32, what: &str) -> Result<Binary> {
    let (address, kind) = match width {
        32 => (
            text.parse().ok().map(|it: Ipv4Addr| it.octets().to_vec()),
            " or an IPv4 address",
        ),
        48 => (mac(text), " or a MAC"),
        128 => (
            text.parse().ok().map(|it: Ipv6Addr| it.octets().to_vec()),
            " or an IPv6 address",
        ),
        _ => (None, ""),
    };
    match address.or_else(|| unsigned(text, width.div_ceil(8) as usize)) {
        Some(bytes) => Ok(Binary(bytes)),
        None => wrong(format!(
            "`{what}` takes a number of {width} bits{kind}, not `{text}`"
        )),
    }
}

fn mac(text: &str) -> Option<Vec<u8>> {
    let bytes = text
        .split(':')
        .map(|byte| u8::from_str_radix(byte, 16).ok());
    bytes.collect::<Option<Vec<_>>>().filter(|it| it.len() == 6)
}

/// Fields can be wider than any of Rust's integers.
fn unsigned(text: &str, length: usize) -> Option<Vec<u8>> {
    let (digits, radix) = radix_of(text);
    let mut bytes = vec![0_u8; length];
    for digit in digits.chars() {
        let mut carry = digit.to_digit(radix)?;
        for byte in bytes.iter_mut().rev() {
            carry += u32::from(*byte) * radix;
            (*byte, carry) = (carry as u8, carry >> 8);
        }
        (carry == 0).then_some(())?;
    }
    (!digits.is_empty()).then_some(bytes)
}

/// The arguments of an action, which may follow a `=>`.
pub fn arguments(action: &Action, words: &[&str]) -> Result<Vec<Binary>> {
    let words = words.strip_prefix(&["=>"]).unwrap_or(words);
    if words.len() != action.parameters.len() {
        let (name, given) = (&action.name, words.len());
        let parameters = joined(action.parameters.iter().map(|it| &it.name), ", ");
        return wrong(format!(
            "{name}({parameters}) cannot take {given} arguments"
        ));
    }
    let pairs = words.iter().zip(&action.parameters);
    pairs
        .map(|(word, it)| value(word, it.bitwidth, &it.name))
        .collect()
}

/// An entry as a command writes it: `KEY… => REST… PRIORITY`, with a priority only where the table has them.
pub struct WrittenEntry<'a> {
    pub key: Vec<Match>,
    pub rest: &'a [&'a str],
    pub options: EntryOptions,
}

impl<'a> WrittenEntry<'a> {
    pub fn parse(program: &Description, table: &Table, words: &'a [&'a str]) -> Result<Self> {
        let (priority, words) = match words.split_last() {
            Some((last, others)) if table.has_priorities() => (
                number(
                    last,
                    &format!("the priority that ends an entry of {}", table.name),
                )?,
                others,
            ),
            _ => (0, words),
        };
        let (key, rest) = words.split_at(
            words
                .iter()
                .position(|it| *it == "=>")
                .unwrap_or(words.len()),
        );
        let name = |at: usize| {
            table.key[at]
                .name
                .as_ref()
                .unwrap_or(&table.key[at].target.1)
        };
        if key.len() != table.key.len() {
            let (fields, given) = (joined((0..table.key.len()).map(name), ", "), key.len());
            return wrong(format!(
                "the key of {} is ({fields}), but {given} fields are given",
                table.name
            ));
        }
        let fields = table.key.iter().zip(key).enumerate();
        let fields =
            fields.map(|(at, (it, text))| field(text, &it.match_type, program.width(it), name(at)));
        Ok(Self {
            key: fields.collect::<Result<_>>()?,
            rest: rest.get(1..).unwrap_or_default(),
            options: EntryOptions {
                priority: Some(priority),
            },
        })
    }
}

fn field(text: &str, kind: &str, width: u32, name: &str) -> Result<Match> {
    let value = |text| value(text, width, name);
    let split = |separator, form| match text.split_once(separator) {
        Some(parts) => Ok(parts),
        None => wrong(format!(
            "`{name}` is matched by {kind}, so it takes {form}, not `{text}`"
        )),
    };
    Ok(match kind {
        "lpm" => {
            let (prefix, length) = split("/", "VALUE/LENGTH")?;
            Match::Lpm(value(prefix)?, number(length, "a prefix length")?)
        }
        "ternary" => {
            let (pattern, mask) = split("&&&", "VALUE&&&MASK")?;
            Match::Ternary(value(pattern)?, value(mask)?)
        }
        "range" => {
            let (low, high) = split("->", "LOW->HIGH")?;
            Match::Range(value(low)?, value(high)?)
        }
        _ => Match::Exact(value(text)?),
    })
}

/// A match's kind in capitals, and its values as `show` writes each.
pub fn describe(how: &Match, show: fn(&Binary) -> String) -> (&'static str, String) {
    match how {
        Match::Exact(value) => ("EXACT", show(value)),
        Match::Lpm(value, length) => ("LPM", format!("{}/{length}", show(value))),
        Match::Ternary(value, mask) => ("TERNARY", format!("{} &&& {}", show(value), show(mask))),
        Match::Range(low, high) => ("RANGE", format!("{} -> {}", show(low), show(high))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_fills_its_field_or_is_refused() {
        let wide = format!("0x1{:040}", 0);
        let bytes = |text, width| value(text, width, "x").ok().map(|it| hex::encode(it.0));
        assert_eq!(bytes("258", 9).unwrap(), "0102");
        assert_eq!(bytes("0b101", 8).unwrap(), "05");
        assert_eq!(bytes("10.0.1.2", 32).unwrap(), "0a000102");
        assert_eq!(bytes("0:0:a:0:1:2", 48).unwrap(), "00000a000102");
        assert_eq!(bytes("::1", 128).unwrap(), format!("{:032}", 1));
        assert_eq!(bytes(&wide, 168).unwrap(), format!("01{:040}", 0));
        for (text, width) in [
            ("256", 8),
            ("-1", 8),
            ("0x", 8),
            ("10.0.1.2", 48),
            ("é1", 8),
            ("", 8),
        ] {
            assert_eq!(bytes(text, width), None, "{text}");
        }
    }
}
