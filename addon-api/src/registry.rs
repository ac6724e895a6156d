//! The add-ons that an executable has, and what follows from a switch's choice among them.

use schemars::{Schema, SchemaGenerator};
use serde_json::{Value, json};

use crate::yaml::{self, Selection};
use crate::{Addon, Column, Controller, P4Folder, Settings};

/// The program of a switch whose add-ons have no P4.
const BASE: &str = "base";

/// The add-ons that an executable has. It starts empty.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    addons: Vec<Registered>,
    /// Each program's name, with the add-ons whose P4 is in it.
    programs: Vec<(&'static str, Vec<&'static str>)>,
    p4: Vec<(&'static str, P4Folder)>,
}

/// An [`Addon`] without its types.
#[derive(Clone, Debug)]
struct Registered {
    name: &'static str,
    summary: Option<&'static str>,
    columns: &'static [Column],
    requires: &'static [&'static str],
    /// The default settings, which are null if it has none.
    defaults: Value,
    schema: fn(&mut SchemaGenerator) -> Schema,
    read: fn(Selection) -> Result<Vec<Value>, yaml::Error>,
    controller: fn(&Settings) -> Result<Box<dyn Controller>, Error>,
}

/// Why a switch cannot have the add-ons or the settings that it was given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("`{name}` is not one of {}", known.join(", "))]
    Unknown {
        name: String,
        known: Vec<&'static str>,
    },
    #[error("the settings of {addon}: {cause}")]
    Settings {
        addon: &'static str,
        cause: serde_json::Error,
    },
    #[error("no built-in program has {} together; give one of your own that does", .0.join(" and "))]
    NoProgram(Vec<&'static str>),
}

impl Registry {
    /// Adds an add-on. A switch's controllers hear each event in the order that they were added.
    ///
    /// # Panics
    /// If the registry has an add-on of that name already.
    pub fn with<A: Addon>(mut self) -> Self {
        let is_new = self.addons.iter().all(|other| other.name != A::NAME);
        assert!(is_new, "two add-ons are named `{}`", A::NAME);
        self.addons.push(Registered {
            name: A::NAME,
            summary: A::SUMMARY,
            columns: A::COLUMNS,
            requires: A::REQUIRES,
            defaults: json!(A::Settings::default()),
            schema: SchemaGenerator::subschema_for::<A::Settings>,
            read: |selection| {
                let all = selection.read::<A::Settings>()?;
                Ok(all.iter().map(|settings| json!(settings)).collect())
            },
            controller: |settings| settings.get::<A>().map(A::controller),
        });
        match A::p4() {
            Some(p4) => self.with_p4(A::NAME, &[A::NAME], p4),
            None => self,
        }
    }

    /// Adds a folder of P4. Its `programs/NAME.p4`, if it has that, serves a switch with any of `addons`.
    pub fn with_p4(mut self, name: &'static str, addons: &[&'static str], p4: P4Folder) -> Self {
        if p4.has_program(name) {
            self.programs.push((name, addons.into()));
        }
        self.p4.push((name, p4));
        self
    }

    /// The add-ons that users can turn on, each with its summary.
    pub fn summaries(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        (self.addons.iter()).filter_map(|addon| Some((addon.name, addon.summary?)))
    }

    /// The columns that an add-on has described.
    #[doc(hidden)]
    pub fn columns(&self, addon: &str) -> &'static [Column] {
        self.find(addon).map_or(&[], |it| it.columns)
    }

    /// The names of the add-ons that users can turn on.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.summaries().map(|(name, _)| name)
    }

    /// The files of each folder of P4, by the folder's name.
    pub fn p4(&self) -> impl Iterator<Item = (&'static str, Vec<(String, &'static [u8])>)> {
        self.p4.iter().map(|(name, folder)| (*name, folder.files()))
    }

    /// The name of the smallest program that has the P4 of all these add-ons.
    pub fn program(&self, addons: &[String]) -> Result<&'static str, Error> {
        let programs = || self.programs.iter();
        let needed: Vec<_> = (self.names())
            .filter(|name| addons.iter().any(|chosen| chosen == name))
            .filter(|name| programs().any(|(_, included)| included.contains(name)))
            .collect();
        if needed.is_empty() {
            return Ok(BASE);
        }
        programs()
            .filter(|(_, included)| needed.iter().all(|name| included.contains(name)))
            .min_by_key(|(_, included)| included.len())
            .map(|(name, _)| *name)
            .ok_or(Error::NoProgram(needed))
    }

    /// Makes the controllers of these add-ons, and of those that they require.
    pub fn controllers(
        &self,
        addons: &[String],
        settings: &Settings,
    ) -> Result<Vec<Box<dyn Controller>>, Error> {
        check_known(addons, self.names())?;
        check_known(settings.0.keys(), self.names_with_settings())?;
        let mut chosen: Vec<&str> = addons.iter().map(String::as_str).collect();
        let mut next = 0;
        while let Some(addon) = chosen.get(next).map(|name| self.find(name)) {
            for required in addon.iter().flat_map(|addon| addon.requires) {
                check_known([required], self.addons.iter().map(|it| it.name))?;
                chosen.extend((!chosen.contains(required)).then_some(required));
            }
            next += 1;
        }
        let running = (self.addons.iter()).filter(|addon| chosen.contains(&addon.name));
        running.map(|addon| (addon.controller)(settings)).collect()
    }

    /// The names of the add-ons that have settings.
    pub fn names_with_settings(&self) -> impl Iterator<Item = &'static str> {
        self.with_settings().map(|addon| addon.name)
    }

    /// Every add-on's settings at their defaults.
    pub fn default_settings(&self) -> Settings {
        let defaults = |addon: &Registered| (addon.name.into(), addon.defaults.clone());
        Settings(self.with_settings().map(defaults).collect())
    }

    /// Reads each selected value as the settings of the add-on with this name, if there is one.
    pub fn read_settings(
        &self,
        name: &str,
        selection: Selection,
    ) -> Result<Vec<Value>, yaml::Error> {
        (self.find(name)).map_or(Ok(Vec::new()), |addon| (addon.read)(selection))
    }

    /// The JSON Schema of `addon_settings`.
    pub fn settings_schema(&self, generator: &mut SchemaGenerator) -> Value {
        let property = |addon: &Registered| {
            let schema = json!({
                "description": format!("The settings of the add-on {}.", addon.name),
                "allOf": [(addon.schema)(generator)],
                "default": addon.defaults,
            });
            (addon.name.to_owned(), schema)
        };
        json!({
            "description": "The settings of each add-on that has any.",
            "type": "object",
            "properties": Value::Object(self.with_settings().map(property).collect()),
            "additionalProperties": false,
        })
    }

    fn find(&self, name: &str) -> Option<&Registered> {
        self.addons.iter().find(|addon| addon.name == name)
    }

    fn with_settings(&self) -> impl Iterator<Item = &Registered> {
        self.addons.iter().filter(|addon| !addon.defaults.is_null())
    }
}

fn check_known(
    names: impl IntoIterator<Item = impl AsRef<str>>,
    known: impl Iterator<Item = &'static str>,
) -> Result<(), Error> {
    let known: Vec<_> = known.collect();
    match (names.into_iter()).find(|name| !known.contains(&name.as_ref())) {
        Some(name) => Err(Error::Unknown {
            name: name.as_ref().into(),
            known,
        }),
        None => Ok(()),
    }
}
