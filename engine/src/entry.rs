//! What the control plane writes and reads.

use smallvec::SmallVec;

use crate::{ActionId, Value};

/// What one field of a key must hold. The variant is that of the field's
/// [`MatchKind`](crate::MatchKind), or `Any`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Match {
    /// Matches any value, which an exact field does not allow. Reads return this for every match
    /// that excludes nothing.
    Any,
    /// Matches only this value.
    Exact(Value),
    /// Matches a prefix, given as a value and a length. The bits beyond the length must be zero.
    Lpm(Value, u32),
    /// Matches a value under a mask. The value's bits outside the mask must be zero.
    Ternary(Value, Value),
    /// Matches the values from the first to the second, inclusive.
    Range(Value, Value),
}

/// What identifies an entry in its table.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key {
    /// One match for each field of the table's key, in order.
    pub fields: SmallVec<[Match; 2]>,
    /// Of the entries that match a packet, the one with the highest priority wins, as in P4Runtime.
    /// The lowest id breaks a tie. Tables without priorities ignore this.
    pub priority: u32,
}

/// An action with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// The action to run.
    pub action: ActionId,
    /// One value for each of the action's parameters, in order.
    pub arguments: SmallVec<[Value; 2]>,
}

/// What an entry does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// Runs an action directly. Only a table without an action profile can do this.
    Call(Call),
    /// Runs a member of the table's profile.
    Member(MemberId),
    /// Runs the member of this group that the selector's hash picks.
    Group(GroupId),
}

/// An entry of one table. Ids are small numbers, and one is used again once its entry is deleted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId(pub u32);

/// A member of an action profile, numbered by the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberId(pub u64);

/// A group of an action selector, numbered by the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupId(pub u64);

/// One cell of a counter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Count {
    pub packets: u64,
    pub bytes: u64,
}

impl Count {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            packets: self.packets.wrapping_add(other.packets),
            bytes: self.bytes.wrapping_add(other.bytes),
        }
    }

    pub(crate) fn add_packet(&mut self, length: u64) {
        self.packets = self.packets.wrapping_add(1);
        self.bytes = self.bytes.wrapping_add(length);
    }
}

/// A two-rate three-colour meter (RFC 2698), in the meter's own unit: bytes or packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MeterConfig {
    /// The rate up to which packets stay green, in units a second.
    pub committed_rate: u64,
    /// The size of the committed rate's token bucket.
    pub committed_burst: u64,
    /// The rate up to which packets stay green or yellow, in units a second. It must be at least
    /// the committed rate.
    pub peak_rate: u64,
    /// The size of the peak rate's token bucket.
    pub peak_burst: u64,
}

/// One copy made by a multicast group or a clone session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Replica {
    /// The port that the copy leaves by.
    pub port: u16,
    /// The value that the copy has in `egress_rid`.
    pub instance: u16,
}

/// A clone session, which says where a packet's clones go.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CloneSession {
    /// The copies to make.
    pub replicas: Vec<Replica>,
    /// The length in bytes to which each copy is cut, if any.
    pub truncate: Option<u32>,
}
