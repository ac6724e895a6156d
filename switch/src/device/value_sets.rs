//! A parser's value sets, whose members match exactly, as in BMv2.

use engine::Value;
use p4runtime::v1::field_match::{Exact, FieldMatchType};
use p4runtime::v1::{self, Entity};

use super::pipeline::Field;
use super::refusal::{Change, Result, from_engine, invalid};
use super::{Device, bits};

impl Device {
    pub(super) fn write_value_set(&mut self, change: Change, it: &v1::ValueSetEntry) -> Result<()> {
        change.only_modify("a value set")?;
        let set = self.pipeline.value_sets.get(it.value_set_id)?;
        let members = it.members.iter().map(|member| join(&set.fields, member));
        let members = members.collect::<Result<Vec<_>>>()?;
        (self.engine.set_value_set(set.id, &members)).map_err(from_engine)
    }

    pub(super) fn read_value_sets(&self, pattern: &v1::ValueSetEntry) -> Result<Vec<Entity>> {
        let sets = self.pipeline.value_sets.matching(pattern.value_set_id)?;
        let sets = sets.iter().map(|(value_set_id, set)| {
            let members = self.engine.value_set(set.id).iter();
            Entity::from(v1::ValueSetEntry {
                value_set_id: *value_set_id,
                members: members.map(|member| split(&set.fields, member)).collect(),
            })
        });
        Ok(sets.collect())
    }
}

fn join(fields: &[Field], member: &v1::ValueSetMember) -> Result<Value> {
    if member.r#match.len() != fields.len() {
        return Err(invalid("a member needs each field of its value set once"));
    }
    let values = fields.iter().map(|Field { id, name, width }| {
        let given = member.r#match.iter().find(|it| it.field_id == *id);
        match given.and_then(|it| it.field_match_type.as_ref()) {
            Some(FieldMatchType::Exact(it)) => Ok((bits::value(&it.value, name, *width)?, *width)),
            _ => Err(invalid(format!("field {id} needs an exact match"))),
        }
    });
    let values = values.collect::<Result<Vec<_>>>()?;
    Ok(Value::from_be_bytes(&bits::pack(&values)))
}

fn split(fields: &[Field], member: &Value) -> v1::ValueSetMember {
    let values = bits::unpack(member.as_be_bytes(), fields.iter().map(|it| it.width));
    let matches = fields.iter().zip(values).map(|(field, value)| {
        let value = bits::bytes(&value);
        v1::FieldMatch {
            field_id: field.id,
            field_match_type: Some(FieldMatchType::Exact(Exact { value })),
        }
    });
    v1::ValueSetMember {
        r#match: matches.collect(),
    }
}
