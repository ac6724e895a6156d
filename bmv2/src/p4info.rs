//! A P4Info for a program of which only the JSON is at hand.

use p4runtime::config::match_field::{Match, MatchType};
use p4runtime::config::{self, P4Info, Preamble};
use p4runtime::config::{p4_bitstring_like_type_spec as bitstring, p4_data_type_spec as data};

use crate::description::{Array, Description, Table};

/// The first byte of an id says what kind of object it names.
#[derive(Clone, Copy)]
enum Kind {
    Action = 0x01,
    Table = 0x02,
    ValueSet = 0x03,
    Profile = 0x11,
    Counter = 0x12,
    DirectCounter = 0x13,
    Meter = 0x14,
    DirectMeter = 0x15,
    Register = 0x16,
}

/// The objects of one kind, which are numbered by their position.
struct Names<'a>(Kind, Vec<&'a str>);

impl Names<'_> {
    /// The id of the object with this name, or 0 if there is none.
    fn id(&self, name: &str) -> u32 {
        let position = self.1.iter().position(|it| *it == name);
        position.map_or(0, |at| (self.0 as u32) << 24 | (at as u32 + 1))
    }

    /// The alias is the shortest ending of the name that no other object has, as p4c makes it.
    fn preamble(&self, name: &str) -> Option<Preamble> {
        let mut endings = name.rmatch_indices('.').map(|(dot, _)| &name[dot + 1..]);
        let is_unique = |ending: &&str| {
            let dotted = format!(".{ending}");
            let mut others = self.1.iter().filter(|it| **it != name);
            !others.any(|it| it == ending || it.ends_with(&dotted))
        };
        Some(Preamble {
            id: self.id(name),
            name: name.into(),
            alias: endings.find(is_unique).unwrap_or(name).into(),
            ..Preamble::default()
        })
    }
}

impl Description {
    /// Describes the tables, action profiles, counters, meters, registers and value sets. The JSON does not
    /// tell of controller headers or of digests' types, and calls an `optional` match `ternary`.
    pub fn p4info(&self) -> P4Info {
        let tables: Vec<_> = self.tables().filter(|it| !it.is_generated()).collect();
        let actions = self.actions_named(tables.iter().flat_map(|it| &it.actions));
        let table_names = Names(Kind::Table, tables.iter().map(|it| &*it.name).collect());
        let action_names = Names(Kind::Action, actions.iter().map(|it| &*it.name).collect());
        let profile_names = Names(Kind::Profile, self.profiles().map(|it| &*it.name).collect());
        let set_names = Names(
            Kind::ValueSet,
            self.parse_vsets.iter().map(|it| &*it.name).collect(),
        );

        let mut info = P4Info::default();
        for action in &actions {
            let params = (1..)
                .zip(&action.parameters)
                .map(|(id, it)| config::action::Param {
                    id,
                    name: it.name.clone(),
                    bitwidth: it.bitwidth as i32,
                    ..Default::default()
                });
            let preamble = action_names.preamble(&action.name);
            info.actions.push(config::Action {
                preamble,
                params: params.collect(),
            });
        }
        for profile in self.profiles() {
            info.action_profiles.push(config::ActionProfile {
                preamble: profile_names.preamble(&profile.name),
                table_ids: self
                    .users(profile)
                    .map(|it| table_names.id(&it.name))
                    .collect(),
                with_selector: profile.selector.is_some(),
                size: profile.max_size.into(),
                ..Default::default()
            });
        }
        for set in &self.parse_vsets {
            info.value_sets.push(config::ValueSet {
                preamble: set_names.preamble(&set.name),
                r#match: vec![field(1, String::new(), set.bitwidth, "exact")],
                size: set.max_size as i32,
            });
        }
        self.add_arrays(&mut info, &table_names);
        for table in tables {
            let id = table_names.id(&table.name);
            let counters = info
                .direct_counters
                .iter()
                .filter(|it| it.direct_table_id == id);
            let meters = info
                .direct_meters
                .iter()
                .filter(|it| it.direct_table_id == id);
            let resources = counters.map(|it| it.id()).chain(meters.map(|it| it.id()));
            let described = config::Table {
                preamble: table_names.preamble(&table.name),
                implementation_id: profile_names
                    .id(table.action_profile.as_deref().unwrap_or_default()),
                direct_resource_ids: resources.collect(),
                ..self.table(table, &action_names)
            };
            info.tables.push(described);
        }
        info
    }

