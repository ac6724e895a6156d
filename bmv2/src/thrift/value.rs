//! Thrift's values, and how Rust's types become them.

use std::collections::BTreeMap;

use thrift::protocol::TType;

use super::{Error, Result};

/// The fields of a struct, or the arguments of a call, by their ids.
pub type Fields = BTreeMap<i16, Value>;

/// A value of any Thrift type that BMv2 uses.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants are Thrift's types")]
pub enum Value {
    Bool(bool),
    I16(i16),
    I32(i32),
    I64(i64),
    Double(f64),
    Binary(Vec<u8>),
    Struct(Fields),
    List(TType, Vec<Value>),
    Map([TType; 2], Vec<[Value; 2]>),
}

/// A string of bytes. Keys and arguments are big-endian numbers of this type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Binary(pub Vec<u8>);

impl Value {
    pub(super) fn kind(&self) -> TType {
        match self {
            Self::Bool(_) => TType::Bool,
            Self::I16(_) => TType::I16,
            Self::I32(_) => TType::I32,
            Self::I64(_) => TType::I64,
            Self::Double(_) => TType::Double,
            Self::Binary(_) => TType::String,
            Self::Struct(_) => TType::Struct,
            Self::List(..) => TType::List,
            Self::Map(..) => TType::Map,
        }
    }
}

/// A Rust type that stands for a Thrift type. `None` is a field that is left out.
pub(super) trait Wire: Sized {
    const KIND: TType;

    fn encode(self) -> Option<Value>;

    /// Returns `None` if the value is of another type, or is missing and required.
    fn decode(value: Option<Value>) -> Option<Self>;
}

/// Takes one field out of a struct or of a call's arguments.
pub(super) fn take<T: Wire>(fields: &mut Fields, id: i16, name: &str) -> Result<T> {
    let wrong = || Error::Failed(format!("`{name}` is missing or of the wrong type"));
    T::decode(fields.remove(&id)).ok_or_else(wrong)
}

/// Numbers the fields in order, and leaves out those without a value.
pub(super) fn number(first: i16, values: impl IntoIterator<Item = Option<Value>>) -> Fields {
    let numbered = (first..).zip(values);
    numbered.filter_map(|(id, it)| Some((id, it?))).collect()
}

macro_rules! scalars {
    ($($type:ty: $variant:ident,)*) => {$(
        impl Wire for $type {
            const KIND: TType = TType::$variant;

            fn encode(self) -> Option<Value> {
                Some(Value::$variant(self))
            }

            fn decode(value: Option<Value>) -> Option<Self> {
                match value? {
                    Value::$variant(it) => Some(it),
                    _ => None,
                }
            }
        }
    )*};
}

scalars! { bool: Bool, i16: I16, i32: I32, i64: I64, f64: Double, }

impl Wire for () {
    const KIND: TType = TType::Void;

    fn encode(self) -> Option<Value> {
        None
    }

    fn decode(_: Option<Value>) -> Option<Self> {
        Some(())
    }
}

impl Wire for Binary {
    const KIND: TType = TType::String;

    fn encode(self) -> Option<Value> {
        Some(Value::Binary(self.0))
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        match value? {
            Value::Binary(bytes) => Some(Self(bytes)),
            _ => None,
        }
    }
}

impl Wire for String {
    const KIND: TType = TType::String;

    fn encode(self) -> Option<Value> {
        Binary(self.into()).encode()
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        Self::from_utf8(Binary::decode(value)?.0).ok()
    }
}

impl<T: Wire> Wire for Option<T> {
    const KIND: TType = T::KIND;

    fn encode(self) -> Option<Value> {
        self?.encode()
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        match value {
            None => Some(None),
            given => T::decode(given).map(Some),
        }
    }
}

impl<T: Wire> Wire for Vec<T> {
    const KIND: TType = TType::List;

    fn encode(self) -> Option<Value> {
        let items = self.into_iter().filter_map(T::encode);
        Some(Value::List(T::KIND, items.collect()))
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        match value? {
            Value::List(_, items) => items.into_iter().map(Some).map(T::decode).collect(),
            _ => None,
        }
    }
}

impl Wire for BTreeMap<String, String> {
    const KIND: TType = TType::Map;

    fn encode(self) -> Option<Value> {
        let pair = |(key, value): (String, String)| [key, value].map(|it| Value::Binary(it.into()));
        let pairs = self.into_iter().map(pair);
        Some(Value::Map([TType::String; 2], pairs.collect()))
    }

    fn decode(value: Option<Value>) -> Option<Self> {
        let text = |value| String::decode(Some(value));
        let pair = |[key, value]: [Value; 2]| text(key).zip(text(value));
        match value? {
            Value::Map(_, pairs) => pairs.into_iter().map(pair).collect(),
            _ => None,
        }
    }
}

/// Declares structs whose fields have the ids 1, 2, 3 and so on, as all of BMv2's have.
macro_rules! structs {
    ($($(#[doc = $doc:literal])+ struct $name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        $(#[doc = $doc])+
        #[derive(Clone, Debug, Default, PartialEq)]
        #[allow(missing_docs, reason = "the fields are those of BMv2's Thrift files")]
        pub struct $name { $(pub $field: $type),* }

        impl Wire for $name {
            const KIND: TType = TType::Struct;

            fn encode(self) -> Option<Value> {
                Some(Value::Struct(number(1, [$(self.$field.encode()),*])))
            }

            fn decode(value: Option<Value>) -> Option<Self> {
                let Value::Struct(mut fields) = value? else { return None };
                let mut ids = 1..;
                Some(Self { $($field: Wire::decode(fields.remove(&ids.next()?))?),* })
            }
        }
    )*};
}

pub(super) use structs;
