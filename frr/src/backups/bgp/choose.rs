//! Chooses a class's backup, now that it is known how its next hops are reached.

use std::collections::BTreeMap;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;

use super::paths::{Class, Egress};
use crate::backups::Choice;
use crate::backups::ospf::Alternates;

/// How zebra reaches a next hop.
#[derive(Clone, Debug, PartialEq)]
pub enum Resolution {
    /// It is a neighbour on this interface.
    OnLink(String),
    /// By OSPF's route to this prefix.
    Ospf(IpNet),
}

/// Lacks the next hops that are reached in any other way.
pub type Resolutions = BTreeMap<Egress, Resolution>;

/// OSPF's alternate comes first, since it keeps the way out of the AS. `meshed` says that every
/// router on the way hears of every border router's paths.
pub fn choices(
    class: &Class,
    resolutions: &Resolutions,
    ospf: &Alternates,
    meshed: bool,
) -> Vec<Choice> {
    let on_link = |egress: &Egress, interface: &String| {
        Arc::new(NamedNextHop::new(interface.clone(), Some(egress.next_hop)))
    };
    let first_hops = |egress: &Egress| match resolutions.get(egress) {
        Some(Resolution::OnLink(interface)) => vec![on_link(egress, interface)],
        // No label carries the packet there, so each router on the way must prefer that border
        // router. If the first is nearer to it than to this one, then so are the rest.
        Some(&Resolution::Ospf(prefix)) if egress.internal => (ospf.approaches(prefix).iter())
            .filter(|approach| approach.arrives || meshed)
            .map(|approach| approach.hop.clone())
            .collect(),
        _ => Vec::new(),
    };
    let mut choices = match resolutions.get(&class.best) {
        Some(Resolution::OnLink(interface)) => {
            vec![Choice {
                primary: on_link(&class.best, interface),
                backup: None,
            }]
        }
        Some(&Resolution::Ospf(prefix)) => ospf.choices(prefix).to_vec(),
        None => Vec::new(),
    };
    for choice in choices.iter_mut().filter(|choice| choice.backup.is_none()) {
        let mut candidates = class.runners_up.iter().flat_map(first_hops);
        choice.backup = candidates.find(|hop| hop.interface != choice.primary.interface);
    }
    choices
}
