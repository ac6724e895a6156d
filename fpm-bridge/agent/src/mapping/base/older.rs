//! Maps exceptions onto a program that was compiled before the base had `p4/base/linux.p4`.
//!
//! Its routing tables offer three ways to the kernel: a route's fate, an MTU of 0 on the outgoing port,
//! and relaying an incoming port to its twin.

use std::collections::BTreeSet;

use fib::offload::Hash;
use fib::{Exception, Scope};
use net::Family;

use crate::mapping::{MappedExceptions, Punts, Router};

/// What no entry can make such a program do.
pub const LIMITS: &str = "the program was compiled by an older supernode: it forwards martians, IP options \
    and fragments unchecked, sends no redirects, and on a port without a twin drops bridged frames; \
    compile it again";

pub(super) fn map(router: &Router, mut exceptions: BTreeSet<Exception>) -> MappedExceptions {
    let offload = router.offload;
    for family in Family::ALL {
        if offload.hashes[family as usize] != Hash::Ports {
            let scope = Scope {
                multipath: true,
                ..Scope::family(family)
            };
            let reason = "fib_multipath_hash_policy is 0, and the program always hashes the ports";
            exceptions.insert(Exception::new(scope, reason));
        }
    }
    let mut mapped = MappedExceptions::default();
    let punts = &mut mapped.punts;
    // An add-on may look for the fate of a miss.
    punts.misses = !router.has_addons || !exceptions.is_empty();
    punts.routes.prefixes.extend(&offload.own_prefixes);
    for scope in &offload.unforwarded {
        // A port's packets cannot be told apart by family, and these are not worth all of the port.
        if scope.ingress.is_none() && scope.egress.is_none() {
            punt(scope, router, punts);
        }
    }
    for Exception { scope, reason } in exceptions {
        let scope = punt(&scope, router, punts);
        mapped.exceptions.insert(Exception { scope, reason });
    }
    mapped
}

/// Punts the packets of a scope. It returns the scope that it really punts, which may be wider.
fn punt(scope: &Scope, router: &Router, punts: &mut Punts) -> Scope {
    let [ingress, egress] = [&scope.ingress, &scope.egress].map(|name| router.port(name.as_ref()?));
    // A relayed port would also lose the add-ons' messages.
    let relayable =
        ingress.filter(|port| port.twin.is_some() && !(port.fabric && router.has_addons));
    if scope.multipath {
        punts.routes.add_multipath(scope, router);
        scope.clone()
    } else if let Some(prefix) = scope.destination {
        punts.routes.prefixes.insert(prefix);
        Scope::destination(prefix)
    } else if let Some(port) = egress {
        let wider = Scope::egress(&port.interface);
        punts.ports.closed.insert(port.port);
        punts.routes.add_multipath(&wider, router);
        wider
    } else if let Some(port) = relayable {
        punts.ports.relayed.insert(port.port);
        Scope::ingress(&port.interface)
    } else if let Some(family) = scope.family {
        punts.routes.prefixes.insert(family.default_prefix());
        Scope::family(family)
    } else {
        (punts.ports.stations).extend(ingress.map(|port| port.port).zip(scope.mac));
        (punts.ports.closed).extend(router.ports.iter().map(|port| port.port));
        punts.routes.blackholes = true;
        Scope::default()
    }
}
