//! What BMv2's JSON tells a controller about a program.
#![allow(missing_docs, reason = "the fields are those of the JSON")]

use serde::Deserialize;
use serde_json::Value;

/// The objects of a program that a controller can name.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Description {
    pub actions: Vec<Action>,
    pub counter_arrays: Vec<Array>,
    pub meter_arrays: Vec<Array>,
    pub register_arrays: Vec<Array>,
    pub parse_vsets: Vec<ValueSet>,
    pub calculations: Vec<Calculation>,
    pub learn_lists: Vec<LearnList>,
    pipelines: Vec<Pipeline>,
    headers: Vec<Header>,
    header_types: Vec<HeaderType>,
}

/// An action. p4c copies it for each table that uses it, so a name may occur several times.
#[derive(Debug, Deserialize)]
pub struct Action {
    pub name: String,
    #[serde(rename = "runtime_data")]
    pub parameters: Vec<Parameter>,
}

#[derive(Debug, Deserialize)]
pub struct Parameter {
    pub name: String,
    pub bitwidth: u32,
}

/// A counter, a meter or a register. A direct one has no size, and is bound to a table.
#[derive(Debug, Deserialize)]
pub struct Array {
    pub name: String,
    pub id: i32,
    #[serde(default)]
    pub size: u32,
    #[serde(default)]
    pub bitwidth: u32,
    #[serde(rename = "type")]
    pub unit: Option<String>,
    pub binding: Option<String>,
}

#[derive(Debug, Deserialize)]
pub struct ValueSet {
    pub name: String,
    #[serde(rename = "compressed_bitwidth")]
    pub bitwidth: u32,
    #[serde(default)]
    pub max_size: u32,
}

#[derive(Debug, Deserialize)]
pub struct Calculation {
    pub name: String,
    pub algo: String,
}

/// The fields that one `digest` call sends to the controller, which BMv2 calls a learn list.
#[derive(Debug, Deserialize)]
pub struct LearnList {
    pub name: String,
    pub id: i32,
}

#[derive(Debug, Deserialize)]
pub struct Table {
    pub name: String,
    pub id: i32,
    pub match_type: String,
    pub key: Vec<KeyField>,
    pub actions: Vec<String>,
    pub action_profile: Option<String>,
    pub max_size: u32,
    #[serde(default)]
    pub support_timeout: bool,
    pub default_entry: Option<DefaultEntry>,
    /// The entries that the program declares `const`.
    pub entries: Option<Vec<ConstEntry>>,
}

#[derive(Debug, Deserialize)]
pub struct KeyField {
    pub match_type: String,
    /// The field's name in the P4 source and in the P4Info.
    pub name: Option<String>,
    /// The header and the field that hold its value.
    pub target: (String, String),
}

#[derive(Debug, Deserialize)]
pub struct DefaultEntry {
    #[serde(default)]
    pub action_const: bool,
}

#[derive(Debug, Deserialize)]
pub struct ConstEntry {
    #[serde(default)]
    pub priority: i32,
}

#[derive(Debug, Deserialize)]
pub struct Profile {
    pub name: String,
    pub id: i32,
    pub max_size: u32,
    pub selector: Option<serde::de::IgnoredAny>,
}

#[derive(Debug, Deserialize)]
struct Pipeline {
    tables: Vec<Table>,
    #[serde(default)]
    action_profiles: Vec<Profile>,
}

#[derive(Debug, Deserialize)]
struct Header {
    name: String,
    header_type: String,
}

#[derive(Debug, Deserialize)]
struct HeaderType {
    name: String,
    /// Each field's name and width, and whether it is signed.
    fields: Vec<Vec<Value>>,
}

impl Description {
    /// Reads the JSON that `p4c-bm2-ss` writes.
    pub fn parse(json: &[u8]) -> serde_json::Result<Self> {
        serde_json::from_slice(json)
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> + Clone {
        self.pipelines.iter().flat_map(|it| &it.tables)
    }

    pub fn profiles(&self) -> impl Iterator<Item = &Profile> + Clone {
        self.pipelines.iter().flat_map(|it| &it.action_profiles)
    }

    /// The actions with these names, each once.
    pub fn actions_named<'a>(
        &'a self,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Vec<&'a Action> {
        let names = std::collections::BTreeSet::from_iter(names);
        let action = |name: &String| self.actions.iter().find(|it| it.name == *name);
        names.into_iter().filter_map(action).collect()
    }

    /// The tables that take their actions from a profile.
    pub fn users<'a>(&'a self, profile: &'a Profile) -> impl Iterator<Item = &'a Table> {
        self.tables()
            .filter(|it| it.action_profile.as_ref() == Some(&profile.name))
    }

    /// The width of a key's field in bits.
    pub fn width(&self, field: &KeyField) -> u32 {
        let (header, name) = &field.target;
        let declared = || {
            let header = self.headers.iter().find(|it| it.name == *header)?;
            let kind = self
                .header_types
                .iter()
                .find(|it| it.name == header.header_type)?;
            let field = kind
                .fields
                .iter()
                .find(|it| it.first().is_some_and(|it| it == name))?;
            field.get(1)?.as_u64()?.try_into().ok()
        };
        // A header's validity is the only field that is not declared.
        declared().unwrap_or(1)
    }
}

impl Table {
    /// Whether its entries have priorities.
    pub fn has_priorities(&self) -> bool {
        matches!(&*self.match_type, "ternary" | "range")
    }

    /// Whether p4c made the table to run a plain statement.
    pub fn is_generated(&self) -> bool {
        self.key.is_empty() && self.name.starts_with("tbl_")
    }
}
