//! Turns what a file says into templates, and refuses what the program could not hold.

use std::sync::Arc;

use addon_api::StaticEntry;
use net::Family;
use p4runtime::config::action_ref::Scope;
use p4runtime::config::match_field::MatchType;
use p4runtime::config::{Action, ActionProfile, Table};
use p4runtime::{Match, Object, Schema, SchemaError};
use serde_saphyr::Spanned;

use crate::kind::{CONSTANT, DROP, GROUP, INTERFACE, Kind, MEMBER, NEXT_HOP, ROUTE, field};
use crate::spec::{self, EntrySpec, Mistake};
use crate::template::{Field, Term};
use crate::variable::VARIABLES;
use crate::{Indirection, MOST_SLOTS, MappingFile, RouteTable, Template, Values, Variable, order};

pub(crate) type Checked<T = ()> = Result<T, Mistake>;

const VERSION: u32 = 1;
const PREFIX: &str = "$prefix";

struct Checker {
    schema: Arc<Schema>,
    sample: Values,
    selectors: u32,
}

pub(crate) fn refuse<T>(at: &Spanned<impl Sized>, message: impl ToString) -> Checked<T> {
    Err(Mistake::at(at.referenced, message))
}

impl MappingFile {
    /// Reads a file for a switch whose highest port is `port`. The `entries` join its constant ones.
    pub fn parse(
        file: &[u8],
        schema: Arc<Schema>,
        port: u32,
        entries: &[StaticEntry],
    ) -> Checked<Self> {
        let mut spec = spec::parse(file)?;
        if let Some(version) = spec.version.filter(|it| it.value != VERSION) {
            return refuse(
                &version,
                format!("this supernode reads version {VERSION} of mapping files"),
            );
        }
        if let Some(slots) = &spec.slots
            && (spec.member.is_empty() || !(1..=MOST_SLOTS).contains(&slots.value))
        {
            return refuse(
                slots,
                format!("`slots` is from 1 to {MOST_SLOTS}, and needs `member` entries"),
            );
        }
        if spec.route.is_empty() {
            return Err(Mistake::in_file("a mapping needs a `route` entry"));
        }
        spec.constant.extend(entries.iter().map(EntrySpec::from));
        let slots = spec.slots.map(|it| it.value);
        let size = slots.unwrap_or(1);
        let mut checker = Checker {
            schema: schema.clone(),
            sample: Values {
                port,
                size,
                index: size - 1,
                ..Values::SAMPLE
            },
            selectors: 0,
        };
        let routes = checker.route_tables(&spec.route, &spec.drop)?;
        let mut all = |entries: &[EntrySpec], kind| {
            let template = |entry| checker.other_template(entry, kind, &routes);
            entries.iter().map(template).collect::<Checked<Vec<_>>>()
        };
        let mut mapping = Self {
            constants: all(&spec.constant, CONSTANT)?,
            interface: all(&spec.interface, INTERFACE)?,
            next_hop: all(&spec.next_hop, NEXT_HOP)?,
            member: all(&spec.member, MEMBER)?,
            group: all(&spec.group, GROUP)?,
            routes,
            slots,
            has_weights: spec.weights.unwrap_or(true),
            selectors: checker.selectors,
            ranks: Default::default(),
            schema,
        };
        check_distinct(&mapping.constants, &spec.constant)?;
        mapping.ranks = order::ranks(
            &mapping.schema,
            mapping.templates().chain(mapping.route_templates()),
        );
        Ok(mapping)
    }
}

fn check_distinct(constants: &[Template], written: &[EntrySpec]) -> Checked {
    let mut keys = std::collections::HashSet::new();
    for (template, entry) in constants.iter().zip(written) {
        let key = template
            .fill(&Values::SAMPLE)
            .map(|(key, _)| format!("{key:?}"));
        if key.is_ok_and(|key| !keys.insert(key)) {
            return refuse(
                &entry.table,
                format!("an earlier entry of `{}` has the same key", template.table),
            );
        }
    }
    Ok(())
}

