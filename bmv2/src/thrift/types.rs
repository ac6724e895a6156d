//! The structs that BMv2's services take and return.

use std::collections::BTreeMap;

use thrift::protocol::TType;

use super::value::{Binary, Fields, Value, Wire, number, structs};

structs! {
    /// The priority of an entry. The lowest number wins, and -1 stands for none.
    struct EntryOptions { priority: Option<i32> }

    /// One cell of a counter.
    struct Count { bytes: i64, packets: i64 }

    /// One of a meter's two rates, in bytes or packets a microsecond.
    struct MeterRate { units_per_microsecond: f64, burst: i32 }

    /// An entry's idle timeout.
    struct Life { timeout_ms: i32, since_hit_ms: i32 }

    /// An entry of a table.
    struct Entry { key: Vec<Match>, options: EntryOptions, handle: i32, target: Target, life: Option<Life> }

    /// A member of an action profile.
    struct Member { handle: i32, action: String, arguments: Vec<Binary> }

    /// A group of an action selector.
    struct Group { handle: i32, members: Vec<i32> }

    /// A port of the switch.
    struct PortInfo { number: i32, interface: String, is_up: bool, extra: BTreeMap<String, String> }

    /// How the switch can be reached.
    struct SwitchInfo {
        device_id: i64,
        thrift_port: i32,
        notifications_socket: Option<String>,
        elogger_socket: Option<String>,
        debugger_socket: Option<String>,
    }

    /// The parameters of a `crc16_custom`.
    struct Crc16 { polynomial: i16, initial: i16, final_xor: i16, reflects_data: bool, reflects_remainder: bool }

    /// The parameters of a `crc32_custom`.
    struct Crc32 { polynomial: i32, initial: i32, final_xor: i32, reflects_data: bool, reflects_remainder: bool }

    /// Where a mirroring session sends its clones: to a port, to a multicast group, or to both.
    struct MirroringSession { port: Option<i32>, group: Option<i32> }
}

/// How an entry matches one field of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Match {
    /// The field has this value.
    Exact(Binary),
    /// A value and its prefix length.
    Lpm(Binary, i32),
    /// A value and its mask.
    Ternary(Binary, Binary),
    /// The lowest and the highest value.
    Range(Binary, Binary),
}

/// What an entry does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Target {
    /// The table has no default action.
    #[default]
    None,
    /// The entry runs the action of this name with these arguments.
    Call(String, Vec<Binary>),
    /// The entry runs the member with this handle.
    Member(i32),
    /// The entry runs a member of the group with this handle.
    Group(i32),
}

/// Field 1 says which kind of match it is. The kind numbered N has its struct in field N + 2.
impl Wire for Match {
    const KIND: TType = TType::Struct;

    fn encode(self) -> Option<Value> {
        let (kind, parts) = match self {
            Self::Exact(value) => (0, [value.encode(), None]),
            Self::Lpm(value, length) => (1, [value.encode(), length.encode()]),
            Self::Ternary(value, mask) => (2, [value.encode(), mask.encode()]),
            Self::Range(low, high) => (4, [low.encode(), high.encode()]),
        };
        Some(Value::Struct(Fields::from([
            (1, Value::I32(kind.into())),
            (kind + 2, Value::Struct(number(1, parts))),
        ])))
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        let mut fields = fields_of(value)?;
        let kind = u8::try_from(i32::decode(fields.remove(&1))?).ok()?;
        let mut parts = fields_of(fields.remove(&(i16::from(kind) + 2)))?;
        let (first, second) = (Binary::decode(parts.remove(&1))?, parts.remove(&2));
        Some(match kind {
            0 => Self::Exact(first),
            1 => Self::Lpm(first, Wire::decode(second)?),
            2 => Self::Ternary(first, Wire::decode(second)?),
            4 => Self::Range(first, Wire::decode(second)?),
            _ => return None,
        })
    }
}

impl Wire for Target {
    const KIND: TType = TType::Struct;

    fn encode(self) -> Option<Value> {
        let (kind, mut fields) = match self {
            Self::None => (0, Fields::new()),
            Self::Call(action, arguments) => (1, number(2, [action.encode(), arguments.encode()])),
            Self::Member(handle) => (2, number(4, [handle.encode()])),
            Self::Group(handle) => (3, number(5, [handle.encode()])),
        };
        fields.insert(1, Value::I32(kind));
        Some(Value::Struct(fields))
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        let mut fields = fields_of(value)?;
        let mut field = |id| fields.remove(&id);
        Some(match i32::decode(field(1))? {
            0 => Self::None,
            1 => Self::Call(Wire::decode(field(2))?, Wire::decode(field(3))?),
            2 => Self::Member(Wire::decode(field(4))?),
            3 => Self::Group(Wire::decode(field(5))?),
            _ => return None,
        })
    }
}

fn fields_of(value: Option<Value>) -> Option<Fields> {
    match value? {
        Value::Struct(fields) => Some(fields),
        _ => None,
    }
}
