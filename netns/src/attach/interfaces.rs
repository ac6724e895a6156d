//! Which interfaces can be attached. Nothing here does I/O.

use std::collections::BTreeMap;

use fib::classifier::switch_interface;
use fib::namespace::Link;
use fib::redirection::twin_interface;

use super::wiring::is_own;
use crate::error::{Error, Result};

/// The twins of the front ports are numbered from 257, and must stay below the CPU port.
const LAST_PORT: u32 = 253;
/// These kinds of link name their peer as if it were their lower interface.
const PAIRS: [&str; 2] = ["veth", "netkit"];

/// Fails with the first of the named interfaces that is missing or unsuitable.
pub fn check(names: &[String], links: &BTreeMap<u32, Link>) -> Result<()> {
    for (position, name) in names.iter().enumerate() {
        let Some((&ifindex, link)) = links.iter().find(|(_, it)| it.name == *name) else {
            let hint = labfile::did_you_mean(name, links.values().map(|it| &*it.name));
            return Err(Error::Unknown(format!(
                "this network namespace has no interface `{name}`{hint}"
            )));
        };
        let cause = match names[..position].contains(name) {
            true => Some("it is named twice".into()),
            false => obstacle(ifindex, link, names, links),
        };
        if let Some(cause) = cause {
            return Err(Error::Invalid(format!("cannot attach {name}: {cause}")));
        }
    }
    Ok(())
}

fn obstacle(
    ifindex: u32,
    link: &Link,
    names: &[String],
    links: &BTreeMap<u32, Link>,
) -> Option<String> {
    let master = link.master.and_then(|it| links.get(&it));
    let lower = link
        .lower
        .filter(|_| !PAIRS.contains(&&*link.kind))
        .and_then(|it| links.get(&it));
    let also_named = master
        .into_iter()
        .chain(lower)
        .find(|it| names.contains(&it.name));
    Some(match (master, also_named) {
        _ if is_own(ifindex) => "it leads to a switch of supernode's".into(),
        _ if link.mac.is_none() || ifindex == fib::interfaces::LOOPBACK => {
            "it is not an Ethernet interface".into()
        }
        _ if link.kind == "vrf" => "it is a VRF; attach the interfaces in it".into(),
        (Some(Link { kind, name, .. }), _) if kind == "bond" || kind == "team" => {
            format!("it is in the {kind} {name}; attach {name} in its place")
        }
        (_, Some(other)) => format!(
            "it shares its frames with {}; attach only one of the two",
            other.name
        ),
        _ => return None,
    })
}

/// Numbers the ports from 1, but skips those whose own interfaces' names are taken. A network card may be called p4p1.
pub fn port_numbers(count: usize, links: &BTreeMap<u32, Link>) -> Result<Vec<u32>> {
    let is_free = |port: &u32| {
        let needed = [switch_interface(*port), twin_interface(*port)];
        (links.iter()).all(|(&ifindex, link)| is_own(ifindex) || !needed.contains(&link.name))
    };
    let numbers: Vec<_> = (1..=LAST_PORT).filter(is_free).take(count).collect();
    match numbers.len() {
        most if most < count => Err(Error::Invalid(format!(
            "cannot attach {count} interfaces; the switch has ports for {most}"
        ))),
        _ => Ok(numbers),
    }
}