    fn table(&self, table: &Table, actions: &Names) -> config::Table {
        let fields = (1..).zip(&table.key).map(|(id, it)| {
            let name = it
                .name
                .clone()
                .unwrap_or_else(|| format!("{}.{}", it.target.0, it.target.1));
            field(id, name, self.width(it), &it.match_type)
        });
        let references = table.actions.iter().map(|name| config::ActionRef {
            id: actions.id(name),
            ..Default::default()
        });
        config::Table {
            match_fields: fields.collect(),
            action_refs: references.collect(),
            size: table.max_size.into(),
            idle_timeout_behavior: table.support_timeout.into(),
            is_const_table: table.entries.is_some(),
            ..Default::default()
        }
    }

    fn add_arrays(&self, info: &mut P4Info, tables: &Names) {
        let counting = Some(config::CounterSpec {
            unit: config::counter_spec::Unit::Both.into(),
        });
        let metering = |meter: &Array| {
            let unit = match meter.unit.as_deref() {
                Some("bytes") => config::meter_spec::Unit::Bytes,
                _ => config::meter_spec::Unit::Packets,
            };
            Some(config::MeterSpec {
                unit: unit.into(),
                ..Default::default()
            })
        };
        let preamble = |kind, all: &[Array], it: &Array| {
            Names(kind, all.iter().map(|it| &*it.name).collect()).preamble(&it.name)
        };
        for it in &self.counter_arrays {
            let named = |kind| preamble(kind, &self.counter_arrays, it);
            match &it.binding {
                Some(table) => info.direct_counters.push(config::DirectCounter {
                    preamble: named(Kind::DirectCounter),
                    spec: counting,
                    direct_table_id: tables.id(table),
                }),
                None => info.counters.push(config::Counter {
                    preamble: named(Kind::Counter),
                    spec: counting,
                    size: it.size.into(),
                    index_type_name: None,
                }),
            }
        }
        for it in &self.meter_arrays {
            let named = |kind| preamble(kind, &self.meter_arrays, it);
            match &it.binding {
                Some(table) => info.direct_meters.push(config::DirectMeter {
                    preamble: named(Kind::DirectMeter),
                    spec: metering(it),
                    direct_table_id: tables.id(table),
                }),
                None => info.meters.push(config::Meter {
                    preamble: named(Kind::Meter),
                    spec: metering(it),
                    size: it.size.into(),
                    index_type_name: None,
                }),
            }
        }
        for it in &self.register_arrays {
            info.registers.push(config::Register {
                preamble: preamble(Kind::Register, &self.register_arrays, it),
                type_spec: Some(bits(it.bitwidth)),
                size: it.size as i32,
                index_type_name: None,
            });
        }
    }
}

fn field(id: u32, name: String, width: u32, kind: &str) -> config::MatchField {
    let kind = MatchType::from_str_name(&kind.to_uppercase()).unwrap_or_default();
    config::MatchField {
        id,
        name,
        bitwidth: width as i32,
        r#match: Some(Match::MatchType(kind.into())),
        ..Default::default()
    }
}

fn bits(width: u32) -> config::P4DataTypeSpec {
    let unsigned = config::P4BitstringLikeTypeSpec {
        type_spec: Some(bitstring::TypeSpec::Bit(config::P4BitTypeSpec {
            bitwidth: width as i32,
        })),
        ..Default::default()
    };
    config::P4DataTypeSpec {
        type_spec: Some(data::TypeSpec::Bitstring(unsigned)),
    }
}
