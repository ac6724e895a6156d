//! Finds a program's objects by their names, or by any ending of a name that is unique.

use super::{Command, Result, joined, wrong};
use crate::description::{Action, Array, Description, Profile, Table, ValueSet};

/// Finds the one candidate that `name` stands for.
fn find<'a, T>(
    owner: &str,
    kind: &str,
    name: &str,
    candidates: impl IntoIterator<Item = &'a T>,
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T> {
    let candidates: Vec<_> = candidates.into_iter().map(|it| (name_of(it), it)).collect();
    if let Some((_, exact)) = candidates.iter().find(|(known, _)| *known == name) {
        return Ok(exact);
    }
    let ending = format!(".{name}");
    let matching: Vec<_> = candidates
        .iter()
        .filter(|(known, _)| known.ends_with(&ending))
        .collect();
    match matching[..] {
        [(_, only)] => Ok(only),
        [] => {
            let spellings =
                |(known, _): &(&'a str, _)| [*known, known.rsplit('.').next().unwrap_or(known)];
            let hint = net::did_you_mean(name, candidates.iter().flat_map(spellings));
            wrong(format!("{owner} has no {kind} `{name}`{hint}"))
        }
        _ => {
            let all = joined(matching.iter().map(|(known, _)| known), " or ");
            wrong(format!("`{name}` could be {all}"))
        }
    }
}

const PROGRAM: &str = "the program";

impl Description {
    pub(super) fn find_table(&self, name: &str) -> Result<&Table> {
        find(PROGRAM, "table", name, self.tables(), |it| &it.name)
    }

    pub(super) fn find_profile(&self, name: &str) -> Result<&Profile> {
        find(PROGRAM, "action profile", name, self.profiles(), |it| {
            &it.name
        })
    }

    pub(super) fn find_counter(&self, name: &str) -> Result<&Array> {
        find(PROGRAM, "counter", name, &self.counter_arrays, |it| {
            &it.name
        })
    }

    pub(super) fn find_meter(&self, name: &str) -> Result<&Array> {
        find(PROGRAM, "meter", name, &self.meter_arrays, |it| &it.name)
    }

    pub(super) fn find_register(&self, name: &str) -> Result<&Array> {
        find(PROGRAM, "register", name, &self.register_arrays, |it| {
            &it.name
        })
    }

    pub(super) fn find_value_set(&self, name: &str) -> Result<&ValueSet> {
        find(PROGRAM, "value set", name, &self.parse_vsets, |it| &it.name)
    }

    pub(super) fn find_calculation(&self, algorithm: &str, name: &str) -> Result<String> {
        let candidates = self.calculations.iter().filter(|it| it.algo == algorithm);
        find(PROGRAM, algorithm, name, candidates, |it| &it.name).map(|it| it.name.clone())
    }

    pub(super) fn table_action<'a>(&'a self, table: &'a Table, name: &str) -> Result<&'a Action> {
        find(
            &table.name,
            "action",
            name,
            self.actions_named(&table.actions),
            |it| &it.name,
        )
    }

    pub(super) fn profile_action<'a>(
        &'a self,
        profile: &'a Profile,
        name: &str,
    ) -> Result<&'a Action> {
        let actions = self.actions_named(self.users(profile).flat_map(|it| &it.actions));
        find(&profile.name, "action", name, actions, |it| &it.name)
    }

    /// The action profile that a table takes its actions from.
    pub(super) fn profile_of(&self, table: &Table) -> Result<&Profile> {
        match &table.action_profile {
            Some(name) => self.find_profile(name),
            None => wrong(format!("{} has no action profile", table.name)),
        }
    }

    /// The names that an argument with this role can have, after the words before it.
    pub(super) fn candidates(&self, role: &str, before: &[&str]) -> Vec<&str> {
        fn names(arrays: &[Array]) -> Vec<&str> {
            arrays.iter().map(|it| &*it.name).collect()
        }
        let tables = || self.tables().filter(|it| !it.is_generated());
        match role {
            "COMMAND" => Command::all().map(Command::name).collect(),
            "TABLE" => tables().map(|it| &*it.name).collect(),
            "PROFILE" => self.profiles().map(|it| &*it.name).collect(),
            "COUNTER" => names(&self.counter_arrays),
            "METER" => names(&self.meter_arrays),
            "REGISTER" => names(&self.register_arrays),
            "VALUE_SET" => self.parse_vsets.iter().map(|it| &*it.name).collect(),
            "CALCULATION" => self.calculations.iter().map(|it| &*it.name).collect(),
            "ACTION" => {
                let owner = before.get(1).copied().unwrap_or_default();
                let users = self
                    .find_profile(owner)
                    .into_iter()
                    .flat_map(|it| self.users(it));
                let tables = users.chain(self.find_table(owner));
                tables
                    .flat_map(|it| &it.actions)
                    .map(String::as_str)
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}
