//! A mapping file as it is written.

use addon_api::{Scalar, StaticEntry};
use indexmap::IndexMap;
use net::Family;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_saphyr::{Location, RenderOptions, SnippetMode, Spanned, UserMessageFormatter};

/// What is wrong in a mapping file, and where. Its message is to follow the file's name.
#[derive(Debug, thiserror::Error)]
#[error("{}: {message}", place.map(|(line, column)| format!(":{line}:{column}")).unwrap_or_default())]
pub struct Mistake {
    place: Option<(u64, u64)>,
    message: String,
}

impl Mistake {
    /// Whether the mistake is in the file itself, and not in the entries that were given beside it.
    pub fn is_in_file(&self) -> bool {
        self.place.is_some()
    }

    /// A mistake in the file as a whole.
    pub(crate) fn in_file(message: &str) -> Self {
        Self {
            place: Some((1, 1)),
            message: message.into(),
        }
    }

    pub(crate) fn at(place: Location, message: impl ToString) -> Self {
        Self {
            place: Some((place.line(), place.column())).filter(|(line, _)| *line > 0),
            message: message.to_string().replace(char::is_control, " "),
        }
    }
}

/// How a P4 program holds a router's routes. A value that starts with `$` comes from the object.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "supernode mapping file")]
pub(crate) struct MappingSpec {
    /// The version of this format, which is 1.
    #[schemars(with = "Option<u32>")]
    pub version: Option<Spanned<u32>>,
    /// Entries that are written once.
    pub constant: Vec<EntrySpec>,
    /// Entries for each interface. They have `$port`, `$port_mac` and `$mtu`.
    pub interface: Vec<EntrySpec>,
    /// Entries for each neighbour that packets are sent to. They also have `$next_hop`, `$neighbor_address` and
    /// `$neighbor_mac`.
    pub next_hop: Vec<EntrySpec>,
    /// Entries for each slot of a group. They also have `$group`, `$size` and `$index`.
    pub member: Vec<EntrySpec>,
    /// Entries for each group of next hops. They have what a member has, but for `$index`.
    pub group: Vec<EntrySpec>,
    /// The entry of a route, for IPv4, for IPv6 or for each. Its key has `$prefix`, and its action what a group has.
    pub route: Vec<EntrySpec>,
    /// The entry of a blackhole route, with the table and the key of a `route`.
    pub drop: Vec<EntrySpec>,
    /// Gives every group this many slots, in place of one for each unit of weight.
    #[schemars(with = "Option<u32>")]
    pub slots: Option<Spanned<u32>>,
    /// Whether the switch takes members of unequal weight; by default it does.
    pub weights: Option<bool>,
}

/// An entry, in the program's own names.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EntrySpec {
    /// The table.
    #[schemars(with = "String")]
    pub table: Spanned<String>,
    /// Each key field's `$variable`, `VALUE`, `VALUE/LENGTH`, `VALUE &&& MASK` or `LOW..HIGH`.
    #[serde(default, rename = "match")]
    #[schemars(with = "IndexMap<String, Scalar>", skip_serializing)]
    pub key: IndexMap<String, Spanned<String>>,
    /// The action. In a table with an action selector, it is the action of each member.
    #[schemars(with = "String")]
    pub action: Spanned<String>,
    /// The action's arguments.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Scalar>", skip_serializing)]
    pub params: IndexMap<String, Spanned<String>>,
    /// In a table with ternary, optional or range fields, the highest wins; by default 1.
    #[serde(default)]
    pub priority: i32,
    /// This constant entry is what the table does on a miss.
    #[serde(default)]
    pub default: bool,
    /// Writes an action selector's members with the entry itself; by default if the table has `@oneshot`.
    pub one_shot: Option<bool>,
    /// Writes this entry of a next hop only if the neighbour's address is of this family.
    #[schemars(with = "Option<String>", regex(pattern = "^ipv[46]$"))]
    pub family: Option<Family>,
}

/// The JSON Schema of mapping files.
pub fn json_schema() -> serde_json::Value {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    generator.into_root_schema_for::<MappingSpec>().to_value()
}

pub(crate) fn parse(file: &[u8]) -> Result<MappingSpec, Mistake> {
    serde_saphyr::from_reader_with_options(file, addon_api::yaml::options()).map_err(|error| {
        let mut options = RenderOptions::new(&UserMessageFormatter);
        options.snippets = SnippetMode::Off;
        let text = error.render_with_options(options);
        let mut cause = text.split(" at line ").next().unwrap_or_default();
        let line = error.location().and_then(|it| {
            file.split(|byte| *byte == b'\n')
                .nth(it.line().checked_sub(1)? as usize)
        });
        // Text that is copied from a web page often has these, and YAML takes them for letters.
        if line.is_some_and(|line| String::from_utf8_lossy(line).contains('\u{a0}')) {
            cause = "this line has a no-break space; replace it with an ordinary one";
        }
        let located = error.location().map(|place| Mistake::at(place, cause));
        located
            .filter(Mistake::is_in_file)
            .unwrap_or_else(|| Mistake::in_file(cause))
    })
}

impl From<&StaticEntry> for EntrySpec {
    fn from(entry: &StaticEntry) -> Self {
        let nowhere =
            |text: &str| Spanned::new(text.to_owned(), Location::UNKNOWN, Location::UNKNOWN);
        let pair = |(name, value): (&String, &Scalar)| match value {
            Scalar::Number(number) => (name.clone(), nowhere(&number.to_string())),
            Scalar::Text(text) => (name.clone(), nowhere(text)),
        };
        Self {
            table: nowhere(&entry.table),
            key: entry.key.iter().map(pair).collect(),
            action: nowhere(&entry.action),
            params: entry.params.iter().map(pair).collect(),
            priority: entry.priority,
            default: entry.default,
            one_shot: None,
            family: None,
        }
    }
}
