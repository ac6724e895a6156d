//! What the control plane writes and reads.

use smallvec::SmallVec;

use crate::{ActionId, Value};

/// What one field of a key must hold. The variant is that of the field's
/// [`MatchKind`](crate::MatchKind), or `Any`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Match {
    /// Anything; not for an exact field. Reads give this for every match that excludes nothing.
    Any,
    /// This value.
    Exact(Value),
    /// A value and how many of its highest bits count. The others must be zero.
    Lpm(Value, u32),
    /// A value and a mask. Bits outside the mask must be zero.
    Ternary(Value, Value),
    /// The lowest and the highest value.
    Range(Value, Value),
}

/// What identifies an entry in its table.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key {
    /// One match for each field of the table's key, in order.
    pub fields: SmallVec<[Match; 2]>,
    /// The highest wins, as in P4Runtime; then the lowest id. Tables without priorities ignore it.
    pub priority: u32,
}

/// An action with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// The action.
    pub action: ActionId,
    /// One value for each parameter, in order.
    pub arguments: SmallVec<[Value; 2]>,
}

/// What an entry does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// Runs an action; for tables without a profile.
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
    pub(crate) fn add_packet(&mut self, length: u64) {
        self.packets = self.packets.wrapping_add(1);
        self.bytes = self.bytes.wrapping_add(length);
    }
}

/// A two-rate three-colour meter (RFC 2698), in the meter's own unit: bytes or packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MeterConfig {
    /// Units a second that stay green.
    pub committed_rate: u64,
    /// The size of that bucket.
    pub committed_burst: u64,
    /// Units a second that stay green or yellow; at least the committed rate.
    pub peak_rate: u64,
    /// The size of that bucket.
    pub peak_burst: u64,
}

/// One copy made by a multicast group or a clone session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Replica {
    /// Its egress port.
    pub port: u16,
    /// Its `egress_rid`.
    pub instance: u16,
}

/// Where clones go.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CloneSession {
    /// The copies to make.
    pub replicas: Vec<Replica>,
    /// The most bytes of each copy to send.
    pub truncate: Option<u32>,
}
