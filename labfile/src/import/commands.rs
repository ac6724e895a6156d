//! The shell commands with which other tools give a node its addresses and routes.

use std::net::IpAddr;

use crate::spec::value::{Address, Prefix};

#[derive(Debug, PartialEq)]
pub(super) enum HostCommand<'a> {
    Address {
        interface: &'a str,
        address: Address,
    },
    /// `destination` is a prefix or `default`.
    Route {
        destination: &'a str,
        gateway: IpAddr,
    },
    /// The command sets something that every lab has anyway.
    Redundant,
    Unknown,
}

pub(super) fn meaning(command: &str) -> HostCommand<'_> {
    let words: Vec<_> = command
        .split_whitespace()
        .filter(|word| !matches!(*word, "-4" | "-6"))
        .collect();
    let abbreviates = |word: &str, whole: &str| whole.starts_with(word);
    let route = |destination: &'_ str, gateway: &str| {
        (destination == "default" || destination.parse::<Prefix>().is_ok())
            .then(|| gateway.parse().ok())?
    };
    let understood = match words[..] {
        [
            "ip",
            object,
            "add" | "a" | "replace",
            address,
            "dev",
            interface,
        ] if abbreviates(object, "address") => address
            .parse()
            .ok()
            .map(|address| HostCommand::Address { interface, address }),
        [
            "ip",
            object,
            "add" | "a" | "replace",
            destination,
            "via",
            gateway,
            ref rest @ ..,
        ] if abbreviates(object, "route") && matches!(rest, [] | ["dev", _]) => {
            route(destination, gateway).map(|gateway| HostCommand::Route {
                destination,
                gateway,
            })
        }
        ["route", "add", destination @ "default", "gw", gateway, ..] => route(destination, gateway)
            .map(|gateway| HostCommand::Route {
                destination,
                gateway,
            }),
        ["ip", object, "set", .., "up"] if abbreviates(object, "link") && words.len() <= 6 => {
            Some(HostCommand::Redundant)
        }
        ["ip", object, "del" | "delete", "default", ..] if abbreviates(object, "route") => {
            Some(HostCommand::Redundant)
        }
        _ => None,
    };
    understood.unwrap_or(HostCommand::Unknown)
}
