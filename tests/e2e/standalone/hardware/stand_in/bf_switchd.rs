//! How `bf_switchd` behaves: p4lang/PI at commit 4546038, over `pkgsrc/bf-drivers/src/pi/` of p4lang/open-p4studio.

use p4runtime::Schema;
use p4runtime::config::{Action, ControllerPacketMetadata, Table};
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::field_match::FieldMatchType;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::{self, CloneSessionEntry, Entity, MulticastGroupEntry, Update, table_action};
use p4runtime_grpc::Refusal;
use prost::bytes::Bytes;
use tonic::{Code, Status};

use super::{CONTEXT, Chip, refusal, table_entry};

/// `pre_mc_mgr.h` keeps the multicast groups from here on for clone sessions.
const FIRST_RESERVED_GROUP: u32 = 1 << 15;

/// Takes the binary out of a device configuration, as `_pi_update_device_start` does. That function checks no length
/// against the end, so what it would read from beyond is an error here.
pub fn unpack(mut config: &[u8]) -> Result<Vec<u8>, Status> {
    let mut part = || {
        let (length, rest) = config.split_first_chunk()?;
        let (part, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        config = rest;
        Some(part)
    };
    match [part(), part(), part(), part()] {
        [Some(name), Some(binary), Some(CONTEXT), Some([])] if name.len() <= 100 => {
            Ok(binary.into())
        }
        _ => Err(Status::unknown("the update of the device could not begin")),
    }
}

pub async fn write(schema: &Schema, chip: &mut Chip, mut update: Update) -> Result<(), Refusal> {
    let entity = update.entity.get_or_insert_default();
    // `check_proto_bytestring` wants the exact width, and `validate_action_data` gives no message.
    let (keys, arguments) = strings(schema, entity);
    for (strings, message) in [
        (keys, "a byte string has the wrong length"),
        (arguments, ""),
    ] {
        if strings.iter().any(|(value, width)| value.len() != *width) {
            return Err(refusal(Code::InvalidArgument, message));
        }
    }
    if multicast_group(entity).is_some_and(|id| id >= FIRST_RESERVED_GROUP) {
        return Err(refusal(Code::OutOfRange, "the group's id is reserved"));
    }
    let by_driver = || refusal(Code::Unknown, "the target did not add the entry");
    let action = table_entry(entity).and_then(|it| it.action.as_ref()?.r#type.as_ref());
    if let Some(table_action::Type::ActionProfileActionSet(set)) = action {
        // `pipe_mgr_select_tbl.c` wants one action for all the members of a group.
        let calls = set.action_profile_actions.iter().flat_map(|it| &it.action);
        let ids = Vec::from_iter(calls.map(|it| it.action_id));
        if ids.iter().any(|id| *id != ids[0]) {
            return Err(by_driver());
        }
    }
    chip.write(update).await.map_err(|it| match it.code {
        Code::ResourceExhausted => by_driver(),
        _ => it,
    })
}

pub async fn read(
    schema: &Schema,
    chip: &mut Chip,
    pattern: Entity,
) -> Result<Vec<Entity>, Status> {
    if let Some(Kind::DirectCounterEntry(counter)) = &pattern.entity
        && (counter.table_entry.as_ref()).is_none_or(|it| it.r#match.is_empty())
    {
        return Err(Status::unimplemented("a direct counter needs its key"));
    }
    let mut entities = chip.read(pattern.clone()).await?;
    if multicast_group(&pattern) == Some(0) {
        // `PreMcMgr::group_read` lists every group, whoever owns it.
        for session in chip.read(CloneSessionEntry::default()).await? {
            if let Some(Replication::CloneSessionEntry(session)) = replication(&session) {
                let mut group =
                    MulticastGroupEntry::new(FIRST_RESERVED_GROUP + session.session_id, []);
                group.replicas = session.replicas.clone();
                entities.push(group.into());
            }
        }
    }
    for entity in &mut entities {
        // `get_one_entry` asks the driver for the entry alone, and not for its counter.
        if let Some(Kind::TableEntry(entry)) = &mut entity.entity {
            entry.counter_data = None;
        }
        let (keys, arguments) = strings(schema, entity);
        (keys.into_iter().chain(arguments)).for_each(|(value, width)| widen(value, width));
    }
    Ok(entities)
}

/// `PacketOutMutate` copies as many bytes as a field has, so a short value gains what lies behind it.
pub fn misread(schema: &Schema, packet: &mut v1::PacketOut) {
    for (value, bits) in header(schema, "packet_out", &mut packet.metadata) {
        let mut read = value.to_vec();
        read.resize(bytes(bits), 0);
        read[0] &= 0xff >> (read.len() * 8 - bits as usize);
        *value = read.into();
    }
}

pub fn widen_packet(schema: &Schema, packet: &mut v1::PacketIn) {
    for (value, bits) in header(schema, "packet_in", &mut packet.metadata) {
        widen(value, bytes(bits));
    }
}

fn header<'a>(
    schema: &Schema,
    name: &str,
    given: &'a mut [v1::PacketMetadata],
) -> Vec<(&'a mut Bytes, i32)> {
    let header = schema.find::<ControllerPacketMetadata>(name);
    let fields = header.map_or(&[][..], |it| &it.metadata);
    let with_width = |it: &'a mut v1::PacketMetadata| {
        let field = fields.iter().find(|field| field.id == it.metadata_id)?;
        Some((&mut it.value, field.bitwidth))
    };
    given.iter_mut().filter_map(with_width).collect()
}

/// Byte strings, each with the bytes that its field has.
type Strings<'a> = Vec<(&'a mut Bytes, usize)>;

