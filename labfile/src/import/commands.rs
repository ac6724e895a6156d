//! The shell commands with which other tools give a node its addresses and routes.

use std::net::IpAddr;

use crate::spec::value::{Address, Prefix};

#[derive(Debug, PartialEq)]
pub(super) enum Meaning<'a> {
    Address {
        interface: &'a str,
        address: Address,
    },
    /// `destination` is a prefix or `default`.
    Route {
        destination: &'a str,
        gateway: IpAddr,
    },
    /// Something that holds in every lab anyway.
    Needless,
    Unknown,
}

pub(super) fn meaning(command: &str) -> Meaning<'_> {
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
            .map(|address| Meaning::Address { interface, address }),
        [
            "ip",
            object,
            "add" | "a" | "replace",
            destination,
            "via",
            gateway,
            ref rest @ ..,
        ] if abbreviates(object, "route") && matches!(rest, [] | ["dev", _]) => {
            route(destination, gateway).map(|gateway| Meaning::Route {
                destination,
                gateway,
            })
        }
        ["route", "add", destination @ "default", "gw", gateway, ..] => route(destination, gateway)
            .map(|gateway| Meaning::Route {
                destination,
                gateway,
            }),
        ["ip", object, "set", .., "up"] if abbreviates(object, "link") && words.len() <= 6 => {
            Some(Meaning::Needless)
        }
        ["ip", object, "del" | "delete", "default", ..] if abbreviates(object, "route") => {
            Some(Meaning::Needless)
        }
        _ => None,
    };
    understood.unwrap_or(Meaning::Unknown)
}
