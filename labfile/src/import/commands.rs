//! The shell commands with which other tools give a node its addresses and routes.

use std::net::IpAddr;

use ipnet::IpNet;

use super::Notes;
use super::network::{Network, push};
use super::shell::{self, SimpleCommand};
use crate::place::At;
use crate::plan::Kind;
use crate::spec::value::{Address, Prefix, Several};

#[derive(Debug, PartialEq)]
enum HostCommand<'a> {
    Address {
        interface: &'a str,
        address: Address,
    },
    /// `destination` is a prefix or `default`.
    Route {
        destination: String,
        gateway: IpAddr,
    },
    /// The command sets something that every lab has anyway.
    Redundant,
    Unknown,
}

impl Network {
    /// A host has one gateway for a destination in each family, so there the last one counts.
    fn add_route(&mut self, node: &At<String>, destination: &str, gateway: At<IpAddr>) {
        let (place, node) = (gateway.place, &mut self.nodes[node]);
        let routes = node.routes.entry(place.holding(destination.into()));
        let vias = &mut routes
            .or_insert_with(|| place.holding(Several::default()))
            .value
            .0;
        if node.kind == Some(Kind::Host) {
            vias.retain(|via| via.contains(':') != gateway.is_ipv6());
        }
        vias.push(gateway.to_string());
    }

    /// Does in the lab's terms what a command line would do in `node`, as far as that is known.
    pub fn interpret(&mut self, node: &At<String>, line: &At<String>, notes: &mut Notes) {
        let place = line.place;
        for SimpleCommand {
            words,
            is_conditional,
        } in shell::commands(line)
        {
            let command = meaning(&words);
            let is_plain = || {
                line.split_whitespace().eq(&words)
                    && matches!(without_family(&words)[..], ["ip", _, _, _, "dev", _])
            };
            let is_scripted = matches!(command, HostCommand::Address { .. }) && !is_plain();
            notes.has_scripted_address |= is_scripted;
            let is_taken = !(is_conditional || is_scripted && self.plain_only);
            match command {
                HostCommand::Redundant => {}
                HostCommand::Address {
                    interface: "lo",
                    address,
                } if is_taken && self.nodes[node].kind.is_none() => {
                    push(&mut self.nodes[node].loopback, place.holding(address));
                }
                HostCommand::Address { interface, address } if is_taken => {
                    match self.endpoint_of(node, |it| it.name.as_deref() == Some(interface)) {
                        Some(endpoint) => endpoint.add_address(place.holding(address)),
                        None => notes.ignore(format!("{node}'s address on {interface}")),
                    }
                }
                HostCommand::Route {
                    destination,
                    gateway,
                } if is_taken => {
                    self.add_route(node, &destination, place.holding(gateway));
                }
                _ if may_set_address(&words) => notes.changes.push(format!(
                    "{node} does not get the address from `{}`",
                    words.join(" ")
                )),
                _ => notes.ignore(format!("`{}` commands", words[0])),
            }
        }
    }
}

fn meaning(words: &[String]) -> HostCommand<'_> {
    let words = without_family(words);
    let adds =
        |verb: &str| "add".starts_with(verb) || verb.len() > 2 && "replace".starts_with(verb);
    let understood = match words[..] {
        ["ip", object, verb, ref rest @ ..] if "address".starts_with(object) && adds(verb) => {
            ip_address(rest)
        }
        ["ip", object, verb, destination, ref rest @ ..]
            if "route".starts_with(object) && adds(verb) =>
        {
            ip_route(destination, rest)
        }
        ["route", "add", destination @ "default", "gw", gateway, ..]
        | ["route", "add", "-net", destination, "gw", gateway, ..] => route(destination, gateway),
        [
            "route",
            "add",
            "-net",
            address,
            "netmask",
            mask,
            "gw",
            gateway,
            ..,
        ] => masked(address, mask).and_then(|net| route(&net, gateway)),
        ["route", "add", "-host", address, "gw", gateway, ..] => {
            route(&format!("{address}/32"), gateway)
        }
        ["ifconfig", interface, ref rest @ ..] => ifconfig(interface, rest),
        ["ip", object, "set", .., "up"] | ["ip", object, "set", "up", _]
            if "link".starts_with(object) && words.len() <= 6 =>
        {
            Some(HostCommand::Redundant)
        }
        ["ip", object, "del" | "delete", "default", ..] if "route".starts_with(object) => {
            Some(HostCommand::Redundant)
        }
        ["true" | ":" | "sleep", ..] => Some(HostCommand::Redundant),
        _ => None,
    };
    understood.unwrap_or(HostCommand::Unknown)
}

/// Whether a command that was not understood seems to give an interface its address.
fn may_set_address(words: &[String]) -> bool {
    let words = without_family(words);
    let adds = |three: &[&str]| matches!(*three, ["ip", object, "add" | "a" | "replace"] if "address".starts_with(object));
    match words[..] {
        ["ifconfig", ref rest @ ..] => rest.iter().any(|word| word.contains(['.', ':', '$'])),
        _ => words.windows(3).any(adds),
    }
}

fn without_family(words: &[String]) -> Vec<&str> {
    let words = words.iter().map(String::as_str);
    words.filter(|word| !matches!(*word, "-4" | "-6")).collect()
}

/// Reads the arguments of `ip address add`, which may come in any order.
fn ip_address<'a>(arguments: &[&'a str]) -> Option<HostCommand<'a>> {
    let (mut interface, mut address) = (None, None);
    let mut words = arguments.iter().copied();
    while let Some(word) = words.next() {
        match word {
            "dev" => interface = words.next(),
            "brd" | "broadcast" | "label" => _ = words.next(),
            "local" | "nodad" => {}
            _ => address = Some(word.parse().ok()?),
        }
    }
    let (interface, address) = interface.zip(address)?;
    Some(HostCommand::Address { interface, address })
}

fn ip_route<'a>(destination: &'a str, arguments: &[&str]) -> Option<HostCommand<'a>> {
    match *arguments {
        ["via", gateway] | ["via", gateway, "dev", _] | ["dev", _, "via", gateway] => {
            route(destination, gateway)
        }
        _ => None,
    }
}

fn ifconfig<'a>(interface: &'a str, arguments: &[&str]) -> Option<HostCommand<'a>> {
    let arguments = arguments.strip_suffix(&["up"]).unwrap_or(arguments);
    let address = match *arguments.strip_prefix(&["inet"]).unwrap_or(arguments) {
        [] => return Some(HostCommand::Redundant),
        [address] | ["inet6", "add", address] => address.parse().ok()?,
        [address, "netmask", mask] => masked(address, mask)?.parse().ok()?,
        _ => return None,
    };
    Some(HostCommand::Address { interface, address })
}

/// Writes an address and its netmask as `ADDRESS/LENGTH`.
fn masked(address: &str, mask: &str) -> Option<String> {
    Some(
        IpNet::with_netmask(address.parse().ok()?, mask.parse().ok()?)
            .ok()?
            .to_string(),
    )
}

fn route<'a>(destination: &str, gateway: &str) -> Option<HostCommand<'a>> {
    let gateway = gateway.parse().ok()?;
    (destination == "default" || destination.parse::<Prefix>().is_ok()).then_some(
        HostCommand::Route {
            destination: destination.into(),
            gateway,
        },
    )
}
