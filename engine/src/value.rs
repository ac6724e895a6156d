//! Bit strings as the control plane gives and gets them.

use std::fmt;

use smallvec::SmallVec;

/// An unsigned number of any width. A negative `int<W>` is its W-bit two's complement.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Value(SmallVec<[u8; 16]>);

impl Value {
    /// Reads big-endian bytes; leading zeros make no difference.
    pub fn from_be_bytes(bytes: &[u8]) -> Self {
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        Self(SmallVec::from_slice(&bytes[zeros..]))
    }

    /// The shortest big-endian form, as P4Runtime wants it: zero is one byte.
    pub fn as_be_bytes(&self) -> &[u8] {
        if self.0.is_empty() { &[0] } else { &self.0 }
    }

    /// The number whose lowest `width` bits are set.
    pub fn ones(width: u32) -> Self {
        let mut bytes = SmallVec::from_elem(0xff, width.div_ceil(8) as usize);
        if let Some(first) = bytes.first_mut() {
            *first >>= width.wrapping_neg() % 8;
        }
        Self(bytes)
    }

    /// How many bits the number needs; 0 for zero.
    pub fn bits(&self) -> usize {
        let unused = self.0.first().map_or(0, |first| first.leading_zeros());
        self.0.len() * 8 - unused as usize
    }

    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        let fold = |number: u128, &byte| number << 8 | u128::from(byte);
        (self.0.len() <= 16).then(|| self.0.iter().fold(0, fold))
    }
}

impl From<u128> for Value {
    fn from(number: u128) -> Self {
        Self::from_be_bytes(&number.to_be_bytes())
    }
}

impl From<&[u8]> for Value {
    fn from(bytes: &[u8]) -> Self {
        Self::from_be_bytes(bytes)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "0x{}", hex::encode(self.as_be_bytes()))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