impl Checker {
    fn route_tables(
        &mut self,
        routes: &[EntrySpec],
        drops: &[EntrySpec],
    ) -> Checked<[Option<RouteTable>; 2]> {
        let mut tables = [None, None];
        for entry in routes {
            let (family, prefix_field) = self.prefix_field(entry)?;
            let route = self.template(entry, ROUTE)?;
            if let Some((field, _)) = route
                .key
                .iter()
                .find(|(field, _)| field.variable().is_some())
            {
                return refuse(
                    &entry.key[&field.name],
                    "a route's key has no variable but `$prefix`",
                );
            }
            if tables[family as usize]
                .replace(RouteTable {
                    route,
                    drop: None,
                    prefix_field,
                })
                .is_some()
            {
                return refuse(
                    &entry.table,
                    format!("an earlier `route` entry is for {family} already"),
                );
            }
        }
        for entry in drops {
            let (family, _) = self.prefix_field(entry)?;
            let drop = self.template(entry, DROP)?;
            let key = |template: &Template| template.fill(&self.sample).map(|(key, _)| key);
            match &mut tables[family as usize] {
                Some(table) if table.drop.is_none() && key(&table.route) == key(&drop) => {
                    table.drop = Some(drop)
                }
                _ => {
                    return refuse(
                        &entry.table,
                        "each `route` may have one `drop`, with the same table and key",
                    );
                }
            }
        }
        Ok(tables)
    }

    /// The width of the field that has the prefix tells the family.
    fn prefix_field(&self, entry: &EntrySpec) -> Checked<(Family, u32)> {
        let table = self.table(entry)?;
        let Some((name, value)) = entry.key.iter().find(|(_, value)| value.value == PREFIX) else {
            return refuse(&entry.table, "a route's key needs `$prefix`");
        };
        let fields = || table.match_fields.iter();
        let Some(field) = fields().find(|field| field.name == *name) else {
            return refuse(
                value,
                SchemaError::unknown(table.alias(), "field", name, fields().map(|it| &*it.name)),
            );
        };
        match (field.kind(), field.bitwidth) {
            (MatchType::Lpm, 32) => Ok((Family::V4, field.id)),
            (MatchType::Lpm, 128) => Ok((Family::V6, field.id)),
            _ => refuse(
                value,
                format!("`$prefix` needs an lpm field of 32 or 128 bits, and `{name}` is none"),
            ),
        }
    }

    fn other_template(
        &mut self,
        entry: &EntrySpec,
        kind: Kind,
        routes: &[Option<RouteTable>],
    ) -> Checked<Template> {
        let template = self.template(entry, kind)?;
        if !template.is_default
            && routes
                .iter()
                .flatten()
                .any(|it| it.route.table_id == template.table_id)
        {
            return refuse(
                &entry.table,
                format!(
                    "`{}` holds the routes, so only its default can be set",
                    template.table
                ),
            );
        }
        let in_key = |it: &Variable| {
            template
                .key
                .iter()
                .any(|(field, _)| field.variable() == Some(*it))
        };
        if let Some((name, _)) = VARIABLES
            .iter()
            .find(|(_, it)| kind.identity.contains(it) && !in_key(it))
        {
            return refuse(
                &entry.table,
                format!("the key of a `{}` entry needs `${name}`", kind.name),
            );
        }
        Ok(template)
    }

    fn table(&self, entry: &EntrySpec) -> Checked<&Table> {
        match self.schema.table(&entry.table.value) {
            Ok(table) if table.is_const_table && !entry.default => {
                refuse(&entry.table, "the table's entries are constant")
            }
            Ok(table)
                if entry.default
                    && (table.const_default_action_id != 0 || table.implementation_id != 0) =>
            {
                refuse(&entry.table, "the table's default cannot be changed")
            }
            found => found.or_else(|error| refuse(&entry.table, error)),
        }
    }

