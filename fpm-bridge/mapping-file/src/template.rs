//! One entry of a mapping file, with its variables still open.

use std::sync::Arc;

use net::Family;
use p4runtime::config::match_field::MatchType;
use p4runtime::v1::{self, table_action};
use p4runtime::{Entry, Match, Schema, SchemaError, Value};

use crate::{Values, Variable};

/// An entry that stands for an object once its [`Values`] are filled in.
#[derive(Debug)]
pub struct Template {
    pub(crate) schema: Arc<Schema>,
    /// The id of the entry's table.
    pub table_id: u32,
    pub(crate) table: String,
    pub(crate) key: Vec<(Field, MatchType)>,
    pub(crate) action: String,
    pub(crate) params: Vec<Field>,
    pub(crate) priority: i32,
    /// Whether this is the table's default entry.
    pub is_default: bool,
    /// How the table's entries name their actions.
    pub indirection: Indirection,
    /// The only family of neighbours that the entry is for.
    pub family: Option<Family>,
}

/// How a table's entries name their actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indirection {
    /// The entry holds its action.
    Direct,
    /// The entry names one member of an action profile.
    Member {
        /// The action profile's id in the P4Info.
        profile: u32,
    },
    /// The entry names a group of an action selector.
    Selector {
        /// The action selector's id in the P4Info.
        profile: u32,
        /// This template's place among the mapping's [`selectors`](crate::MappingFile::selectors).
        ordinal: u32,
    },
    /// The entry holds the actions of all its members, which P4Runtime calls a one-shot set.
    OneShot {
        /// The action selector's id in the P4Info.
        profile: u32,
    },
}

/// A key field or a parameter. Its width is 0 if it is a string.
#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub width: i32,
    pub term: Term,
}

#[derive(Debug)]
pub(crate) enum Term {
    Constant(Match),
    Variable(Variable),
    /// A variable in a string, with the text before it and the text after it.
    Text(String, Variable, String),
}

impl Indirection {
    /// The id of the action profile, if there is one.
    pub fn profile(self) -> Option<u32> {
        match self {
            Self::Direct => None,
            Self::Member { profile }
            | Self::Selector { profile, .. }
            | Self::OneShot { profile } => Some(profile),
        }
    }
}

impl Template {
    /// The entry without its action, and the action.
    pub fn fill(&self, values: &Values) -> Result<(v1::TableEntry, v1::Action), SchemaError> {
        let mut entry = Entry::new(&self.table)
            .action(&self.action)
            .priority(self.priority);
        entry.is_default = self.is_default;
        for (field, kind) in &self.key {
            entry = entry.matching(&field.name, widened(field.fill(values), *kind, field.width));
        }
        for field in &self.params {
            if let Match::Exact(value) = field.fill(values) {
                entry = entry.param(&field.name, value);
            }
        }
        let mut entry = self.schema.encode(&entry)?;
        match entry.action.take().and_then(|action| action.r#type) {
            Some(table_action::Type::Action(action)) => Ok((entry, action)),
            _ => unreachable!("an entry with an action is encoded with it"),
        }
    }

    /// Whether the key or the action has this variable.
    pub fn has(&self, variable: Variable) -> bool {
        self.fields()
            .any(|field| field.variable() == Some(variable))
    }

    /// The number that a variable had, if this template gave this entry of its table.
    pub fn number_in(&self, entry: &Entry, variable: Variable) -> Option<u32> {
        let (field, _) = self
            .key
            .iter()
            .find(|(field, _)| field.variable() == Some(variable))?;
        let (Match::Exact(value)
        | Match::Lpm(value, _)
        | Match::Ternary(value, _)
        | Match::Range(value, _)) = entry.get(&field.name)?;
        match &field.term {
            Term::Text(before, _, after) => {
                let text = str::from_utf8(value.as_bytes()).ok()?;
                text.strip_prefix(before)?.strip_suffix(after)?.parse().ok()
            }
            _ => value.to(),
        }
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.key.iter().map(|(field, _)| field).chain(&self.params)
    }
}

impl Field {
    pub fn variable(&self) -> Option<Variable> {
        match self.term {
            Term::Constant(_) => None,
            Term::Variable(variable) | Term::Text(_, variable, _) => Some(variable),
        }
    }

    fn fill(&self, values: &Values) -> Match {
        match &self.term {
            Term::Constant(how) => how.clone(),
            Term::Variable(variable) => Match::Exact(values.value(*variable, self.width)),
            Term::Text(before, variable, after) => Match::Exact(
                format!("{before}{}{after}", values.text(*variable))
                    .as_bytes()
                    .into(),
            ),
        }
    }
}

/// A plain value matches only itself, whatever the field's match kind.
fn widened(how: Match, kind: MatchType, width: i32) -> Match {
    let width = width.unsigned_abs();
    match (how, kind) {
        (Match::Exact(value), MatchType::Lpm) => Match::Lpm(value, width),
        (Match::Exact(value), MatchType::Range) => Match::Range(value.clone(), value),
        (Match::Exact(value), MatchType::Ternary) => {
            let mut ones = vec![0xff_u8; width as usize / 8 + 1];
            ones[0] = (1 << (width % 8)) - 1;
            Match::Ternary(value, Value::from(&ones[..]))
        }
        (how, _) => how,
    }
}
