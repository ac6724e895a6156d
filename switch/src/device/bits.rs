//! Byte strings, and fields packed bit by bit.

use bytes::Bytes;
use engine::Value;
use p4runtime_grpc::Code;

use super::refusal::{Result, refuse};

/// A byte string that must fit a field. Leading zeros are allowed; an empty string is not.
pub fn value(bytes: &[u8], name: &str, width: u32) -> Result<Value> {
    let value = Value::from_be_bytes(bytes);
    if bytes.is_empty() || value.bits() > width as usize {
        let message = format!("`{name}` takes a value of up to {width} bits, in at least one byte");
        return Err(refuse(Code::OutOfRange, message));
    }
    Ok(value)
}

pub fn bytes(value: &Value) -> Bytes {
    Bytes::copy_from_slice(value.as_be_bytes())
}

/// Joins fields, the first one highest, with zeros in front up to a whole byte.
pub fn pack(fields: &[(Value, u32)]) -> Vec<u8> {
    let total: usize = fields.iter().map(|(_, width)| *width as usize).sum();
    let mut packed = vec![0; total.div_ceil(8)];
    let mut offset = 0;
    for (value, width) in fields.iter().rev() {
        copy_bits(value.as_be_bytes(), 0, &mut packed, offset, *width as usize);
        offset += *width as usize;
    }
    packed
}

/// The reverse of [`pack`].
pub fn unpack(packed: &[u8], widths: impl DoubleEndedIterator<Item = u32>) -> Vec<Value> {
    let mut offset = 0;
    let lowest_first = widths.rev().map(|width| {
        let mut field = vec![0; width.div_ceil(8) as usize];
        copy_bits(packed, offset, &mut field, 0, width as usize);
        offset += width as usize;
        Value::from_be_bytes(&field)
    });
    let mut fields: Vec<_> = lowest_first.collect();
    fields.reverse();
    fields
}

/// The `width`-bit pattern of a two's-complement byte string of any length, if it fits.
pub fn from_signed(bytes: &[u8], width: u32) -> Option<Value> {
    let negative = *bytes.first()? >= 0x80;
    let is_sign = |at| bit(bytes, at) == negative;
    if !((width as usize).checked_sub(1)?..bytes.len() * 8).all(is_sign) {
        return None;
    }
    let length = bytes.len().max(width.div_ceil(8) as usize);
    let mut extended = vec![if negative { 0xff } else { 0 }; length - bytes.len()];
    extended.extend(bytes);
    unpack(&extended, [width].into_iter()).pop()
}

/// The shortest two's-complement byte string of a `width`-bit pattern.
pub fn to_signed(value: &Value, width: u32) -> Bytes {
    let negative = value.bits() == width as usize;
    let extension = 16 - width % 8;
    let sign = Value::ones(if negative { extension } else { 0 });
    let full = pack(&[(sign, extension), (value.clone(), width)]);
    let redundant = |pair: &&[u8]| matches!(pair, [0, 0..=0x7f] | [0xff, 0x80..=0xff]);
    let skip = full.windows(2).take_while(redundant).count();
    Bytes::copy_from_slice(&full[skip..])
}

/// Bits are counted from the lowest, and those beyond `bytes` are zero.
fn bit(bytes: &[u8], at: usize) -> bool {
    (bytes.iter().rev().nth(at / 8)).is_some_and(|byte| byte >> (at % 8) & 1 == 1)
}

fn copy_bits(source: &[u8], from: usize, target: &mut [u8], to: usize, count: usize) {
    for at in (0..count).filter(|at| bit(source, from + at)) {
        target[target.len() - 1 - (to + at) / 8] |= 1 << ((to + at) % 8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_packed_highest_first() {
        let fields = [(Value::from(0x101), 9), (Value::from(0x05), 7)];
        assert_eq!(pack(&fields), [0x80, 0x85]);
        let unpacked = unpack(&[0x80, 0x85], [9, 7].into_iter());
        assert_eq!(unpacked, fields.map(|(value, _)| value));
    }

    #[test]
    fn signed_strings_are_sign_extended() {
        for (string, pattern) in [(&[0x9d][..], 0xf9d), (&[0, 0x9d], 0x9d), (&[0], 0)] {
            assert_eq!(from_signed(string, 12), Some(Value::from(pattern)));
            assert_eq!(to_signed(&Value::from(pattern), 12), string);
        }
        assert_eq!(from_signed(&[0x08, 0x00], 12), None);
        assert_eq!(from_signed(&[0xf7, 0xff], 12), None);
    }
}
