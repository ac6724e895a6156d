//! Decides, for a bridge with `redirect`, which frames go to the switch and from when on.

mod takeover;

use std::collections::BTreeSet;

use fib::classifier::switch_interface;
use fib::interfaces::{Event, Link, View};
use fib::redirection::{
    FABRIC_HEADROOM, MOST_ADDRESSES, RedirectedPort, Redirection, twin_interface,
};
use fib::{Exception, Scope};

pub use self::takeover::Takeover;
use crate::{Config, PortConfig};

/// No veth can have a larger MTU.
const LARGEST_MTU: u32 = 65_535;

/// The redirection for a switch that runs the base. It has no port if one of the switch's cannot be reached, since
/// any route may lead there. The exception then says so.
pub fn plan(
    ports: &[PortConfig],
    view: &View,
    exceptions: &BTreeSet<Exception>,
) -> (Redirection, Option<Exception>) {
    let find = |name: &str| view.links.iter().find(|(_, link)| link.name == name);
    let wired = |name: String, number, port: &PortConfig| {
        let room = if port.fabric { FABRIC_HEADROOM } else { 0 };
        let needed = find(&port.interface).map_or(0, |(_, link)| LARGEST_MTU.min(link.mtu + room));
        match find(&name).filter(|(_, link)| link.up) {
            None => Err(format!(
                "{name}, which must lead to the switch's port {number}, is missing or down"
            )),
            Some((_, link)) if link.mtu < needed => Err(format!("{name} needs an MTU of {needed}")),
            Some((&ifindex, _)) => Ok(ifindex),
        }
    };
    let of_port = |port: &PortConfig| {
        let front_ifindex = wired(switch_interface(port.port), port.port, port)?;
        let twin_ifindex = wired(
            twin_interface(port.port),
            port.twin.unwrap_or_default(),
            port,
        )?;
        let arriving = Scope::ingress(&port.interface);
        Ok(find(&port.interface).map(|(&ifindex, _)| RedirectedPort {
            ifindex,
            front_ifindex,
            twin_ifindex,
            has_transit: !exceptions.iter().any(|it| it.scope.contains(&arriving)),
            is_fabric: port.fabric,
        }))
    };
    let ports: Result<Vec<_>, String> = ports
        .iter()
        .map(of_port)
        .filter_map(Result::transpose)
        .collect();
    let addresses = view
        .addresses
        .iter()
        .map(|it| it.local)
        .take(MOST_ADDRESSES)
        .collect();
    match ports {
        Ok(ports) => (Redirection { ports, addresses }, None),
        Err(reason) => (
            Redirection::default(),
            Some(Exception::new(Scope::default(), reason)),
        ),
    }
}

/// Whether the switch may add headers to a packet that leaves by a fabric port.
pub fn needs_headroom(config: &Config) -> bool {
    !config.addons.is_empty() || config.program.folder.is_some()
}

/// Lowers the MTU of fabric ports in the kernel's news. The switch sends by the router's own interface, which has no
/// room for add-ons' headers beyond its MTU, so the kernel must get the longest packets.
pub fn leave_headroom(config: &Config, events: &mut [Event]) {
    let lower = |link: &mut Link| {
        if config
            .ports
            .iter()
            .any(|it| it.fabric && it.interface == link.name)
        {
            link.mtu = link.mtu.saturating_sub(FABRIC_HEADROOM);
        }
    };
    for event in events
        .iter_mut()
        .filter(|_| config.redirect && needs_headroom(config))
    {
        match event {
            Event::Snapshot(view) => view.links.values_mut().for_each(lower),
            Event::Link(_, Some(link)) => lower(link),
            _ => {}
        }
    }
}
