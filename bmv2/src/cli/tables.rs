//! The commands that change tables.

use super::values::{WrittenEntry, arguments, describe, number};
use super::{Cli, Command, Result, joined, silently, wrong};
use crate::thrift::{Binary, Tables};

const ENTRY: &str = "an entry's handle";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("table_add TABLE ACTION KEY… => ARGUMENT… [PRIORITY]", "Adds an entry; the lowest priority wins", add),
    Command("table_modify TABLE ACTION HANDLE ARGUMENT…", "Changes what an entry does", modify),
    Command("table_delete TABLE HANDLE", "Deletes an entry", delete),
    Command("table_clear TABLE", "Deletes all entries but the default", clear),
    Command("table_set_default TABLE ACTION ARGUMENT…", "Sets what the table does on a miss", set_default),
    Command("table_reset_default TABLE", "Restores the program's default action", reset_default),
    Command("table_set_timeout TABLE HANDLE MILLISECONDS", "Sets an entry's idle timeout", set_timeout),
    Command("table_indirect_add TABLE KEY… => MEMBER [PRIORITY]", "Adds an entry that runs a member", |cli, words| add_indirect(cli, words, false)),
    Command("table_indirect_add_with_group TABLE KEY… => GROUP [PRIORITY]", "Adds an entry that runs a group", |cli, words| add_indirect(cli, words, true)),
    Command("table_indirect_delete TABLE HANDLE", "Deletes an entry of a table with an action profile", delete),
    Command("table_indirect_set_default TABLE MEMBER", "Runs a member on a miss", set_default_member),
    Command("table_indirect_set_default_with_group TABLE GROUP", "Runs a group on a miss", set_default_group),
    Command("table_indirect_reset_default TABLE", "Runs no member or group on a miss", reset_default),
];

fn with_colons(bytes: &Binary) -> String {
    joined(bytes.0.iter().map(|byte| format!("{byte:02x}")), ":")
}

fn echo_call(action: &str, arguments: &[Binary]) -> String {
    let arguments = joined(arguments.iter().map(with_colons), "\t");
    format!(
        "{:20} {action}\n{:20} {arguments}\n",
        "action:", "runtime data:"
    )
}

fn add(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    let action = program.table_action(table, words[1])?;
    let WrittenEntry { key, rest, options } = WrittenEntry::parse(program, table, &words[2..])?;
    let arguments = arguments(action, rest)?;
    let fields = key.iter().map(|it| describe(it, with_colons));
    let echo = format!(
        "Adding entry to {} match table {}\n{:20} {}\n{}",
        table.match_type,
        words[0],
        "match key:",
        joined(
            fields.map(|(kind, values)| format!("{kind}-{values}")),
            "\t"
        ),
        echo_call(words[1], &arguments),
    );
    let handle = client.bm_mt_add_entry(
        table.name.clone(),
        key,
        action.name.clone(),
        arguments,
        options,
    )?;
    Ok(format!("{echo}Entry has been added with handle {handle}\n"))
}

fn modify(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    let (action, handle) = (
        program.table_action(table, words[1])?,
        number(words[2], ENTRY)?,
    );
    let arguments = arguments(action, &words[3..])?;
    client.bm_mt_modify_entry(table.name.clone(), handle, action.name.clone(), arguments)?;
    Ok(format!(
        "Modifying entry {handle} for {} match table {}\n",
        table.match_type, words[0]
    ))
}

fn delete(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (table, handle) = (program.find_table(words[0])?, number(words[1], ENTRY)?);
    match table.action_profile {
        Some(_) => client.bm_mt_indirect_delete_entry(table.name.clone(), handle)?,
        None => client.bm_mt_delete_entry(table.name.clone(), handle)?,
    }
    Ok(format!("Deleting entry {handle} from {}\n", words[0]))
}

fn clear(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    silently(client.bm_mt_clear_entries(program.find_table(words[0])?.name.clone(), false))
}

fn set_default(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    let action = program.table_action(table, words[1])?;
    let arguments = arguments(action, &words[2..])?;
    let echo = format!(
        "Setting default action of {}\n{}",
        words[0],
        echo_call(words[1], &arguments)
    );
    client.bm_mt_set_default_action(table.name.clone(), action.name.clone(), arguments)?;
    Ok(echo)
}

fn reset_default(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?;
    silently(match table.action_profile {
        Some(_) => client.bm_mt_indirect_reset_default_entry(table.name.clone()),
        None => client.bm_mt_reset_default_entry(table.name.clone()),
    })
}

fn set_timeout(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?.name.clone();
    let (handle, timeout) = (number(words[1], ENTRY)?, number(words[2], "a timeout")?);
    client.bm_mt_set_entry_ttl(table, handle, timeout)?;
    Ok(format!(
        "Setting a {timeout} ms timeout for entry {handle}\n"
    ))
}

fn add_indirect(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
    is_group: bool,
) -> Result {
    let table = program.find_table(words[0])?;
    let WrittenEntry { key, rest, options } = WrittenEntry::parse(program, table, &words[1..])?;
    let [target] = rest else {
        return wrong("expected one member or group after `=>`");
    };
    let (name, target) = (&table.name, number(target, "a handle")?);
    let handle = match is_group {
        true => client.bm_mt_indirect_ws_add_entry(name.clone(), key, target, options)?,
        false => client.bm_mt_indirect_add_entry(name.clone(), key, target, options)?,
    };
    Ok(format!(
        "Adding entry to indirect match table {name}\nEntry has been added with handle {handle}\n"
    ))
}

fn set_default_member(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?.name.clone();
    silently(
        client.bm_mt_indirect_set_default_member(table, number(words[1], "a member's handle")?),
    )
}

fn set_default_group(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let table = program.find_table(words[0])?.name.clone();
    silently(
        client.bm_mt_indirect_ws_set_default_group(table, number(words[1], "a group's handle")?),
    )
}
