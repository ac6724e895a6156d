//! BMv2's JSON as p4c writes it. Expressions stay untyped until they are lowered.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::{Error, IgnoredAny};
pub use serde_json::Value as Json;

use crate::limits;

/// The name of a header, and the name of one of its fields.
pub type FieldName = (String, String);

#[derive(Deserialize)]
pub struct Program {
    pub header_types: Vec<HeaderType>,
    pub headers: Vec<Header>,
    pub parsers: Vec<Parser>,
    pub deparsers: Vec<Deparser>,
    pub actions: Vec<Action>,
    pub pipelines: Vec<Pipeline>,
    #[serde(default)]
    pub header_stacks: Vec<HeaderStack>,
    #[serde(default)]
    pub header_union_types: Vec<UnionType>,
    #[serde(default)]
    pub header_unions: Vec<Union>,
    #[serde(default)]
    pub header_union_stacks: Vec<UnionStack>,
    #[serde(default)]
    pub errors: Vec<(String, u32)>,
    #[serde(default)]
    pub parse_vsets: Vec<ValueSet>,
    #[serde(default)]
    pub counter_arrays: Vec<Counter>,
    #[serde(default)]
    pub meter_arrays: Vec<Meter>,
    #[serde(default)]
    pub register_arrays: Vec<Register>,
    #[serde(default)]
    pub calculations: Vec<Calculation>,
    #[serde(default)]
    pub checksums: Vec<Checksum>,
    #[serde(default)]
    pub learn_lists: Vec<FieldList>,
    #[serde(default)]
    pub field_lists: Vec<FieldList>,
    #[serde(default)]
    pub extern_instances: Vec<Extern>,
    #[serde(default, rename = "__meta__")]
    pub meta: Meta,
}

#[derive(Default, Deserialize)]
pub struct Meta {
    pub version: Option<(u32, u32)>,
}

#[derive(Deserialize)]
pub struct HeaderType {
    pub name: String,
    pub fields: Vec<Field>,
    /// For a header with a varbit, its greatest length in bytes.
    pub max_length: Option<u32>,
}

/// A field's name, its width or `"*"` for a varbit, whether it is signed, and whether it saturates.
#[derive(Deserialize)]
pub struct Field(
    pub String,
    pub Json,
    #[serde(default)] pub Json,
    #[serde(default)] pub Json,
);

#[derive(Deserialize)]
pub struct Header {
    pub name: String,
    pub id: u32,
    pub header_type: String,
    pub metadata: bool,
}

#[derive(Deserialize)]
pub struct HeaderStack {
    pub name: String,
    pub header_ids: Vec<u32>,
}

#[derive(Deserialize)]
pub struct UnionType {
    pub name: String,
    /// Each member's name and type.
    pub headers: Vec<(String, IgnoredAny)>,
}

#[derive(Deserialize)]
pub struct Union {
    pub name: String,
    pub id: u32,
    pub union_type: String,
    pub header_ids: Vec<u32>,
}

#[derive(Deserialize)]
pub struct UnionStack {
    pub name: String,
    pub header_union_ids: Vec<u32>,
}

#[derive(Deserialize)]
pub struct Parser {
    pub name: String,
    pub init_state: String,
    pub parse_states: Vec<ParseState>,
}

#[derive(Deserialize)]
pub struct ParseState {
    pub name: String,
    pub parser_ops: Vec<Json>,
    pub transition_key: Vec<Json>,
    pub transitions: Vec<Transition>,
}

#[derive(Deserialize)]
pub struct Transition {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub value: Option<String>,
    pub mask: Option<String>,
    pub next_state: Option<String>,
}

#[derive(Deserialize)]
pub struct ValueSet {
    pub name: String,
    pub compressed_bitwidth: u32,
    pub max_size: Option<u32>,
}

#[derive(Deserialize)]
pub struct Deparser {
    pub name: String,
    pub order: Vec<String>,
    #[serde(default)]
    pub primitives: Vec<Json>,
}

#[derive(Deserialize)]
pub struct Counter {
    pub name: String,
    #[serde(default)]
    pub size: u32,
    #[serde(default)]
    pub is_direct: bool,
}

#[derive(Deserialize)]
pub struct Meter {
    pub name: String,
    #[serde(default)]
    pub size: u32,
    #[serde(default)]
    pub is_direct: bool,
    #[serde(rename = "type")]
    pub unit: String,
    pub result_target: Option<FieldName>,
}

