//! Rows: what an entry does, encoded as words that generated code reads. A row starts with a tag.
//! The tag is either an action's id, which its arguments follow, or marks a reference to a
//! profile's member or group.

use crate::bits::{Slot, Words, zeros};
use crate::{ActionId, Call, Error, FieldInfo, Id, Schema};

pub const TAG: Slot = Slot {
    offset: 0,
    width: 16,
    alone: false,
};
/// Where a row holds the position of the member or group that it refers to.
pub const REFERENCE: Slot = Slot {
    offset: 32,
    width: 32,
    alone: false,
};

/// The lowest of the tags that are not actions. All actions' ids are below it.
pub const MEMBER: u64 = 0xfffd;
pub const GROUP: u64 = 0xfffe;
const NO_ACTION: u64 = 0xffff;

/// The row that runs nothing.
pub static EMPTY: [u64; 1] = [NO_ACTION << (64 - TAG.width)];

/// Where a row holds each argument.
pub fn argument_slots(parameters: &[FieldInfo]) -> impl Iterator<Item = Slot> {
    parameters.iter().scan(TAG, |slot, parameter| {
        *slot = Slot::packed(slot.end(), parameter.width);
        Some(*slot)
    })
}

/// The number of words in a row that can hold any of these actions.
pub fn words(schema: &Schema, actions: &[ActionId]) -> usize {
    let slots = actions
        .iter()
        .flat_map(|&action| argument_slots(&schema.actions[action]));
    slots.map(Slot::end).max().unwrap_or(TAG.width).div_ceil(64) as usize
}

/// Encodes a call as a row. Its action must be among the `allowed` ones.
pub fn encode(schema: &Schema, allowed: &[ActionId], call: &Call) -> Result<Words, Error> {
    if !allowed.contains(&call.action) {
        return Err(Error::Invalid(
            "the action is not one of the table's".into(),
        ));
    }
    let parameters = &schema.actions[call.action];
    if parameters.len() != call.arguments.len() {
        let name = schema.actions.name(call.action);
        let (wanted, given) = (parameters.len(), call.arguments.len());
        return Err(Error::Invalid(format!(
            "`{name}` takes {wanted} arguments, not {given}"
        )));
    }
    let mut row = zeros(words(schema, allowed));
    TAG.set(&mut row, call.action.index() as u64);
    for ((slot, parameter), value) in argument_slots(parameters)
        .zip(parameters)
        .zip(&call.arguments)
    {
        value.check_width(&parameter.name, parameter.width)?;
        slot.write(&mut row, value);
    }
    Ok(row)
}

/// Decodes the call in a row, if the row holds one.
pub fn decode(schema: &Schema, row: &[u64]) -> Option<Call> {
    let tag = TAG.get(row);
    (tag < MEMBER).then(|| {
        let action = ActionId::new(tag as usize);
        let arguments = argument_slots(&schema.actions[action]).map(|slot| slot.read(row));
        Call {
            action,
            arguments: arguments.collect(),
        }
    })
}
