//! The mapping for a program that was compiled before the base had `p4/base/linux.p4`.
//!
//! Its routing tables offer three ways to the kernel: a route's fate, an MTU of 0 on the outgoing port,
//! and relaying an incoming port to its twin.

use std::collections::BTreeSet;

use fib::offload::{Hash, Offload};
use fib::{Exception, Scope};

use super::{Mapped, Ports};
use crate::reconcile::Handover;
use crate::tables::Family;

/// What no entry can make such a program do.
pub const LIMITS: &str = "the program was compiled by an older supernode: it forwards martians, IP options \
    and fragments unchecked, sends no redirects, and on a port without a twin drops bridged frames; \
    compile it again";

pub(super) fn map(
    offload: &Offload,
    mut exceptions: BTreeSet<Exception>,
    ports: &Ports,
    has_addons: bool,
) -> Mapped {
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
    let mut mapped = Mapped::default();
    let handover = &mut mapped.handover;
    // An add-on may look for the fate of a miss, as P4Update does.
    handover.misses = !has_addons || !exceptions.is_empty();
    handover.routes.prefixes.extend(&offload.own_prefixes);
    for scope in &offload.unforwarded {
        // A port's packets cannot be told apart by family, and these are not worth all of the port.
        if scope.ingress.is_none() && scope.egress.is_none() {
            hand_over(scope, ports, has_addons, handover);
        }
    }
    for Exception { scope, reason } in exceptions {
        let scope = hand_over(&scope, ports, has_addons, handover);
        mapped.exceptions.insert(Exception { scope, reason });
    }
    mapped
}

/// Returns the scope that it really hands over.
fn hand_over(scope: &Scope, ports: &Ports, has_addons: bool, handover: &mut Handover) -> Scope {
    let [ingress, egress] = [&scope.ingress, &scope.egress].map(|name| ports.0.get(name.as_ref()?));
    // A relayed port would also lose the add-ons' messages.
    let relayable = ingress.filter(|port| port.twin.is_some() && !(port.fabric && has_addons));
    if scope.multipath {
        ports.hand_over_multipath(scope, handover);
        scope.clone()
    } else if let Some(prefix) = scope.destination {
        handover.routes.prefixes.insert(prefix);
        Scope::destination(prefix)
    } else if let Some(port) = egress {
        let wider = Scope::egress(&port.interface);
        handover.ports.closed.insert(port.port);
        ports.hand_over_multipath(&wider, handover);
        wider
    } else if let Some(port) = relayable {
        handover.ports.relayed.insert(port.port);
        Scope::ingress(&port.interface)
    } else if let Some(family) = scope.family {
        handover.routes.prefixes.insert(family.default_prefix());
        Scope::family(family)
    } else {
        (handover.ports.stations).extend(ingress.map(|port| port.port).zip(scope.mac));
        (handover.ports.closed).extend(ports.0.values().map(|port| port.port));
        handover.routes.blackholes = true;
        Scope::default()
    }
}
