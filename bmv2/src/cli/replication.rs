//! The commands of multicast groups and mirroring sessions.

use serde_json::Value;

use super::dumps::{ITEM, SECTION};
use super::values::number;
use super::{Cli, Command, Result, joined, silently};
use crate::thrift::{Error, Mirroring, MirroringSession, Multicast};

const GROUP: &str = "a group";
const NODE: &str = "a node's handle";
const SESSION: &str = "a session";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("mc_mgrp_create GROUP", "Adds an empty multicast group", create_group),
    Command("mc_mgrp_destroy GROUP", "Deletes a multicast group", destroy_group),
    Command("mc_node_create RID PORT… | LAG…", "Adds a node, whose copies have this egress_rid", create_node),
    Command("mc_node_update NODE PORT… | LAG…", "Changes a node's ports", update_node),
    Command("mc_node_destroy NODE", "Deletes a node", destroy_node),
    Command("mc_node_associate GROUP NODE", "Puts a node in a group", associate),
    Command("mc_node_dissociate GROUP NODE", "Takes a node out of its group", dissociate),
    Command("mc_set_lag_membership LAG PORT…", "Sets the ports of a link aggregation group", set_lag),
    Command("mc_dump", "Shows the multicast groups", dump),
    Command("mirroring_add SESSION PORT", "Sends a session's clones to a port", mirror_to_port),
    Command("mirroring_add_mc SESSION GROUP", "Sends a session's clones to a multicast group", mirror_to_group),
    Command("mirroring_delete SESSION", "Deletes a session", delete_session),
    Command("mirroring_get SESSION", "Shows a session", get_session),
];

fn create_group(cli: &mut Cli, words: &[&str]) -> Result {
    let group = cli.client.bm_mc_mgrp_create(number(words[0], GROUP)?)?;
    Ok(format!("Creating multicast group {group}\n"))
}

fn destroy_group(cli: &mut Cli, words: &[&str]) -> Result {
    let group = number(words[0], GROUP)?;
    cli.client.bm_mc_mgrp_destroy(group)?;
    Ok(format!("Destroying multicast group {group}\n"))
}

/// A digit for each number up to the highest, with 0 last.
fn bitmap(words: &[&str]) -> Result {
    let numbers = words
        .iter()
        .map(|it| number(it, "a port"))
        .collect::<Result<Vec<u16>>>()?;
    let digit = |at| if numbers.contains(&at) { '1' } else { '0' };
    Ok(numbers
        .iter()
        .max()
        .map_or_else(String::new, |last| (0..=*last).rev().map(digit).collect()))
}

fn ports_and_lags(words: &[&str]) -> Result<(String, String)> {
    let mut parts = words.splitn(2, |it| *it == "|");
    let mut next = || bitmap(parts.next().unwrap_or_default());
    Ok((next()?, next()?))
}

fn create_node(cli: &mut Cli, words: &[&str]) -> Result {
    let (rid, (ports, lags)) = (
        number(words[0], "a replica's id")?,
        ports_and_lags(&words[1..])?,
    );
    let echo = format!("Creating node with rid {rid} , port map {ports} and lag map {lags}");
    let handle = cli.client.bm_mc_node_create(rid, ports, lags)?;
    Ok(format!("{echo}\nnode was created with handle {handle}\n"))
}

fn update_node(cli: &mut Cli, words: &[&str]) -> Result {
    let (node, (ports, lags)) = (number(words[0], NODE)?, ports_and_lags(&words[1..])?);
    let echo = format!("Updating node {node} with port map {ports} and lag map {lags}\n");
    Ok(cli
        .client
        .bm_mc_node_update(node, ports, lags)
        .map(|()| echo)?)
}

fn destroy_node(cli: &mut Cli, words: &[&str]) -> Result {
    let node = number(words[0], NODE)?;
    cli.client.bm_mc_node_destroy(node)?;
    Ok(format!("Destroying node {node}\n"))
}

fn associate(cli: &mut Cli, words: &[&str]) -> Result {
    let (group, node) = (number(words[0], GROUP)?, number(words[1], NODE)?);
    cli.client.bm_mc_node_associate(group, node)?;
    Ok(format!(
        "Associating node {node} to multicast group {group}\n"
    ))
}

fn dissociate(cli: &mut Cli, words: &[&str]) -> Result {
    let (group, node) = (number(words[0], GROUP)?, number(words[1], NODE)?);
    cli.client.bm_mc_node_dissociate(group, node)?;
    Ok(format!(
        "Dissociating node {node} from multicast group {group}\n"
    ))
}

fn set_lag(cli: &mut Cli, words: &[&str]) -> Result {
    let (lag, ports) = (number(words[0], "a LAG")?, bitmap(&words[1..])?);
    let echo = format!("Setting lag membership: {lag} <- {ports}\n");
    Ok(cli
        .client
        .bm_mc_set_lag_membership(lag, ports)
        .map(|()| echo)?)
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// A node has its replica's id in a record of level 1, and its ports in one of level 2.
fn dump(cli: &mut Cli, _: &[&str]) -> Result {
    let all: Value = serde_json::from_str(&cli.client.bm_mc_get_entries()?)
        .map_err(|error| Error::Failed(format!("the switch sent malformed JSON: {error}")))?;
    let record = |level: &str, handle: &Value| {
        let found = items(&all[level]).iter().find(|it| it["handle"] == *handle);
        found.unwrap_or(&Value::Null)
    };
    let list = |numbers: &Value| joined(items(numbers), ", ");
    let mut text = format!("{SECTION}MC ENTRIES\n");
    for group in items(&all["mgrps"]) {
        text += &format!("{ITEM}mgrp({})\n", group["id"]);
        for handle in items(&group["l1_handles"]) {
            let node = record("l1_handles", handle);
            let (rid, members) = (&node["rid"], record("l2_handles", &node["l2_handle"]));
            let (ports, lags) = (list(&members["ports"]), list(&members["lags"]));
            text +=
                &format!("  -> (L1h={handle}, rid={rid}) -> (ports=[{ports}], lags=[{lags}])\n");
        }
    }
    text += &format!("{SECTION}LAGS\n");
    for lag in items(&all["lags"]) {
        text += &format!("lag({}) -> ports=[{}]\n", lag["id"], list(&lag["ports"]));
    }
    Ok(text + SECTION)
}

fn mirror_to_port(cli: &mut Cli, words: &[&str]) -> Result {
    let to = MirroringSession {
        port: Some(number(words[1], "a port")?),
        group: None,
    };
    silently(
        cli.client
            .mirroring_session_add(number(words[0], SESSION)?, to),
    )
}

fn mirror_to_group(cli: &mut Cli, words: &[&str]) -> Result {
    let to = MirroringSession {
        port: None,
        group: Some(number(words[1], GROUP)?),
    };
    silently(
        cli.client
            .mirroring_session_add(number(words[0], SESSION)?, to),
    )
}

fn delete_session(cli: &mut Cli, words: &[&str]) -> Result {
    silently(
        cli.client
            .mirroring_session_delete(number(words[0], SESSION)?),
    )
}

fn get_session(cli: &mut Cli, words: &[&str]) -> Result {
    let to = cli
        .client
        .mirroring_session_get(number(words[0], SESSION)?)?;
    let [port, group] = [to.port, to.group].map(|it| it.map_or("None".into(), |it| it.to_string()));
    Ok(format!(
        "MirroringSessionConfig(port={port}, mgid={group})\n"
    ))
}
