//! The commands of action profiles and selectors.

use super::dumps::{ITEM, SECTION, target};
use super::values::{arguments, number};
use super::{Cli, Command, Result, joined, silently};
use crate::description::Profile;
use crate::thrift::{Client, Group, Member, Profiles, Target};

const MEMBER: &str = "a member's handle";
const GROUP: &str = "a group's handle";
const BY_TABLE: &str = "The same as its act_prof_ command, by the name of a table";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("act_prof_create_member PROFILE ACTION ARGUMENT…", "Adds a member", create_member),
    Command("act_prof_modify_member PROFILE ACTION MEMBER ARGUMENT…", "Changes what a member does", modify_member),
    Command("act_prof_delete_member PROFILE MEMBER", "Deletes a member", delete_member),
    Command("act_prof_create_group PROFILE", "Adds an empty group", create_group),
    Command("act_prof_delete_group PROFILE GROUP", "Deletes a group", delete_group),
    Command("act_prof_add_member_to_group PROFILE MEMBER GROUP", "Puts a member in a group", join),
    Command("act_prof_remove_member_from_group PROFILE MEMBER GROUP", "Takes a member out of a group", leave),
    Command("act_prof_dump PROFILE", "Shows the members and the groups", dump),
    Command("act_prof_dump_member PROFILE MEMBER", "Shows one member", dump_member),
    Command("act_prof_dump_group PROFILE GROUP", "Shows one group", dump_group),
    Command("table_indirect_create_member TABLE ACTION ARGUMENT…", BY_TABLE, |cli, words| by_table(cli, words, create_member)),
    Command("table_indirect_modify_member TABLE ACTION MEMBER ARGUMENT…", BY_TABLE, |cli, words| by_table(cli, words, modify_member)),
    Command("table_indirect_delete_member TABLE MEMBER", BY_TABLE, |cli, words| by_table(cli, words, delete_member)),
    Command("table_indirect_create_group TABLE", BY_TABLE, |cli, words| by_table(cli, words, create_group)),
    Command("table_indirect_delete_group TABLE GROUP", BY_TABLE, |cli, words| by_table(cli, words, delete_group)),
    Command("table_indirect_add_member_to_group TABLE MEMBER GROUP", BY_TABLE, |cli, words| by_table(cli, words, join)),
    Command("table_indirect_remove_member_from_group TABLE MEMBER GROUP", BY_TABLE, |cli, words| by_table(cli, words, leave)),
    Command("table_dump_member TABLE MEMBER", BY_TABLE, |cli, words| by_table(cli, words, dump_member)),
    Command("table_dump_group TABLE GROUP", BY_TABLE, |cli, words| by_table(cli, words, dump_group)),
];

fn by_table(cli: &mut Cli, words: &[&str], command: fn(&mut Cli, &[&str]) -> Result) -> Result {
    let profile = cli
        .program
        .profile_of(cli.program.find_table(words[0])?)?
        .name
        .clone();
    command(cli, &[&[&*profile], &words[1..]].concat())
}

impl Cli {
    fn profile_name(&self, word: &str) -> Result {
        Ok(self.program.find_profile(word)?.name.clone())
    }
}

fn create_member(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let profile = program.find_profile(words[0])?;
    let action = program.profile_action(profile, words[1])?;
    let arguments = arguments(action, &words[2..])?;
    let handle =
        client.bm_mt_act_prof_add_member(profile.name.clone(), action.name.clone(), arguments)?;
    Ok(format!("Member has been created with handle {handle}\n"))
}

fn modify_member(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let profile = program.find_profile(words[0])?;
    let (action, member) = (
        program.profile_action(profile, words[1])?,
        number(words[2], MEMBER)?,
    );
    let arguments = arguments(action, &words[3..])?;
    silently(client.bm_mt_act_prof_modify_member(
        profile.name.clone(),
        member,
        action.name.clone(),
        arguments,
    ))
}

fn delete_member(cli: &mut Cli, words: &[&str]) -> Result {
    let (profile, member) = (cli.profile_name(words[0])?, number(words[1], MEMBER)?);
    silently(cli.client.bm_mt_act_prof_delete_member(profile, member))
}

fn create_group(cli: &mut Cli, words: &[&str]) -> Result {
    let handle = cli
        .client
        .bm_mt_act_prof_create_group(cli.profile_name(words[0])?)?;
    Ok(format!("Group has been created with handle {handle}\n"))
}

fn delete_group(cli: &mut Cli, words: &[&str]) -> Result {
    let (profile, group) = (cli.profile_name(words[0])?, number(words[1], GROUP)?);
    silently(cli.client.bm_mt_act_prof_delete_group(profile, group))
}

fn join(cli: &mut Cli, words: &[&str]) -> Result {
    let (member, group) = (number(words[1], MEMBER)?, number(words[2], GROUP)?);
    silently(cli.client.bm_mt_act_prof_add_member_to_group(
        cli.profile_name(words[0])?,
        member,
        group,
    ))
}

fn leave(cli: &mut Cli, words: &[&str]) -> Result {
    let (member, group) = (number(words[1], MEMBER)?, number(words[2], GROUP)?);
    silently(cli.client.bm_mt_act_prof_remove_member_from_group(
        cli.profile_name(words[0])?,
        member,
        group,
    ))
}

fn dump(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    contents(client, program.find_profile(words[0])?)
}

fn dump_member(cli: &mut Cli, words: &[&str]) -> Result {
    let (profile, handle) = (cli.profile_name(words[0])?, number(words[1], MEMBER)?);
    Ok(member(
        cli.client.bm_mt_act_prof_get_member(profile, handle)?,
    ))
}

fn dump_group(cli: &mut Cli, words: &[&str]) -> Result {
    let (profile, handle) = (cli.profile_name(words[0])?, number(words[1], GROUP)?);
    Ok(group(cli.client.bm_mt_act_prof_get_group(profile, handle)?))
}

pub fn contents(client: &mut Client, profile: &Profile) -> Result {
    let mut text = format!("{SECTION}MEMBERS\n");
    for found in client.bm_mt_act_prof_get_members(profile.name.clone())? {
        text += &format!("{ITEM}{}", member(found));
    }
    if profile.selector.is_some() {
        text += &format!("{SECTION}GROUPS\n");
        for found in client.bm_mt_act_prof_get_groups(profile.name.clone())? {
            text += &format!("{ITEM}{}", group(found));
        }
    }
    Ok(text)
}

fn member(
    Member {
        handle,
        action,
        arguments,
    }: Member,
) -> String {
    format!(
        "Dumping member {handle}\n{}\n",
        target(&Target::Call(action, arguments))
    )
}

fn group(Group { handle, members }: Group) -> String {
    format!(
        "Dumping group {handle}\nMembers: [{}]\n",
        joined(members, ", ")
    )
}