/// The byte strings of an entity's key, and those of its actions.
fn strings<'a>(schema: &Schema, entity: &'a mut Entity) -> (Strings<'a>, Strings<'a>) {
    let (table_id, fields, action) = match &mut entity.entity {
        Some(Kind::TableEntry(it)) => (it.table_id, &mut it.r#match, &mut it.action),
        Some(Kind::ActionProfileMember(it)) => {
            return (Vec::new(), arguments(schema, &mut it.action));
        }
        _ => return Default::default(),
    };
    let mut keys = Vec::new();
    for field in fields {
        let declared = &schema.get::<Table>(table_id).unwrap().match_fields;
        let declared = declared.iter().find(|it| it.id == field.field_id).unwrap();
        let values = match field.field_match_type.as_mut().unwrap() {
            FieldMatchType::Exact(it) => vec![&mut it.value],
            FieldMatchType::Lpm(it) => vec![&mut it.value],
            FieldMatchType::Ternary(it) => vec![&mut it.value, &mut it.mask],
            FieldMatchType::Range(it) => vec![&mut it.low, &mut it.high],
            FieldMatchType::Optional(_) => panic!("`build_key_and_mask` aborts on this kind"),
        };
        keys.extend(values.into_iter().map(|it| (it, bytes(declared.bitwidth))));
    }
    let arguments = match action.as_mut().and_then(|it| it.r#type.as_mut()) {
        Some(table_action::Type::Action(call)) => arguments(schema, [call]),
        Some(table_action::Type::ActionProfileActionSet(set)) => {
            let members = set.action_profile_actions.iter_mut();
            arguments(schema, members.flat_map(|it| &mut it.action))
        }
        _ => Vec::new(),
    };
    (keys, arguments)
}

fn arguments<'a>(
    schema: &Schema,
    calls: impl IntoIterator<Item = &'a mut v1::Action>,
) -> Strings<'a> {
    let mut strings = Vec::new();
    for call in calls {
        let declared = &schema.get::<Action>(call.action_id).unwrap().params;
        for param in &mut call.params {
            let declared = declared.iter().find(|it| it.id == param.param_id).unwrap();
            strings.push((&mut param.value, bytes(declared.bitwidth)));
        }
    }
    strings
}

fn widen(value: &mut Bytes, width: usize) {
    *value = [&vec![0; width - value.len()], &value[..]].concat().into();
}

fn bytes(bits: i32) -> usize {
    (bits as usize).div_ceil(8)
}

fn replication(entity: &Entity) -> Option<&Replication> {
    match &entity.entity {
        Some(Kind::PacketReplicationEngineEntry(entry)) => entry.r#type.as_ref(),
        _ => None,
    }
}

fn multicast_group(entity: &Entity) -> Option<u32> {
    match replication(entity)? {
        Replication::MulticastGroupEntry(group) => Some(group.multicast_group_id),
        Replication::CloneSessionEntry(_) => None,
    }
}