#[derive(Deserialize)]
pub struct Register {
    pub name: String,
    pub size: u32,
    pub bitwidth: u32,
}

#[derive(Deserialize)]
pub struct Calculation {
    /// The calculation's name, which is empty for a selector's.
    #[serde(default)]
    pub name: String,
    pub algo: String,
    pub input: Vec<Json>,
}

#[derive(Deserialize)]
pub struct Checksum {
    pub name: String,
    pub target: FieldName,
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    pub calculation: String,
    pub verify: Option<bool>,
    pub update: Option<bool>,
    #[serde(default)]
    pub if_cond: Json,
}

#[derive(Deserialize)]
pub struct FieldList {
    pub name: String,
    pub id: u32,
    pub elements: Vec<Json>,
}

#[derive(Deserialize)]
pub struct Extern {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: String,
}

#[derive(Deserialize)]
pub struct Action {
    pub name: String,
    pub id: u32,
    pub runtime_data: Vec<Parameter>,
    pub primitives: Vec<Json>,
}

#[derive(Deserialize)]
pub struct Parameter {
    pub name: String,
    pub bitwidth: u32,
}

#[derive(Deserialize)]
pub struct Pipeline {
    pub name: String,
    pub init_table: Option<String>,
    pub tables: Vec<Table>,
    pub conditionals: Vec<Conditional>,
    #[serde(default)]
    pub action_profiles: Vec<Profile>,
}

#[derive(Deserialize)]
pub struct Conditional {
    pub name: String,
    pub expression: Json,
    #[serde(default)]
    pub source_info: Json,
    pub true_next: Option<String>,
    pub false_next: Option<String>,
}

#[derive(Deserialize)]
pub struct Profile {
    pub name: String,
    pub max_size: u32,
    pub selector: Option<Calculation>,
}

#[derive(Deserialize)]
pub struct Table {
    pub name: String,
    pub key: Vec<KeyField>,
    pub max_size: u32,
    pub action_profile: Option<String>,
    #[serde(default)]
    pub with_counters: bool,
    #[serde(default)]
    pub support_timeout: bool,
    pub direct_meters: Option<String>,
    pub action_ids: Vec<u32>,
    /// The node that follows the table, by the name of the action that ran, or by `__HIT__` and
    /// `__MISS__`.
    pub next_tables: BTreeMap<String, Option<String>>,
    pub base_default_next: Option<String>,
    pub default_entry: Option<Call>,
    pub entries: Option<Vec<Entry>>,
}

#[derive(Deserialize)]
pub struct KeyField {
    pub match_type: String,
    pub name: Option<String>,
    pub target: FieldName,
    pub mask: Option<String>,
}

#[derive(Deserialize)]
pub struct Call {
    pub action_id: u32,
    pub action_data: Vec<String>,
    #[serde(default)]
    pub action_const: bool,
    #[serde(default)]
    pub action_entry_const: bool,
}

#[derive(Deserialize)]
pub struct Entry {
    pub match_key: Vec<Match>,
    pub action_entry: Call,
    /// Of the entries that match, the one with the lowest number wins, unlike in P4Runtime.
    #[serde(default)]
    pub priority: i32,
}

#[derive(Deserialize)]
#[serde(tag = "match_type", rename_all = "lowercase")]
pub enum Match {
    Exact { key: String },
    Lpm { key: String, prefix_length: u32 },
    Ternary { key: String, mask: String },
    Range { start: String, end: String },
}

/// Parses without serde_json's own limit on nesting, which long expressions exceed.
pub fn parse(text: &[u8]) -> serde_json::Result<Program> {
    if depth(text) > limits::JSON_DEPTH {
        return Err(Error::custom(format!(
            "it is nested deeper than {} levels",
            limits::JSON_DEPTH
        )));
    }
    let mut deserializer = serde_json::Deserializer::from_slice(text);
    deserializer.disable_recursion_limit();
    let program = Program::deserialize(&mut deserializer)?;
    deserializer.end().map(|()| program)
}

fn depth(text: &[u8]) -> usize {
    let (mut depth, mut deepest, mut quoted) = (0_usize, 0, false);
    let mut bytes = text.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => quoted = !quoted,
            b'\\' => _ = bytes.next(),
            b'[' | b'{' if !quoted => depth += 1,
            b']' | b'}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
