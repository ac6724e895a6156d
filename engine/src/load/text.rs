//! Reading names and numbers out of untyped JSON.

use super::json::Json;
use super::{Cause, Result};
use crate::{Value, limits};

pub fn string(json: &Json) -> Result<&str> {
    json.as_str().ok_or_else(|| expected("a string", json))
}

pub fn number(json: &Json) -> Result<u32> {
    let number = json.as_u64().and_then(|number| number.try_into().ok());
    number.ok_or_else(|| expected("a number", json))
}

pub fn list(json: &Json) -> Result<&[Json]> {
    json.as_array()
        .map(Vec::as_slice)
        .ok_or_else(|| expected("a list", json))
}

/// The two parts of `{"type": …, "value": …}`.
pub fn typed(json: &Json) -> Result<(&str, &Json)> {
    let kind = json["type"]
        .as_str()
        .ok_or_else(|| expected("an object with a type", json))?;
    Ok((kind, &json["value"]))
}

fn expected(what: &'static str, found: &Json) -> Cause {
    let found = found.to_string().chars().take(60).collect();
    Cause::Expected { what, found }
}

pub fn unknown(kind: &'static str, name: impl std::fmt::Display) -> Cause {
    let name = name.to_string();
    Cause::Unknown { kind, name }
}

pub fn unsupported(kind: &'static str, name: &str) -> Cause {
    let name = name.into();
    Cause::Unsupported { kind, name }
}

pub fn width(bits: u32) -> Result<u32> {
    match bits <= limits::FIELD_BITS {
        true => Ok(bits),
        false => Err(Cause::TooManyBits(bits)),
    }
}

/// The magnitude of a constant such as `-0x1f`, and whether it is negative.
pub fn signed_hex(text: &str) -> Result<(Value, bool)> {
    let magnitude = text.strip_prefix('-');
    let digits = magnitude.unwrap_or(text);
    let value = Value::from_hex(digits.strip_prefix("0x").unwrap_or(digits));
    let value = value.ok_or_else(|| expected("a hexadecimal number", &text.into()))?;
    width(value.bits().try_into().unwrap_or(u32::MAX))?;
    Ok((value, magnitude.is_some()))
}

/// The lowest `width` bits of a constant.
pub fn hex(text: &str, width: u32) -> Result<Value> {
    let (value, negative) = signed_hex(text)?;
    Ok(if negative {
        value.negated(width)
    } else {
        value.and(&Value::ones(width))
    })
}
