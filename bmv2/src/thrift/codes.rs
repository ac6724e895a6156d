//! The codes of BMv2's exceptions.

use super::Error;

/// The codes of one kind of exception.
pub(super) trait Codes {
    fn reason(code: i32) -> Option<&'static str>;
}

macro_rules! codes {
    ($(#[doc = $doc:literal] $name:ident { $($variant:ident = $code:literal $reason:literal,)* })*) => {$(
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $(#[doc = $reason] $variant = $code,)* }

        impl Codes for $name {
            fn reason(code: i32) -> Option<&'static str> {
                match code {
                    $($code => Some($reason),)*
                    _ => None,
                }
            }
        }

        impl From<$name> for Error {
            fn from(code: $name) -> Self {
                refusal::<$name>(code as i32)
            }
        }
    )*};
}

pub(super) fn refusal<C: Codes>(code: i32) -> Error {
    let reason = C::reason(code).map_or_else(|| format!("error {code}"), Into::into);
    Error::Refused { code, reason }
}

/// This stands for the exceptions of a method that declares none.
impl Codes for () {
    fn reason(_: i32) -> Option<&'static str> {
        None
    }
}

codes! {
    /// Why an operation on a table or an action profile is refused.
    TableError {
        Full = 1 "the table is full",
        Handle = 2 "no entry has this handle",
        ExpiredHandle = 3 "the entry with this handle was deleted",
        NoCounters = 4 "the table has no direct counter",
        NoMeters = 5 "the table has no direct meter",
        NoTimeouts = 6 "the table has no idle timeouts",
        TableName = 7 "the program has no such table",
        ActionName = 8 "the table has no such action",
        WrongKind = 9 "the table holds its actions in another way",
        MemberHandle = 10 "no member has this handle",
        MemberInUse = 11 "the member is in use",
        MemberInGroup = 12 "the member is in the group already",
        MemberNotInGroup = 13 "the member is not in the group",
        GroupHandle = 14 "no group has this handle",
        GroupInUse = 15 "the group is in use",
        EmptyGroup = 16 "the group is empty",
        Duplicate = 17 "the table has an entry with this key already",
        Key = 18 "the key is wrong, or no entry has it",
        Meter = 19 "the meter cannot have these rates",
        ConstDefaultAction = 20 "the default action is const",
        ConstDefaultEntry = 21 "the default entry is const",
        NoDefault = 22 "the table has no default entry",
        ProfileName = 23 "the program has no such action profile",
        NoSelector = 24 "the action profile has no selector",
        ConstEntries = 25 "the table's entries are const",
        Arguments = 26 "the action has another number of parameters",
        NoKey = 27 "the table has no key",
    }
    /// Why an operation on a counter or a register is refused.
    ArrayError {
        Name = 1 "the program has no such array",
        Index = 2 "the index is beyond the array",
    }
    /// Why an operation on a meter is refused.
    MeterError {
        Name = 1 "the program has no such meter",
        Index = 2 "the index is beyond the meter",
        RateCount = 3 "a meter has two rates",
        Rate = 4 "a rate is negative, or the second is below the first",
        Burst = 5 "a burst is negative",
    }
    /// Why an operation on a value set is refused.
    ValueSetError {
        Name = 1 "the program has no such value set",
        Other = 2 "the value set is full, or the value is too wide",
    }
    /// Why an operation on a digest is refused.
    LearningError {
        Id = 1 "the program has no such digest",
    }
    /// Why a change of program is refused.
    SwapError {
        Disabled = 1 "the switch was started with --disable-swap",
        Ongoing = 2 "another program waits to be swapped in",
        NoneOngoing = 3 "no program waits to be swapped in",
    }
    /// Why an operation on a port is refused.
    PortError {
        Other = 1 "the port cannot be added or removed",
    }
    /// Why the parameters of a hash are refused.
    HashError {
        Name = 1 "the program has no such calculation",
        Kind = 2 "the calculation has another algorithm",
    }
    /// Why an object's id is not found.
    LookupError {
        Kind = 0 "there is no such kind of object",
        Name = 1 "the program has no such object",
    }
    /// Why an operation on multicast groups is refused.
    MulticastError {
        Full = 1 "there are too many nodes",
        GroupId = 2 "a group's id must be from 1 to 65535",
        Group = 3 "there is no such group",
        Node = 4 "no node has this handle",
        Other = 5 "the node is in another group or in none, or a number is too large",
    }
    /// Why an operation on a mirroring session is refused.
    MirroringError {
        Session = 1 "there is no such session",
    }
}
