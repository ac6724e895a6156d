//! P4Runtime's byte strings.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use bytes::Bytes;

/// An unsigned number of any width, held in canonical form: big-endian, in the fewest bytes, and
/// never in none.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Value(Bytes);

impl Value {
    /// The value zero.
    pub const ZERO: Self = Self(Bytes::from_static(&[0]));

    /// The canonical bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The width of the narrowest field that holds the value.
    pub fn bits(&self) -> usize {
        self.0.len() * 8 - self.0[0].leading_zeros() as usize
    }

    /// Pads the value with leading zeros, as for a MAC address. It returns `None` if it does not fit.
    pub fn to_array<const N: usize>(&self) -> Option<[u8; N]> {
        let mut array = [0; N];
        array[N.checked_sub(self.0.len())?..].copy_from_slice(&self.0);
        Some(array)
    }

    /// Converts the value to an integer type. It returns `None` if it does not fit.
    pub fn to<T: TryFrom<u128>>(&self) -> Option<T> {
        u128::from_be_bytes(self.to_array()?).try_into().ok()
    }

    /// Whether its lowest `count` bits are all zero.
    pub(crate) fn ends_in_zeros(&self, count: usize) -> bool {
        let lowest_set = (self.0.iter().rev().enumerate())
            .find(|(_, byte)| **byte != 0)
            .map(|(at, byte)| at * 8 + byte.trailing_zeros() as usize);
        lowest_set.is_none_or(|bit| bit >= count)
    }
}

impl From<Bytes> for Value {
    fn from(bytes: Bytes) -> Self {
        match bytes.iter().position(|byte| *byte != 0) {
            Some(0) => Self(bytes),
            Some(first) => Self(bytes.slice(first..)),
            None => Self::ZERO,
        }
    }
}

impl From<&[u8]> for Value {
    fn from(bytes: &[u8]) -> Self {
        match bytes.iter().position(|byte| *byte != 0) {
            Some(first) => Self(Bytes::copy_from_slice(&bytes[first..])),
            None => Self::ZERO,
        }
    }
}

impl<const N: usize> From<[u8; N]> for Value {
    fn from(bytes: [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

macro_rules! from_bytes_of {
    ($method:ident: $($source:ty),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                source.$method().into()
            }
        }
    )*};
}

from_bytes_of!(to_be_bytes: u8, u16, u32, u64, u128);
from_bytes_of!(octets: Ipv4Addr, Ipv6Addr);

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        u8::from(flag).into()
    }
}

impl From<IpAddr> for Value {
    fn from(address: IpAddr) -> Self {
        match address {
            IpAddr::V4(address) => address.into(),
            IpAddr::V6(address) => address.into(),
        }
    }
}

impl From<Value> for Bytes {
    fn from(value: Value) -> Self {
        value.0
    }
}

/// Values of up to 16 bits, such as ports and indices, are decimal. Wider ones are hexadecimal.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.to::<u16>() {
            Some(small) => write!(f, "{small}"),
            None => write!(f, "0x{:x}", self.0),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
