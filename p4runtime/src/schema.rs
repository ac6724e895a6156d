//! A P4Info, indexed by name, alias and id.

use std::collections::HashMap;

use crate::config::{self, P4Info, Preamble};
use crate::{InfoError, Value};

/// Why a name, an id or a value does not suit a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum SchemaError {
    #[error("{owner} has no {kind} `{name}`{}", hint(.nearest))]
    UnknownName {
        owner: String,
        kind: &'static str,
        name: String,
        nearest: Option<String>,
    },
    #[error("{owner} has no {kind} with id {id}")]
    UnknownId {
        owner: String,
        kind: &'static str,
        id: u32,
    },
    #[error("{owner} needs a value for `{name}`")]
    Missing { owner: String, name: String },
    #[error("{value} does not fit in the {bits} bits of `{name}`")]
    TooWide {
        name: String,
        value: Value,
        bits: usize,
    },
    #[error("`{name}` {problem}")]
    Unsuitable { name: String, problem: &'static str },
}

fn hint(nearest: &Option<String>) -> String {
    (nearest.iter())
        .map(|name| format!("; did you mean `{name}`?"))
        .collect()
}

impl SchemaError {
    /// The error for a name that is none of the `known` ones.
    #[doc(hidden)]
    pub fn unknown<'a>(
        owner: &str,
        kind: &'static str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        Self::UnknownName {
            owner: owner.into(),
            kind,
            name: name.into(),
            nearest: net::nearest_name(name, known).map(Into::into),
        }
    }
}

/// Something that a P4Info lists under a name and an id.
pub trait Object: Sized {
    /// What error messages call this kind of object.
    const KIND: &'static str;

    /// All the objects of this kind in a P4Info.
    fn all(info: &P4Info) -> &[Self];

    /// The object's names and id.
    fn preamble(&self) -> Option<&Preamble>;

    /// The object's id.
    fn id(&self) -> u32 {
        self.preamble().map_or(0, |preamble| preamble.id)
    }

    /// The object's fully qualified name.
    fn name(&self) -> &str {
        self.preamble().map_or("", |preamble| &preamble.name)
    }

    /// The object's shortest unique name.
    fn alias(&self) -> &str {
        match self.preamble() {
            Some(preamble) if !preamble.alias.is_empty() => &preamble.alias,
            _ => self.name(),
        }
    }
}

macro_rules! objects {
    ($($type:ident $list:ident $kind:literal,)*) => {
        $(impl Object for config::$type {
            const KIND: &'static str = $kind;

            fn all(info: &P4Info) -> &[Self] {
                &info.$list
            }

            fn preamble(&self) -> Option<&Preamble> {
                self.preamble.as_ref()
            }
        }

        impl config::$type {
            /// The object's id, for callers that have not imported [`Object`].
            pub fn id(&self) -> u32 {
                Object::id(self)
            }
        })*

        fn index_all(info: &P4Info) -> HashMap<u32, usize> {
            let mut positions = HashMap::new();
            $(positions.extend(info.$list.iter().enumerate().map(|(at, it)| (it.id(), at)));)*
            positions
        }
    };
}

objects! {
    Table tables "table",
    Action actions "action",
    ActionProfile action_profiles "action profile",
    Counter counters "counter",
    DirectCounter direct_counters "direct counter",
    Meter meters "meter",
    DirectMeter direct_meters "direct meter",
    ControllerPacketMetadata controller_packet_metadata "controller header",
    ValueSet value_sets "value set",
    Register registers "register",
    Digest digests "digest",
}

const PROGRAM: &str = "the program";

/// A program's control-plane interface, by name.
#[derive(Clone, Debug)]
pub struct Schema {
    info: P4Info,
    /// Where each id stands in the list of its kind.
    positions: HashMap<u32, usize>,
}

impl Schema {
    /// Indexes a P4Info.
    pub fn new(info: P4Info) -> Self {
        Self {
            positions: index_all(&info),
            info,
        }
    }

    /// Reads a P4Info file in the text or the binary format.
    pub fn parse(file: impl AsRef<[u8]>) -> Result<Self, InfoError> {
        crate::parse_p4info(file.as_ref()).map(Self::new)
    }

    /// The P4Info that the schema indexes.
    pub fn p4info(&self) -> &P4Info {
        &self.info
    }

    /// Finds an object of any kind by its full name or its alias.
    pub fn find<T: Object>(&self, name: &str) -> Result<&T, SchemaError> {
        find_among(PROGRAM, T::all(&self.info).iter(), name)
    }

    /// Finds an object of any kind by its id.
    pub fn get<T: Object>(&self, id: u32) -> Result<&T, SchemaError> {
        (self.positions.get(&id))
            .and_then(|at| T::all(&self.info).get(*at))
            .filter(|object| object.id() == id)
            .ok_or_else(|| SchemaError::UnknownId {
                owner: PROGRAM.into(),
                kind: T::KIND,
                id,
            })
    }

    /// Finds a table by its full name or its alias.
    pub fn table(&self, name: &str) -> Result<&config::Table, SchemaError> {
        self.find(name)
    }

    /// Whether [`Self::table`] would succeed. Its error looks for a similar name, which takes far longer than this.
    #[doc(hidden)]
    pub fn has_table(&self, name: &str) -> bool {
        named(self.info.tables.iter(), name).is_some()
    }

    /// Finds one of a table's actions by its full name or its alias.
    #[doc(hidden)]
    pub fn table_action(
        &self,
        table: &config::Table,
        name: &str,
    ) -> Result<&config::Action, SchemaError> {
        let actions = table
            .action_refs
            .iter()
            .filter_map(|action| self.get(action.id).ok());
        find_among(table.alias(), actions, name)
    }

    /// Finds a counter by its full name or its alias.
    pub fn counter(&self, name: &str) -> Result<&config::Counter, SchemaError> {
        self.find(name)
    }
}

pub(crate) fn find_among<'a, T: Object>(
    owner: &str,
    objects: impl Iterator<Item = &'a T> + Clone,
    name: &str,
) -> Result<&'a T, SchemaError> {
    named(objects.clone(), name).ok_or_else(|| {
        let known = objects.flat_map(|object| [object.name(), object.alias()]);
        SchemaError::unknown(owner, T::KIND, name, known)
    })
}

fn named<'a, T: Object>(objects: impl Iterator<Item = &'a T> + Clone, name: &str) -> Option<&'a T> {
    // An alias is the shortest unique ending, and so changes with the rest of the program.
    let by_longer_ending = || {
        let has_ending = |it: &&T| {
            it.name()
                .strip_suffix(name)
                .is_some_and(|start| start.ends_with('.'))
        };
        let mut found = objects.clone().filter(has_ending);
        found.next().filter(|_| found.next().is_none())
    };
    (objects.clone())
        .find(|object| object.alias() == name || object.name() == name)
        .or_else(by_longer_ending)
}
