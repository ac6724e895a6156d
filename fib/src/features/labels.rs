//! The MPLS table.

use super::{Feature, Features, Hop, Path, PathId, Survey};
use crate::Scope;
use crate::encapsulation::{EXPLICIT_NULLS, Encapsulation};
use crate::interfaces::LOOPBACK;

/// What becomes of a packet with one top label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The packet goes along a path, whose next hops swap or pop the label.
    Switch {
        /// The path.
        path: PathId,
        /// Whether a packet that loses its last label takes that label's TTL.
        propagates_ttl: bool,
    },
    /// The label is popped, and the router looks at what is beneath it.
    Pop {
        /// The table of the VRF that gets the packet, or `None` for the main one.
        table: Option<u32>,
        /// Whether a packet that loses its last label takes that label's TTL.
        propagates_ttl: bool,
        /// Whether the switch goes on with another label beneath it.
        takes_labels: bool,
    },
}

pub(super) fn add(survey: &mut Survey) {
    let namespace = survey.topology.namespace;
    if !survey.topology.capabilities.has(Feature::Mpls) || namespace.mpls_inputs.is_empty() {
        return;
    }
    let by_default = namespace.sysctls.global("mpls/ip_ttl_propagate") != 0;
    for label in EXPLICIT_NULLS {
        let popped = pop(&survey.features, LOOPBACK, by_default).ok();
        survey.features.labels.extend(popped.map(|it| (label, it)));
    }
    for route in &namespace.labels {
        let propagates_ttl = route.propagates_ttl.unwrap_or(by_default);
        let features = &mut survey.features;
        let label = match &route.hops[..] {
            [] => Err("it has no next hop that the switch can use".into()),
            [hop] if is_pop_to_router(features, hop) => pop(features, hop.ifindex, propagates_ttl),
            hops => {
                let mut hops = Vec::from_iter(hops.iter().map(|hop| (hop.clone(), 1)));
                hops.sort();
                (Path::Routed(hops).register(&mut features.paths))
                    .map(|path| Label::Switch {
                        path,
                        propagates_ttl,
                    })
                    .ok_or_else(|| "its path has the same number as another".into())
            }
        };
        match label {
            Ok(label) => _ = features.labels.insert(route.label, label),
            Err(reason) => survey.except(Scope::label(route.label), reason),
        }
    }
}

fn is_pop_to_router(features: &Features, hop: &Hop) -> bool {
    matches!(hop.encapsulation.as_deref(), Some(Encapsulation::Swap(labels)) if labels.is_empty())
        && (features.interfaces.get(&hop.ifindex)).is_some_and(|it| it.station.is_none())
}

fn pop(features: &Features, ifindex: u32, propagates_ttl: bool) -> Result<Label, String> {
    if let Some(obstacle) = &features.tunnels.second_lookup_obstacle {
        return Err(obstacle.clone());
    }
    let device = features
        .interfaces
        .get(&ifindex)
        .ok_or("it leads nowhere")?;
    // A VRF's device routes what is sent to it, and `lo` receives it anew.
    let takes_ip = match device.table {
        Some(_) => device.sends,
        None => device.receives,
    };
    if takes_ip != [true; 2] {
        return Err(format!(
            "the kernel must see what passes {}",
            features.name(ifindex)
        ));
    }
    Ok(Label::Pop {
        table: device.table,
        propagates_ttl,
        takes_labels: device.table.is_none() && device.takes_labels,
    })
}
