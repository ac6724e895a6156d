//! Netfilter's rules in one form, whichever front end wrote them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use net::Family;

/// A table of nftables or of legacy iptables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// What a user would call the table, such as `nftables table inet guard`.
    pub title: String,
    /// The only family that the table sees, if it does not see both.
    pub family: Option<Family>,
    /// The table's chains, by their names.
    pub chains: BTreeMap<String, Chain>,
}

/// A list of rules.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chain {
    /// Where the kernel runs the chain. A chain without a hook runs only when a rule jumps to it.
    pub hook: Option<Hook>,
    /// The interfaces of an ingress or egress hook.
    pub devices: Vec<Interface>,
    /// Whether the chain's policy is to drop the packets that no rule accepts.
    pub drops: bool,
    /// The chain's rules. Each runs its statements until a match fails.
    pub rules: Vec<Vec<Statement>>,
    /// The handle of each rule, if the chain is one of nftables.
    pub handles: Vec<u64>,
    /// The chain's place among those of its hook. The lowest comes first.
    pub priority: i32,
    /// Whether the chain is of the type `nat` or `route`, which do not see every packet.
    pub is_special: bool,
}

/// A place on a packet's way through the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hook {
    /// The chain runs as a frame arrives by an interface.
    Ingress,
    /// The chain runs before the routing decision.
    Prerouting,
    /// The chain runs on the way to the router's own sockets.
    Input,
    /// The chain runs on the way through the router.
    Forward,
    /// The chain runs on the way from the router's own sockets.
    Output,
    /// The chain runs after the routing decision.
    Postrouting,
    /// The chain runs as a frame leaves by an interface.
    Egress,
    /// The chain runs in a Linux bridge, on the frames that it switches.
    Bridge,
    /// The chain's hook or family is newer than this code.
    Unknown,
}

/// One part of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Ends the rule unless the test holds.
    Match(Test),
    /// Ends the rule if the test holds.
    MatchNot(Test),
    /// Adds the packet to a plain counter.
    Counter,
    /// Logs the packet or keeps some other record of it, and leaves it as it is.
    Count,
    /// Consults the packet's connection, for which the kernel must see both of its directions.
    Track,
    /// Changes, marks, copies or meters the packet.
    Alter,
    /// Looks up a verdict, which may be a jump to any chain.
    Dispatch,
    /// Gives the packet's connection the source address of the interface that it leaves by.
    Masquerade,
    /// Translates addresses in another way, or does something unknown. The text names it.
    Unknown(String),
    /// Lets the packet pass this hook's chain.
    Accept,
    /// Drops the packet silently.
    Drop,
    /// Drops the packet, and tells its sender.
    Reject,
    /// Leaves the chain, so that the packet goes on in the one that jumped to it.
    Return,
    /// Runs another chain, and then the next rule.
    Jump(String),
    /// Runs another chain instead of the rest of this one.
    Goto(String),
}

/// A condition on a packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    /// The packet is of one of these families.
    Family(Vec<Family>),
    /// The packet arrived by one of these interfaces.
    Ingress(Vec<Interface>),
    /// The packet leaves by one of these interfaces.
    Egress(Vec<Interface>),
    /// A field of the packet's headers lies in one of these ranges.
    Field(Field, Vec<RangeInclusive<u128>>),
    /// The packet meets a condition that is not modelled, and that has no side effect.
    Other,
}

/// A number in a packet's headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// The source address of a packet of this family.
    Source(Family),
    /// The destination address of a packet of this family.
    Destination(Family),
    /// The transport protocol's number.
    Protocol,
    /// The transport protocol's source port.
    SourcePort,
    /// The transport protocol's destination port.
    DestinationPort,
    /// The six bits of the traffic class that choose a service.
    Dscp,
}

/// How a rule names interfaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interface {
    /// The rule means the interface with this index.
    Index(u32),
    /// The rule means the interface with this name.
    Name(String),
    /// The rule means the interfaces whose names start with this.
    Prefix(String),
}

impl Interface {
    /// Whether the interface with this index and name is meant.
    pub fn matches(&self, ifindex: u32, name: &str) -> bool {
        match self {
            Self::Index(wanted) => *wanted == ifindex,
            Self::Name(wanted) => wanted == name,
            Self::Prefix(start) => name.starts_with(start),
        }
    }
}

impl Hook {
    /// Whether the kernel has chosen the packet's outgoing interface by then.
    pub fn knows_egress(self) -> bool {
        matches!(
            self,
            Self::Forward | Self::Output | Self::Postrouting | Self::Egress
        )
    }

    /// Whether rules there see the incoming interface on every version of Linux.
    pub fn knows_ingress(self) -> bool {
        matches!(
            self,
            Self::Ingress | Self::Prerouting | Self::Input | Self::Forward
        )
    }
}

impl Table {
    /// How messages name one of its chains.
    pub fn describe(&self, chain: &str) -> String {
        format!("chain {chain} of {}", self.title)
    }

    /// Whether it leaves every packet as it is, and keeps no record of any.
    pub fn only_accepts(&self) -> bool {
        use Statement::{Accept, Goto, Jump, Match, MatchNot, Return};
        let is_idle = |it: &_| {
            matches!(
                it,
                Accept | Goto(_) | Jump(_) | Match(_) | MatchNot(_) | Return
            )
        };
        (self.chains.values())
            .all(|chain| !chain.drops && chain.rules.iter().flatten().all(is_idle))
    }

    /// Whether any of its rules makes the kernel track connections.
    pub fn tracks_connections(&self) -> bool {
        use Statement::{Masquerade, Track, Unknown};
        let mut statements = (self.chains.values()).flat_map(|chain| chain.rules.iter().flatten());
        statements.any(|statement| matches!(statement, Track | Masquerade | Unknown(_)))
    }
}
