//! Chooses a class's backup, now that it is known how its next hops are reached.

use std::collections::BTreeMap;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;

use super::paths::{Class, Egress};
use crate::backups::ProtectedPath;
use crate::backups::link_state::Alternates;

/// How zebra reaches a next hop.
#[derive(Clone, Debug, PartialEq)]
pub enum Resolution {
    /// The next hop is a neighbour on this interface.
    OnLink(String),
    /// The next hop is reached by the IGP's route to this prefix.
    Igp(IpNet),
}

/// How each next hop is reached. Those that are reached in any other way are missing.
pub type Resolutions = BTreeMap<Egress, Resolution>;

/// The IGP's alternate comes first, since it keeps the way out of the AS. `meshed` says that every
/// router on the way hears of every border router's paths.
pub fn choices(
    class: &Class,
    resolutions: &Resolutions,
    igp: &Alternates,
    meshed: bool,
) -> Vec<ProtectedPath> {
    let on_link = |egress: &Egress, interface: &String| {
        Arc::new(NamedNextHop::new(interface.clone(), Some(egress.next_hop)))
    };
    let first_hops = |egress: &Egress| match resolutions.get(egress) {
        Some(Resolution::OnLink(interface)) => vec![on_link(egress, interface)],
        // No label carries the packet there, so each router on the way must prefer that border
        // router. If the first is nearer to it than to this one, then so are the rest.
        Some(&Resolution::Igp(prefix)) if egress.internal => (igp.safe_first_hops(prefix).iter())
            .filter(|first_hop| first_hop.owns_prefix || meshed)
            .map(|first_hop| first_hop.hop.clone())
            .collect(),
        _ => Vec::new(),
    };
    let mut choices = match resolutions.get(&class.best) {
        Some(Resolution::OnLink(interface)) => {
            vec![ProtectedPath {
                primary: on_link(&class.best, interface),
                backup: None,
            }]
        }
        Some(&Resolution::Igp(prefix)) => igp.choices(prefix).to_vec(),
        None => Vec::new(),
    };
    for choice in choices.iter_mut().filter(|choice| choice.backup.is_none()) {
        let mut candidates = class.candidates.iter().flat_map(first_hops);
        choice.backup = candidates.find(|hop| hop.interface != choice.primary.interface);
    }
    choices
}
