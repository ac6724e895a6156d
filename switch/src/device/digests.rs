//! Digests: gathered into lists, and not repeated until their list is acknowledged or has aged.

use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::time::Duration;

use engine::{DigestId, Value};
use p4runtime::Schema;
use p4runtime::config::p4_data_type_spec::TypeSpec;
use p4runtime::v1::digest_entry::Config;
use p4runtime::v1::p4_data::Data;
use p4runtime::v1::{self, DigestList, Entity, P4Data};
use p4runtime_grpc::Refusal;

use super::profiles::at_least_one;
use super::refusal::{Change, Result, invalid};
use super::{Device, Notification, Output, bits};

/// Beyond this many unacknowledged digests of one kind, new ones are dropped.
const MAX_REMEMBERED: usize = 65_536;
/// This keeps a list well within gRPC's usual limit on a message.
const MAX_LIST: usize = 4_096;

type Fields = Vec<Value>;

/// The digests that a controller has turned on.
#[derive(Default)]
pub struct Digests(BTreeMap<DigestId, Stream>);

#[derive(Default)]
struct Stream {
    p4_id: u32,
    config: Config,
    shape: Shape,
    /// Every digest that is in `gathered` or in `unacknowledged`.
    remembered: HashSet<Fields>,
    gathered: Vec<Fields>,
    send_at: Option<Duration>,
    /// The lists that were sent and not acknowledged, by their ids, each with the time of sending.
    unacknowledged: BTreeMap<u64, (Duration, Vec<Fields>)>,
    lists_sent: u64,
}

/// How the P4Info says that a digest's fields are wrapped.
#[derive(Default)]
enum Shape {
    #[default]
    Scalar,
    Tuple,
    /// The digest is a struct. Each flag says whether a member is a `bool`.
    Struct(Vec<bool>),
}

impl Device {
    /// Lets the digests of a list be reported again.
    pub fn acknowledge(&mut self, ack: &v1::DigestListAck) -> std::result::Result<(), Refusal> {
        let id = self.pipeline.digests.get(ack.digest_id)?.id;
        if let Some(stream) = self.digests.0.get_mut(&id) {
            stream.forget(ack.list_id);
        }
        Ok(())
    }

    pub(super) fn write_digest(&mut self, change: Change, entry: &v1::DigestEntry) -> Result<()> {
        let digest = self.pipeline.digests.get(entry.digest_id)?;
        let streams = &mut self.digests.0;
        change.check_presence(streams.contains_key(&digest.id), "digest configuration")?;
        if change == Change::Delete {
            streams.remove(&digest.id);
            return Ok(());
        }
        let config = entry.config.ok_or_else(|| invalid("a config is needed"))?;
        if config.max_timeout_ns < 0 || config.max_list_size < 0 || config.ack_timeout_ns < 0 {
            return Err(invalid("a digest's limits cannot be negative"));
        }
        let stream = streams.entry(digest.id).or_default();
        (stream.p4_id, stream.config) = (entry.digest_id, config);
        stream.shape = Shape::of(self.pipeline.schema(), digest.shape.as_ref());
        Ok(())
    }

    pub(super) fn read_digests(&self, pattern: &v1::DigestEntry) -> Result<Vec<Entity>> {
        let digests = self.pipeline.digests.matching(pattern.digest_id)?.iter();
        let streams = digests.filter_map(|(_, digest)| self.digests.0.get(&digest.id));
        let found = streams.map(|stream| {
            Entity::from(v1::DigestEntry {
                digest_id: stream.p4_id,
                config: Some(stream.config),
            })
        });
        at_least_one(found.collect(), pattern.digest_id, "digest configuration")
    }
}

impl Digests {
    pub fn add(&mut self, now: Duration, id: DigestId, fields: &[Value], output: &mut impl Output) {
        let Some(stream) = self.0.get_mut(&id) else {
            return;
        };
        stream.forget_aged(now);
        if stream.remembered.len() >= MAX_REMEMBERED || stream.remembered.contains(fields) {
            return;
        }
        stream.remembered.insert(fields.to_vec());
        stream.gathered.push(fields.to_vec());
        let wait = Duration::from_nanos(stream.config.max_timeout_ns as u64);
        let send_at = *stream.send_at.get_or_insert(now + wait);
        let limits = [stream.config.max_list_size as usize, MAX_LIST];
        let is_full = |limit| (1..=stream.gathered.len()).contains(limit);
        if send_at <= now || limits.iter().any(is_full) {
            stream.send(now, output);
        }
    }

    pub fn send_due(&mut self, now: Duration, output: &mut impl Output) {
        for stream in self.0.values_mut() {
            if stream.send_at.is_some_and(|due| due <= now) {
                stream.send(now, output);
            }
        }
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        self.0.values().filter_map(|stream| stream.send_at).min()
    }
}

impl Stream {
    fn send(&mut self, now: Duration, output: &mut impl Output) {
        let list = mem::take(&mut self.gathered);
        self.send_at = None;
        self.lists_sent += 1;
        output.notify(Notification::Digest(DigestList {
            digest_id: self.p4_id,
            list_id: self.lists_sent,
            data: list.iter().map(|fields| self.shape.wrap(fields)).collect(),
            timestamp: now.as_nanos() as i64,
        }));
        self.unacknowledged.insert(self.lists_sent, (now, list));
    }

    fn forget_aged(&mut self, now: Duration) {
        let ack_timeout = Duration::from_nanos(self.config.ack_timeout_ns as u64);
        while let Some((&list_id, (sent, _))) = self.unacknowledged.first_key_value()
            && *sent + ack_timeout <= now
        {
            self.forget(list_id);
        }
    }

    fn forget(&mut self, list_id: u64) {
        let (_, list) = self.unacknowledged.remove(&list_id).unwrap_or_default();
        for fields in list {
            self.remembered.remove(&fields);
        }
    }
}

impl Shape {
    fn of(schema: &Schema, spec: Option<&TypeSpec>) -> Self {
        match spec {
            Some(TypeSpec::Struct(named)) => {
                let types = schema.p4info().type_info.as_ref();
                let declared = types.and_then(|types| types.structs.get(&named.name));
                let members = declared.iter().flat_map(|it| &it.members);
                let specs = members.map(|member| member.type_spec.as_ref()?.type_spec.as_ref());
                Self::Struct(
                    specs
                        .map(|it| matches!(it, Some(TypeSpec::Bool(_))))
                        .collect(),
                )
            }
            Some(TypeSpec::Tuple(_)) => Self::Tuple,
            _ => Self::Scalar,
        }
    }

    fn wrap(&self, fields: &[Value]) -> P4Data {
        let members = fields.iter().enumerate().map(|(at, value)| {
            let data = match self {
                Self::Struct(bools) if bools.get(at) == Some(&true) => Data::Bool(value.bits() > 0),
                _ => Data::Bitstring(bits::bytes(value)),
            };
            P4Data { data: Some(data) }
        });
        let mut members: Vec<_> = members.collect();
        let data = match self {
            Self::Scalar if members.len() == 1 => return members.remove(0),
            Self::Scalar | Self::Tuple => Data::Tuple(v1::P4StructLike { members }),
            Self::Struct(_) => Data::Struct(v1::P4StructLike { members }),
        };
        P4Data { data: Some(data) }
    }
}
