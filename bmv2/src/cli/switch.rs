//! The commands of queues, of ports, and of the switch as a whole.

use std::fs;

use super::values::number;
use super::{Cli, Command, Result, joined, lines, silently, wrong};
use crate::thrift::{Management, Queues};

const PORT: &str = "a port";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("set_queue_depth PACKETS [PORT] [PRIORITY]", "Sets the depth of every queue, of a port's, or of one", set_depth),
    Command("set_queue_rate PACKETS_A_SECOND [PORT] [PRIORITY]", "Sets the rate of every port, of one, or of one queue", set_rate),
    Command("show_ports", "Lists the ports", show_ports),
    Command("port_add INTERFACE PORT [CAPTURE]", "Adds a port to BMv2", add_port),
    Command("port_remove PORT", "Removes a port from BMv2", |cli, words| silently(cli.client.bm_dev_mgr_remove_port(number(words[0], PORT)?))),
    Command("switch_info", "Shows the device id, and where the switch listens", info),
    Command("get_time_elapsed", "Shows the microseconds since the switch started", |cli, _| Ok(format!("{}\n", cli.client.get_time_elapsed_us()?))),
    Command("get_time_since_epoch", "Shows the microseconds since 1970", |cli, _| Ok(format!("{}\n", cli.client.get_time_since_epoch_us()?))),
    Command("reset_state", "Empties the tables, the multicast groups and all arrays", |cli, _| silently(cli.client.bm_reset_state())),
    Command("load_new_config_file FILE", "Loads another program, which later commands then fill", load),
    Command("swap_configs", "Sends packets through the program that was loaded", swap),
    Command("write_config_to_file FILE", "Saves the program's JSON", save),
];

fn port_and_priority(words: &[&str]) -> Result<Vec<i32>> {
    words
        .iter()
        .map(|it| number(it, "a port or a priority"))
        .collect()
}

fn set_depth(Cli { client, .. }: &mut Cli, words: &[&str]) -> Result {
    let depth = number(words[0], "a depth")?;
    silently(match port_and_priority(&words[1..])?[..] {
        [port, priority] => client.set_egress_priority_queue_depth(port, priority, depth),
        [port] => client.set_egress_queue_depth(port, depth),
        _ => client.set_all_egress_queue_depths(depth),
    })
}

fn set_rate(Cli { client, .. }: &mut Cli, words: &[&str]) -> Result {
    let rate = number(words[0], "a rate")?;
    silently(match port_and_priority(&words[1..])?[..] {
        [port, priority] => client.set_egress_priority_queue_rate(port, priority, rate),
        [port] => client.set_egress_queue_rate(port, rate),
        _ => client.set_all_egress_queue_rates(rate),
    })
}

fn show_ports(cli: &mut Cli, _: &[&str]) -> Result {
    let row = |port: &str, name: &str, state: &str, rest: &str| {
        format!("{port:^10}{name:^20}{state:^10}{rest}")
    };
    let mut rows = vec![
        row("port #", "iface name", "status", "extra info"),
        "=".repeat(50),
    ];
    for port in cli.client.bm_dev_mgr_show_ports()? {
        let extra = joined(
            port.extra
                .iter()
                .map(|(key, value)| format!("{key}={value}")),
            "; ",
        );
        let state = if port.is_up { "UP" } else { "DOWN" };
        rows.push(row(
            &port.number.to_string(),
            &port.interface,
            state,
            &extra,
        ));
    }
    Ok(lines(rows))
}

fn add_port(cli: &mut Cli, words: &[&str]) -> Result {
    let capture = words.get(2).map(|path| cli.file(path)).transpose()?;
    let (port, capture) = (number(words[1], PORT)?, capture.unwrap_or_default().into());
    silently(
        cli.client
            .bm_dev_mgr_add_port(words[0].into(), port, Some(capture)),
    )
}

fn info(cli: &mut Cli, _: &[&str]) -> Result {
    let info = cli.client.bm_mgmt_get_info()?;
    let rows = [
        ("device_id", Some(info.device_id.to_string())),
        ("thrift_port", Some(info.thrift_port.to_string())),
        ("notifications_socket", info.notifications_socket),
        ("elogger_socket", info.elogger_socket),
        ("debugger_socket", info.debugger_socket),
    ];
    Ok(lines(rows.map(|(name, value)| {
        format!("{name:25}: {}", value.as_deref().unwrap_or("None"))
    })))
}

impl Cli {
    fn file<'a>(&self, path: &'a str) -> Result<&'a str> {
        match self.may_use_files {
            true => Ok(path),
            false => wrong("a switch's entries cannot read or write other files"),
        }
    }
}

fn load(cli: &mut Cli, words: &[&str]) -> Result {
    let path = cli.file(words[0])?;
    let bytes = fs::read(path).or_else(|error| wrong(format!("cannot read {path}: {error}")))?;
    let json = net::text::decode(&bytes).or_else(|error| wrong(format!("{path}: {error}")))?;
    cli.client.bm_load_new_config(json.clone())?;
    cli.describe(&json)?;
    Ok("Loading new Json config\n".into())
}

fn swap(cli: &mut Cli, _: &[&str]) -> Result {
    cli.client.bm_swap_configs()?;
    Ok("Swapping configs\n".into())
}

fn save(cli: &mut Cli, words: &[&str]) -> Result {
    let path = cli.file(words[0])?;
    fs::write(path, cli.client.bm_get_config()?)
        .or_else(|error| wrong(format!("cannot write {path}: {error}")))?;
    Ok(String::new())
}
