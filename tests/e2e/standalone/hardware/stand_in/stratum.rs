//! How Stratum behaves on Tofino: `stratum/hal/lib/barefoot/` of stratum/stratum, over the SDK's BF Runtime.

use std::collections::BTreeMap;

use p4runtime::Schema;
use p4runtime::config::match_field::MatchType;
use p4runtime::config::{MatchField, Table};
use p4runtime::v1::field_match::{FieldMatchType, Lpm};
use p4runtime::v1::update::Type;
use p4runtime::v1::{Entity, FieldMatch, TableEntry, Update, table_action};
use p4runtime_grpc::Refusal;
use prost::Message;
use tonic::{Code, Status};

use super::{BFRT, CONTEXT, Chip, refusal, table_entry};

/// `BfPipelineConfig` of `bf.proto`.
#[derive(Message)]
struct PipelineConfig {
    #[prost(string, tag = "1")]
    p4_name: String,
    #[prost(bytes = "vec", tag = "2")]
    bfruntime_info: Vec<u8>,
    #[prost(message, repeated, tag = "3")]
    profiles: Vec<PipeProfile>,
}

#[derive(Message)]
struct PipeProfile {
    #[prost(string, tag = "1")]
    profile_name: String,
    #[prost(bytes = "vec", tag = "2")]
    context: Vec<u8>,
    #[prost(bytes = "vec", tag = "3")]
    binary: Vec<u8>,
    #[prost(uint32, repeated, tag = "4")]
    pipe_scope: Vec<u32>,
}

pub fn unpack(config: &[u8]) -> Result<Vec<u8>, Status> {
    let config = PipelineConfig::decode(config).unwrap_or_default();
    match &config.profiles[..] {
        [pipe]
            if !config.p4_name.is_empty()
                && (&config.bfruntime_info[..], &pipe.context[..]) == (BFRT, CONTEXT)
                && (&*pipe.profile_name, &pipe.pipe_scope[..]) == ("pipe", &[0, 1, 2, 3]) =>
        {
            Ok(pipe.binary.clone())
        }
        _ => Err(Status::invalid_argument("this is no `BfPipelineConfig`")),
    }
}

/// The entries that no packet can reach, because another with the same exact fields omits the LPM field.
///
/// `BuildTableKey` leaves such a key's priority at 0, the highest, which BF Runtime otherwise gives to a prefix of full
/// length. The chip behind the stand-in ranks by length, so the entries that lose are kept here instead.
#[derive(Default)]
pub struct Hidden(BTreeMap<Key, BTreeMap<Key, TableEntry>>);

/// An encoded table id with match fields.
type Key = Vec<u8>;

