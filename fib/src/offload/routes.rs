//! What the routes that zebra did not install mean for the switch.

use std::collections::BTreeMap;
use std::net::IpAddr;

use net::Family;

use super::{Offload, Port};
use crate::namespace::Namespace;
use crate::namespace::routes::{FRR_METRIC, LOCAL_TABLE, MAIN_TABLE, choose, has_routable};
use crate::{Action, Scope};

pub(super) fn assess(namespace: &Namespace, ports: &[Port], offload: &mut Offload) {
    let routes = || (namespace.routes.iter()).filter(|route| has_routable(route.prefix));
    offload.routes = choose(routes().filter(|route| !route.is_of_frr()));
    for choice in offload.routes.values_mut() {
        if choice.metric == FRR_METRIC {
            choice.caveat = Some("its route has FRR's metric, and either could be used".into());
        }
    }
    for prefix in &namespace.changing_routes {
        offload.unforwarded.insert(Scope::destination(*prefix));
    }

    let by_index: BTreeMap<_, _> = ports.iter().map(|port| (port.ifindex, *port)).collect();
    for route in routes() {
        let is_main = [MAIN_TABLE, LOCAL_TABLE].contains(&route.table);
        let (prefix, is_host) = (route.prefix, route.prefix == route.prefix.addr().into());
        match (&route.action, prefix.addr()) {
            (Action::Local | Action::Broadcast, IpAddr::V4(address)) if is_host && is_main => {
                offload.own_addresses.insert(address);
            }
            (Action::Local, _) if !is_host && (is_main || prefix.addr().is_ipv4()) => {
                _ = offload.own_prefixes.insert(prefix)
            }
            // The local table comes first, even if the main table has a longer prefix.
            _ if route.table == LOCAL_TABLE && !is_host => {
                let reason = format!("the local table has a route to {prefix}");
                offload.except(Scope::destination(prefix), reason);
            }
            (Action::Forward(hops), _) => {
                let on_link = hops
                    .iter()
                    .filter(|it| it.hop.gateway.is_none() && !it.hop.encapsulated);
                for &port in on_link.filter_map(|it| by_index.get(&it.hop.ifindex)) {
                    if sends_redirects(namespace, port, Family::of(&prefix)) {
                        offload.port(port).redirected.insert(prefix);
                    }
                }
            }
            _ => {}
        }
    }
}

/// IPv6 has no setting that turns redirects off.
fn sends_redirects(namespace: &Namespace, port: Port, family: Family) -> bool {
    family == Family::V6 || namespace.sysctls.shared(&port.link.name, "send_redirects") != [0, 0]
}
