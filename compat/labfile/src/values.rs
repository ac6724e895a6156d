//! The values whose parsers had text as their errors, and the address family.

use std::net::IpAddr;
use std::str::FromStr;

use compat_mirror::{delegate, mirror};
use supernode_labfile as current;

macro_rules! text_values {
    ($($name:ident($inner:ty): $($trait:ident),+;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
        pub struct $name(pub $inner);

        impl From<current::$name> for $name {
            fn from(it: current::$name) -> Self {
                Self(it.0)
            }
        }

        impl From<$name> for current::$name {
            fn from(it: $name) -> Self {
                Self(it.0)
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                current::$name::from_str(text).map(Self::from).map_err(|error| error.to_string())
            }
        }

        delegate!($name = current::$name: $($trait),+);
    )*};
}

text_values! {
    Time(std::time::Duration): Deserialize, JsonSchema, Display;
    Rate(u64): Deserialize, JsonSchema, Display;
    Share(f64): Deserialize, JsonSchema, Display;
    Prefix(ipnet::IpNet): Deserialize, JsonSchema;
}

mirror! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    enum Family = current::Family, impl Serialize, Deserialize, JsonSchema, Display { Ipv4 as V4, Ipv6 as V6 }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    enum Target = current::Target, impl Default, Serialize, Deserialize, JsonSchema {
        Embedded as Embedded,
        Bmv2 as Bmv2,
    }
}

impl Family {
    pub const BOTH: [Self; 2] = [Self::Ipv4, Self::Ipv6];

    pub fn of(address: IpAddr) -> Self {
        current::Family::of_address(address).into()
    }

    pub fn has(self, address: IpAddr) -> bool {
        current::Family::from(self).has(address)
    }
}

impl FromStr for Target {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        current::Target::from_str(text)
            .map(Self::from)
            .map_err(|_| "the targets are `embedded` and `bmv2`")
    }
}