impl Hidden {
    pub async fn write(
        &mut self,
        schema: &Schema,
        chip: &mut Chip,
        update: Update,
    ) -> Result<(), Refusal> {
        let entry = update.entity.as_ref().and_then(table_entry);
        entry.map_or(Ok(()), check)?;
        let Some((entry, field)) = entry.and_then(|it| Some((it.clone(), lpm_field(schema, it)?)))
        else {
            return chip.write(update).await;
        };
        let (others, operation) = (key(&entry, Some(field)), update.r#type());
        match (length(&entry, field), self.0.get_mut(&others)) {
            (Some(length), Some(hidden)) if length < field.bitwidth => {
                let key = key(&entry, None);
                match (operation, hidden.contains_key(&key)) {
                    (Type::Insert, true) => return Err(refusal(Code::AlreadyExists, "it exists")),
                    (Type::Insert, false) | (Type::Modify, true) => hidden.insert(key, entry),
                    (_, true) => hidden.remove(&key),
                    (_, false) => return Err(refusal(Code::NotFound, "there is no such entry")),
                };
            }
            (Some(_), _) => chip.write(update).await?,
            (None, _) => {
                chip.write(update).await?;
                if operation == Type::Insert {
                    self.hide(chip, &entry, field).await?;
                } else if operation == Type::Delete {
                    for entry in self.0.remove(&others).unwrap_or_default().into_values() {
                        chip.write(Update::insert(entry)).await?;
                    }
                }
            }
        }
        Ok(())
    }

    pub async fn read(
        &self,
        schema: &Schema,
        chip: &mut Chip,
        pattern: Entity,
    ) -> Result<Vec<Entity>, Status> {
        let mut entities = Vec::new();
        for entity in chip.read(pattern).await? {
            let entry = table_entry(&entity);
            match entry.and_then(|it| Some((it, lpm_field(schema, it)?))) {
                // BF Runtime's `getValueLpm` works the length out from the priority.
                Some((entry, field)) if length(entry, field).is_none() => {
                    let hidden = self.0[&key(entry, Some(field))].values();
                    entities.extend(hidden.cloned().map(Entity::from));
                    let mut entry = entry.clone();
                    entry.r#match.push(FieldMatch {
                        field_id: field.id,
                        field_match_type: Some(FieldMatchType::Lpm(Lpm {
                            value: vec![0].into(),
                            prefix_len: field.bitwidth,
                        })),
                    });
                    entities.push(entry.into());
                }
                _ => entities.push(entity),
            }
        }
        Ok(entities)
    }

    async fn hide(
        &mut self,
        chip: &mut Chip,
        winner: &TableEntry,
        field: &MatchField,
    ) -> Result<(), Refusal> {
        let others = key(winner, Some(field));
        let table = TableEntry {
            table_id: winner.table_id,
            ..Default::default()
        };
        let entities = chip.read(table).await.unwrap();
        let hidden = self.0.entry(others.clone()).or_default();
        for entry in entities.iter().filter_map(table_entry) {
            let loses = length(entry, field).is_some_and(|it| it < field.bitwidth);
            if loses && key(entry, Some(field)) == others {
                chip.write(Update::delete(entry.clone())).await?;
                hidden.insert(key(entry, None), entry.clone());
            }
        }
        Ok(())
    }
}

/// What `BuildTableKey` and `BuildTableData` refuse although the specification allows it.
fn check(entry: &TableEntry) -> Result<(), Refusal> {
    let mut kinds = entry.r#match.iter().flat_map(|it| &it.field_match_type);
    if kinds.any(|it| matches!(it, FieldMatchType::Optional(_))) || entry.priority >= 1 << 24 {
        return Err(refusal(Code::InvalidArgument, "the key is not supported"));
    }
    match entry.action.as_ref().and_then(|it| it.r#type.as_ref()) {
        Some(table_action::Type::ActionProfileActionSet(_)) => Err(refusal(
            Code::Unimplemented,
            "action sets are not supported",
        )),
        _ => Ok(()),
    }
}

fn lpm_field<'a>(schema: &'a Schema, entry: &TableEntry) -> Option<&'a MatchField> {
    let fields = &schema.get::<Table>(entry.table_id).ok()?.match_fields;
    let field = fields.iter().find(|it| it.kind() == MatchType::Lpm);
    field.filter(|_| !entry.is_default_action && entry.priority == 0)
}

fn length(entry: &TableEntry, field: &MatchField) -> Option<i32> {
    let given = entry.r#match.iter().find(|it| it.field_id == field.id)?;
    match &given.field_match_type {
        Some(FieldMatchType::Lpm(lpm)) => Some(lpm.prefix_len),
        _ => None,
    }
}

fn key(entry: &TableEntry, without: Option<&MatchField>) -> Key {
    let mut fields = entry.r#match.clone();
    fields.retain(|it| without.is_none_or(|field| field.id != it.field_id));
    fields.sort_by_key(|it| it.field_id);
    let key = TableEntry {
        table_id: entry.table_id,
        r#match: fields,
        ..Default::default()
    };
    key.encode_to_vec()
}
