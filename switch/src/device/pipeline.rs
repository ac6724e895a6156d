//! A compiled program joined to its P4Info: which of the engine's objects each id stands for.

use std::sync::Arc;

use engine::{
    ActionId, Catalog, CounterId, DigestId, Id, LoadOptions, MatchKind, MeterId, ProfileId,
    Program, RegisterId, TableId, ValueSetId,
};
use p4runtime::config::action_ref::Scope;
use p4runtime::config::match_field::MatchType;
use p4runtime::config::p4_bitstring_like_type_spec::TypeSpec as Bitstring;
use p4runtime::config::p4_data_type_spec::TypeSpec;
use p4runtime::config::{self, ControllerPacketMetadata, P4DataTypeSpec};
use p4runtime::{Object, Schema};
use p4runtime_grpc::Refusal;

use super::refusal::{Result, invalid};

const MAX_HEADER_BITS: u64 = 8 * 1024;

/// A program that is ready to run. Devices may share one.
pub struct Pipeline {
    schema: Schema,
    pub(crate) program: Arc<Program>,
    pub(super) tables: ById<Table>,
    pub(super) profiles: ById<Profile>,
    pub(super) counters: ById<CounterId>,
    pub(super) meters: ById<MeterId>,
    pub(super) registers: ById<Register>,
    pub(super) value_sets: ById<ValueSet>,
    pub(super) digests: ById<Digest>,
    pub(super) packet_in: Vec<Field>,
    pub(super) packet_out: Vec<Field>,
}

/// The objects of one kind, under their P4Info ids.
pub(super) struct ById<T> {
    kind: &'static str,
    pub all: Vec<(u32, T)>,
}

/// A field of a key or a header, or a parameter.
pub(super) struct Field {
    pub id: u32,
    pub name: String,
    pub width: u32,
}

pub(super) struct Table {
    pub id: TableId,
    pub p4_id: u32,
    pub key: Vec<(Field, MatchType)>,
    pub actions: Vec<Action>,
    pub info: engine::TableInfo,
}

pub(super) struct Action {
    pub id: ActionId,
    pub p4_id: u32,
    pub scope: Scope,
    pub params: Vec<Field>,
}

pub(super) struct Profile {
    pub id: ProfileId,
    pub actions: Vec<Action>,
    pub selector: bool,
    /// The most weight in one group; 0 for no limit.
    pub max_group_size: i32,
}

pub(super) struct Register {
    pub id: RegisterId,
    pub signed: bool,
}

pub(super) struct ValueSet {
    pub id: ValueSetId,
    pub fields: Vec<Field>,
}

pub(super) struct Digest {
    pub id: DigestId,
    pub shape: Option<TypeSpec>,
}

impl Pipeline {
    /// Compiles p4c's JSON, and checks that the P4Info describes it.
    pub fn new(schema: Schema, json: &[u8]) -> std::result::Result<Arc<Self>, Refusal> {
        Self::with_options(schema, json, LoadOptions::default())
    }

    pub(crate) fn with_options(
        schema: Schema,
        json: &[u8],
        options: LoadOptions,
    ) -> Result<Arc<Self>> {
        let program = Program::load_with(json, options).map_err(invalid)?;
        let objects = program.schema();
        let header = |name| match schema.find::<ControllerPacketMetadata>(name) {
            Ok(header) => bind_header(header),
            Err(_) => Ok(Vec::new()),
        };
        Ok(Arc::new(Self {
            tables: bind(&schema, &objects.tables, |table, id| {
                bind_table(&schema, objects, table, id)
            })?,
            profiles: bind(&schema, &objects.profiles, |profile, id| {
                bind_profile(&schema, objects, profile, id)
            })?,
            counters: bind(&schema, &objects.counters, |_: &config::Counter, id| Ok(id))?,
            meters: bind(&schema, &objects.meters, |_: &config::Meter, id| Ok(id))?,
            registers: bind(&schema, &objects.registers, |it: &config::Register, id| {
                let signed = it.type_spec.as_ref().is_some_and(is_signed);
                Ok(Register { id, signed })
            })?,
            value_sets: bind(&schema, &objects.value_sets, |set, id| {
                bind_value_set(set, id, objects.value_sets[id].width)
            })?,
            digests: bind(&schema, &objects.digests, |it: &config::Digest, id| {
                let shape = it.type_spec.clone().and_then(|spec| spec.type_spec);
                Ok(Digest { id, shape })
            })?,
            packet_in: header("packet_in")?,
            packet_out: header("packet_out")?,
            schema,
            program,
        }))
    }

    /// The program's P4Info, for lookups by name.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

impl<T> ById<T> {
    pub fn get(&self, id: u32) -> Result<&T> {
        self.position(id).map(|at| &self.all[at].1)
    }

    /// The object with this id, or all objects for the id 0.
    pub fn matching(&self, id: u32) -> Result<&[(u32, T)]> {
        match id {
            0 => Ok(&self.all),
            _ => self.position(id).map(|at| &self.all[at..=at]),
        }
    }