    fn template(&mut self, entry: &EntrySpec, kind: Kind) -> Checked<Template> {
        if entry.default && (kind.name != CONSTANT.name || !entry.key.is_empty()) {
            return refuse(
                &entry.table,
                "a default entry is `constant`, and has no `match`",
            );
        }
        if entry.family.is_some() && kind.name != NEXT_HOP.name {
            return refuse(&entry.table, "only a `next_hop` entry can have a `family`");
        }
        let indirection = self.indirection(entry, kind)?;
        let table = self.table(entry)?;
        let action = self.action(table, entry)?;
        let is_route = [ROUTE.name, DROP.name].contains(&kind.name);
        let mut key = Vec::new();
        for (name, value) in entry
            .key
            .iter()
            .filter(|(_, value)| !(is_route && value.value == PREFIX))
        {
            let Some(declared) = table.match_fields.iter().find(|it| it.name == *name) else {
                let known = table.match_fields.iter().map(|it| it.name.as_str());
                return refuse(
                    value,
                    SchemaError::unknown(table.alias(), "field", name, known),
                );
            };
            key.push((
                field(name, declared.bitwidth, value, kind)?,
                declared.kind(),
            ));
        }
        let mut params = Vec::new();
        for (name, value) in &entry.params {
            let Some(declared) = action.params.iter().find(|it| it.name == *name) else {
                let known = action.params.iter().map(|it| it.name.as_str());
                return refuse(
                    value,
                    SchemaError::unknown(action.alias(), "parameter", name, known),
                );
            };
            params.push(match field(name, declared.bitwidth, value, kind)? {
                Field {
                    term: Term::Constant(how),
                    ..
                } if !matches!(how, Match::Exact(_)) => {
                    return refuse(value, format!("`{name}` takes one value"));
                }
                param => param,
            });
        }
        let is_ordered = |it: &_| {
            matches!(
                it,
                MatchType::Ternary | MatchType::Optional | MatchType::Range
            )
        };
        let has_priorities =
            !entry.default && table.match_fields.iter().any(|it| is_ordered(&it.kind()));
        if entry.priority < 0 || entry.priority > 0 && !has_priorities {
            return refuse(
                &entry.table,
                "a priority is above 0, and only for a table with ternary, optional or range fields",
            );
        }
        let mut template = Template {
            schema: self.schema.clone(),
            table_id: table.id(),
            table: table.alias().into(),
            key,
            action: action.name().into(),
            params,
            priority: entry.priority.max(has_priorities.into()),
            is_default: entry.default,
            indirection,
            family: entry.family,
        };
        if template.fields().any(|it| {
            it.variable() == Some(Variable::NeighborAddress) && (1..128).contains(&it.width)
        }) {
            template.family = template.family.or(Some(Family::V4));
        }
        template
            .fill(&self.sample)
            .map_err(|error| locate(entry, error))?;
        Ok(template)
    }

    fn action(&self, table: &Table, entry: &EntrySpec) -> Checked<&Action> {
        let action = self
            .schema
            .table_action(table, &entry.action.value)
            .or_else(|error| refuse(&entry.action, error))?;
        let barred = if entry.default {
            Scope::TableOnly
        } else {
            Scope::DefaultOnly
        };
        if table
            .action_refs
            .iter()
            .any(|it| it.id == action.id() && it.scope() == barred)
        {
            return refuse(
                &entry.action,
                format!(
                    "the action's scope in this table is {}",
                    barred.as_str_name()
                ),
            );
        }
        Ok(action)
    }

    fn indirection(&mut self, entry: &EntrySpec, kind: Kind) -> Checked<Indirection> {
        let table = self.table(entry)?;
        let profile = table.implementation_id;
        let has_selector = self
            .schema
            .get::<ActionProfile>(profile)
            .is_ok_and(|it| it.with_selector);
        let mut annotations = table.preamble.iter().flat_map(|it| &it.annotations);
        let is_one_shot = entry
            .one_shot
            .unwrap_or_else(|| annotations.any(|it| it.starts_with("@oneshot")));
        Ok(match (has_selector, is_one_shot) {
            (false, true) => {
                return refuse(
                    &entry.table,
                    "a one-shot set needs a table with an action selector",
                );
            }
            (true, true) => Indirection::OneShot { profile },
            (true, false) if [GROUP.name, ROUTE.name].contains(&kind.name) => {
                self.selectors += 1;
                Indirection::Selector {
                    profile,
                    ordinal: self.selectors - 1,
                }
            }
            _ if profile != 0 => Indirection::Member { profile },
            _ => Indirection::Direct,
        })
    }
}

fn locate(entry: &EntrySpec, error: SchemaError) -> Mistake {
    let (value, message) = match &error {
        SchemaError::TooWide { name, bits, .. } => {
            let value = entry.key.get(name).or(entry.params.get(name));
            (
                value,
                value.map(|it| format!("{} does not fit in the {bits} bits of `{name}`", it.value)),
            )
        }
        SchemaError::Unsuitable { name, .. } => (entry.key.get(name), None),
        _ => (None, None),
    };
    Mistake::at(
        value.unwrap_or(&entry.table).referenced,
        message.unwrap_or_else(|| error.to_string()),
    )
}
