//! The commands that show what a program declares, and what its tables hold.

use super::values::{WrittenEntry, describe, number};
use super::{Cli, Command, Result, joined, lines, profiles};
use crate::description::{Action, Description, KeyField, Table};
use crate::thrift::{Binary, Entry, Tables, Target};

pub const SECTION: &str = "==========\n";
pub const ITEM: &str = "**********\n";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("show_tables", "Lists the tables", show_tables),
    Command("show_actions", "Lists the actions", show_actions),
    Command("table_info TABLE", "Shows a table's key and actions", table_info),
    Command("table_show_actions TABLE", "Lists a table's actions", table_actions),
    Command("table_num_entries TABLE", "Counts a table's entries", count),
    Command("table_dump TABLE", "Shows a table's entries", dump),
    Command("table_dump_entry TABLE HANDLE", "Shows one entry", dump_entry),
    Command("table_dump_entry_from_key TABLE KEY… [PRIORITY]", "Shows the entry with this key", dump_by_key),
];

fn show_tables(Cli { program, .. }: &mut Cli, _: &[&str]) -> Result {
    let mut tables: Vec<_> = program.tables().collect();
    tables.sort_by_key(|it| &it.name);
    Ok(lines(tables.into_iter().map(|it| declaration(program, it))))
}

fn show_actions(Cli { program, .. }: &mut Cli, _: &[&str]) -> Result {
    Ok(signatures(
        program.actions_named(program.actions.iter().map(|it| &it.name)),
    ))
}

fn table_info(cli: &mut Cli, words: &[&str]) -> Result {
    let declaration = declaration(&cli.program, cli.program.find_table(words[0])?);
    Ok(format!(
        "{declaration}\n{}\n{}",
        "*".repeat(80),
        table_actions(cli, words)?
    ))
}

fn table_actions(Cli { program, .. }: &mut Cli, words: &[&str]) -> Result {
    Ok(signatures(
        program.actions_named(&program.find_table(words[0])?.actions),
    ))
}

fn count(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?.name.clone();
    Ok(format!("{}\n", client.bm_mt_get_num_entries(table)?))
}

fn dump(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    let mut text = format!("{SECTION}TABLE ENTRIES\n");
    for found in client.bm_mt_get_entries(table.name.clone())? {
        text += &format!("{ITEM}{}", entry(table, &found));
    }
    if let Ok(profile) = program.profile_of(table) {
        text += &profiles::contents(client, profile)?;
    }
    let default = target(&client.bm_mt_get_default_entry(table.name.clone())?);
    Ok(format!(
        "{text}{SECTION}Dumping default entry\n{default}\n{SECTION}"
    ))
}

fn dump_entry(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (table, handle) = (
        program.find_table(words[0])?,
        number(words[1], "an entry's handle")?,
    );
    Ok(entry(
        table,
        &client.bm_mt_get_entry(table.name.clone(), handle)?,
    ))
}

fn dump_by_key(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    let WrittenEntry { key, options, .. } = WrittenEntry::parse(program, table, &words[1..])?;
    Ok(entry(
        table,
        &client.bm_mt_get_entry_from_key(table.name.clone(), key, options)?,
    ))
}

fn field_name(field: &KeyField) -> String {
    match &field.target {
        (header, name) if name == "$valid$" => format!("{header}_valid"),
        (header, name) => format!("{header}.{name}"),
    }
}

fn declaration(program: &Description, table: &Table) -> String {
    let field = |it: &KeyField| {
        format!(
            "{}({}, {})",
            field_name(it),
            it.match_type,
            program.width(it)
        )
    };
    let profile = table.action_profile.as_deref().unwrap_or("None");
    let key = joined(table.key.iter().map(field), ",\t");
    format!("{:30} [implementation={profile}, mk={key}]", table.name)
}

fn signatures(actions: Vec<&Action>) -> String {
    lines(actions.into_iter().map(|action| {
        let parameters = action
            .parameters
            .iter()
            .map(|it| format!("{}({})", it.name, it.bitwidth));
        format!("{:30} [{}]", action.name, joined(parameters, ",\t"))
    }))
}

fn in_hex(bytes: &Binary) -> String {
    hex::encode(&bytes.0)
}

fn entry(table: &Table, entry: &Entry) -> String {
    let names: Vec<_> = table.key.iter().map(field_name).collect();
    let width = names.iter().map(String::len).fold(20, usize::max);
    let mut rows = vec![format!("Dumping entry {:#x}\nMatch key:", entry.handle)];
    for (name, how) in names.iter().zip(&entry.key) {
        let (kind, values) = describe(how, in_hex);
        rows.push(format!("* {name:width$}: {kind:10}{values}"));
    }
    rows.extend(
        entry
            .options
            .priority
            .filter(|it| *it >= 0)
            .map(|it| format!("Priority: {it}")),
    );
    rows.push(target(&entry.target));
    if let Some(life) = &entry.life {
        rows.push(format!(
            "Life: {}ms since hit, timeout is {}ms",
            life.since_hit_ms, life.timeout_ms
        ));
    }
    lines(rows)
}

pub fn target(target: &Target) -> String {
    match target {
        Target::None => "EMPTY".into(),
        Target::Call(action, arguments) => {
            format!(
                "Action entry: {action} - {}",
                joined(arguments.iter().map(in_hex), ", ")
            )
        }
        Target::Member(handle) => format!("Index: member({handle})"),
        Target::Group(handle) => format!("Index: group({handle})"),
    }
}