    fn position(&self, id: u32) -> Result<usize> {
        (self.all.iter().position(|(known, _)| *known == id))
            .ok_or_else(|| invalid(format!("no {} has the id {id}", self.kind)))
    }
}

fn bind<O: Object, I: Id, T, B>(
    schema: &Schema,
    catalog: &Catalog<I, T>,
    bind_one: impl Fn(&O, I) -> Result<B>,
) -> Result<ById<B>> {
    let all = O::all(schema.p4info()).iter().map(|object| {
        let id = catalog.find(object.name());
        let id = id.ok_or_else(|| mismatch(object, "is not in the JSON"))?;
        Ok((object.id(), bind_one(object, id)?))
    });
    Ok(ById {
        kind: O::KIND,
        all: all.collect::<Result<_>>()?,
    })
}

fn bind_table(
    schema: &Schema,
    objects: &engine::Schema,
    table: &config::Table,
    id: TableId,
) -> Result<Table> {
    let info = objects.tables[id].clone();
    let agrees = |(declared, real): (&config::MatchField, &engine::KeyInfo)| match real.kind {
        MatchKind::Exact => declared.kind() == MatchType::Exact,
        MatchKind::Lpm => declared.kind() == MatchType::Lpm,
        MatchKind::Ternary => matches!(declared.kind(), MatchType::Ternary | MatchType::Optional),
        MatchKind::Range => declared.kind() == MatchType::Range,
    };
    let pairs = table.match_fields.iter().zip(&info.key);
    if table.match_fields.len() != info.key.len() || !pairs.clone().all(agrees) {
        return Err(mismatch(table, "has another key in the JSON"));
    }
    let key = pairs.map(|(it, real)| (field(it.id, &it.name, real.width), it.kind()));
    Ok(Table {
        id,
        p4_id: table.id(),
        key: key.collect(),
        actions: bind_actions(schema, objects, &table.action_refs, &info.actions)?,
        info,
    })
}

fn bind_profile(
    schema: &Schema,
    objects: &engine::Schema,
    profile: &config::ActionProfile,
    id: ProfileId,
) -> Result<Profile> {
    let info = &objects.profiles[id];
    // Tables that share a profile have the same actions.
    let actions = match profile.table_ids.first() {
        Some(table) => {
            &schema
                .get::<config::Table>(*table)
                .map_err(invalid)?
                .action_refs[..]
        }
        None => &[],
    };
    Ok(Profile {
        id,
        actions: bind_actions(schema, objects, actions, &info.actions)?,
        selector: info.selector,
        max_group_size: profile.max_group_size,
    })
}

fn bind_actions(
    schema: &Schema,
    objects: &engine::Schema,
    references: &[config::ActionRef],
    among: &[ActionId],
) -> Result<Vec<Action>> {
    let actions = references.iter().map(|reference| {
        let action: &config::Action = schema.get(reference.id).map_err(invalid)?;
        let id = objects.action(among, action.name());
        let id = id.ok_or_else(|| mismatch(action, "belongs to other tables in the JSON"))?;
        if action.params.len() != objects.actions[id].len() {
            return Err(mismatch(action, "has other parameters in the JSON"));
        }
        let params = action.params.iter().zip(&objects.actions[id]);
        let params = params.map(|(it, real)| field(it.id, &it.name, real.width));
        Ok(Action {
            id,
            p4_id: reference.id,
            scope: reference.scope(),
            params: params.collect(),
        })
    });
    actions.collect()
}

fn bind_value_set(set: &config::ValueSet, id: ValueSetId, width: u32) -> Result<ValueSet> {
    let fields = set.r#match.iter();
    let fields = fields.map(|it| field(it.id, &it.name, it.bitwidth as u32));
    let fields: Vec<_> = fields.collect();
    if total_width(&fields) != u64::from(width) {
        return Err(mismatch(set, "has another width in the JSON"));
    }
    Ok(ValueSet { id, fields })
}

fn bind_header(header: &ControllerPacketMetadata) -> Result<Vec<Field>> {
    // The P4Info does not say how wide a string is, so such a header stays in the packet's payload.
    if header.metadata.iter().any(|it| it.bitwidth == 0) {
        return Ok(Vec::new());
    }
    let fields = header.metadata.iter();
    let fields = fields.map(|it| field(it.id, &it.name, it.bitwidth as u32));
    let fields: Vec<_> = fields.collect();
    let width = total_width(&fields);
    if !width.is_multiple_of(8) || width > MAX_HEADER_BITS {
        return Err(mismatch(header, "must be whole bytes, and at most 1024"));
    }
    Ok(fields)
}

pub(super) fn total_width(fields: &[Field]) -> u64 {
    fields.iter().map(|field| u64::from(field.width)).sum()
}

fn field(id: u32, name: &str, width: u32) -> Field {
    let name = name.into();
    Field { id, name, width }
}

fn is_signed(spec: &P4DataTypeSpec) -> bool {
    matches!(&spec.type_spec, Some(TypeSpec::Bitstring(bits))
        if matches!(bits.type_spec, Some(Bitstring::Int(_))))
}

fn mismatch<O: Object>(object: &O, problem: &str) -> Refusal {
    let (kind, name) = (O::KIND, object.name());
    invalid(format!("the P4Info's {kind} `{name}` {problem}"))
}
