//! What the kernel's settings mean for the switch.

use std::collections::BTreeSet;

use net::Family::{self, V4, V6};

use super::{Hash, Offload, Port};
use crate::namespace::Namespace;
use crate::namespace::devices::Device;
use crate::namespace::routes::is_routable;
use crate::namespace::sysctls::folder;
use crate::{Action, Scope};

pub(super) fn assess(
    namespace: &Namespace,
    ports: &[Port],
    checks_sources: bool,
    offload: &mut Offload,
) {
    let sysctls = &namespace.sysctls;
    let multipath = |family| Scope {
        multipath: true,
        ..Scope::family(family)
    };
    for family in Family::ALL {
        offload.hashes[family as usize] = match (sysctls.hash_policy(family), family) {
            (0, V4) => Hash::Addresses,
            (0, V6) => Hash::FlowLabel,
            (1, _) => Hash::Ports,
            (policy, _) => {
                let name = format!("net.{}.fib_multipath_hash_policy", folder(family));
                offload.except(multipath(family), format!("{name} is {policy}"));
                Hash::Ports
            }
        };
        assess_forwarding(namespace, ports, family, offload);
    }
    for (path, scope) in [
        ("ipv4/fib_multipath_use_neigh", multipath(V4)),
        ("ipv4/ip_forward_use_pmtu", Scope::family(V4)),
    ] {
        if sysctls.global(path) != 0 {
            offload.except(scope, format!("net.{} is on", path.replace('/', ".")));
        }
    }

    for &Port { ifindex, link } in ports {
        let name = &link.name;
        if sysctls.shared(name, "rp_filter") != [0, 0] && !checks_sources {
            let reason = format!("{name} checks reverse paths (rp_filter)");
            offload.except(Scope::ingress(name).of(V4), reason);
        }
        // A router follows redirects only if both settings are on, and then for transit packets too.
        if !sysctls.shared(name, "accept_redirects").contains(&0) && sysctls.forwards(V4, name) {
            let reason = format!("{name} follows ICMP redirects (accept_redirects)");
            offload.except(Scope::egress(name).of(V4), reason);
        }
        if let Some(mtu) = (sysctls.of(V6, name, "mtu")).filter(|mtu| *mtu < link.mtu.into()) {
            let reason = format!("{name} has an IPv6 MTU of {mtu}");
            offload.except(Scope::egress(name).of(V6), reason);
        }
        // The kernel then drops FRR's routes over the port, which zebra need not notice.
        if !sysctls.has_ipv6(name) {
            offload.unforwarded.insert(Scope::egress(name).of(V6));
        }
        for &(_, address) in namespace.proxies.iter().filter(|(at, _)| *at == ifindex) {
            let scope = Scope {
                ingress: Some(name.clone()),
                ..Scope::destination(address.into())
            };
            offload.except(scope, format!("{name} is a neighbour proxy for {address}"));
        }
    }
}

fn assess_forwarding(namespace: &Namespace, ports: &[Port], family: Family, offload: &mut Offload) {
    let sysctls = &namespace.sysctls;
    let causes: Vec<_> = (ports.iter().map(|port| &port.link.name))
        .filter_map(|name| match family {
            _ if !sysctls.forwards(family, name) => Some((name, "forwarding is off")),
            V6 if !sysctls.has_ipv6(name) => Some((name, "is disabled")),
            _ => None,
        })
        .collect();
    let closed = match &causes[..] {
        [(_, cause), ..]
            if causes.len() == ports.len() && causes.iter().all(|it| it.1 == *cause) =>
        {
            vec![(Scope::family(family), format!("{family} {cause}"))]
        }
        _ => (causes.iter())
            .map(|(name, cause)| {
                let scope = Scope::ingress(name).of(family);
                (scope, format!("{family} {cause} on {name}"))
            })
            .collect(),
    };
    // Forwarding is off by default, so that is not reported on a router without addresses of the family.
    let addressed: BTreeSet<_> = (namespace.routes.iter())
        .filter(|route| route.action == Action::Local && Family::of(&route.prefix) == family)
        .filter(|route| is_routable(route.prefix.addr()))
        .filter_map(|route| namespace.name(route.local_ifindex?))
        .collect();
    for (scope, reason) in closed {
        // The same holds for a device on top of a port that has none, such as VRRP's for the other family.
        let is_stacked = |name: &&String| {
            namespace
                .link(name)
                .is_some_and(|it| it.1.device != Device::Other)
        };
        let has_addresses = match scope.ingress.as_ref().filter(is_stacked) {
            Some(name) => addressed.contains(name.as_str()),
            None => !addressed.is_empty(),
        };
        match has_addresses {
            true => offload.except(scope, reason),
            false => _ = offload.unforwarded.insert(scope),
        }
    }
}
