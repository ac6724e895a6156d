//! Bit strings as the control plane gives and gets them.

use std::cmp::Ordering;
use std::fmt;

use smallvec::SmallVec;

use crate::Error;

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

    /// Reads hexadecimal digits, any number of them.
    pub(crate) fn from_hex(digits: &str) -> Option<Self> {
        let padding = if digits.len().is_multiple_of(2) {
            ""
        } else {
            "0"
        };
        let bytes = hex::decode(format!("{padding}{digits}")).ok()?;
        (!bytes.is_empty()).then(|| Self::from_be_bytes(&bytes))
    }

    /// The number's bytes, padded with leading zeros to `length`. It must not have more bytes than
    /// that.
    #[doc(hidden)]
    pub fn padded(&self, length: usize) -> Vec<u8> {
        [&vec![0; length - self.0.len()], &self.0[..]].concat()
    }

    /// The number's 64-bit parts, lowest first.
    pub(crate) fn limbs(&self) -> impl Iterator<Item = u64> {
        let number = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        self.0.rchunks(8).map(number)
    }

    /// Fails if the number needs more than `width` bits. The error calls it the value of `name`.
    pub(crate) fn check_width(&self, name: &str, width: u32) -> Result<(), Error> {
        match self.bits() <= width as usize {
            true => Ok(()),
            false => Err(Error::TooWide {
                name: name.into(),
                width,
            }),
        }
    }

    /// Whether the number's lowest `bits` are all zero.
    pub(crate) fn is_multiple_of_power(&self, bits: u32) -> bool {
        let mut limbs = (0..).step_by(64).zip(self.limbs());
        limbs
            .find(|&(_, limb)| limb != 0)
            .is_none_or(|(below, limb)| below + limb.trailing_zeros() >= bits)
    }

    /// The bitwise AND of two numbers.
    #[doc(hidden)]
    pub fn and(&self, other: &Self) -> Self {
        let pairs = self.0.iter().rev().zip(other.0.iter().rev());
        let bytes: SmallVec<[u8; 16]> = pairs.map(|(a, b)| a & b).rev().collect();
        Self::from_be_bytes(&bytes)
    }

    /// The mask of the highest `length` of `width` bits.
    #[doc(hidden)]
    pub fn prefix_mask(length: u32, width: u32) -> Self {
        let (mut mask, low) = (Self::ones(width), Self::ones(width - length));
        for (byte, low) in mask.0.iter_mut().rev().zip(low.0.iter().rev()) {
            *byte ^= low;
        }
        Self::from_be_bytes(&mask.0)
    }

    /// The number's negative, in a two's complement of `width` bits.
    pub(crate) fn negated(&self, width: u32) -> Self {
        let mut result = Self::ones(width);
        let (mut own, mut carry) = (self.0.iter().rev(), true);
        for byte in result.0.iter_mut().rev() {
            let inverse = !own.next().copied().unwrap_or(0);
            let (sum, overflow) = inverse.overflowing_add(carry.into());
            (*byte, carry) = (*byte & sum, overflow);
        }
        Self::from_be_bytes(&result.0)
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.len(), &self.0).cmp(&(other.0.len(), &other.0))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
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
