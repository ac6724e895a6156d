//! Where a switch runs its packets.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The datapath that a user asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Datapath {
    /// eBPF where the machine and the program allow it, and otherwise user space.
    #[default]
    Auto,
    /// eBPF, or an error.
    Ebpf,
    /// User space alone.
    User,
}

impl Datapath {
    /// The names that flags take.
    pub const NAMES: [&str; 3] = ["auto", "ebpf", "user"];
    const ALL: [Self; 3] = [Self::Auto, Self::Ebpf, Self::User];
}

impl fmt::Display for Datapath {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(Self::NAMES[*self as usize])
    }
}

impl FromStr for Datapath {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let position = Self::NAMES.iter().position(|known| *known == name);
        position
            .map(|it| Self::ALL[it])
            .ok_or("a datapath is auto, ebpf or user")
    }
}
