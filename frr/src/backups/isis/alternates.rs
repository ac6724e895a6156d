//! Applies IS-IS's rules for levels to the choice of alternates. Each level is worked out alone, and
//! an alternate stays at the level of its primary.

use std::collections::hash_map::Entry;

use super::topology::{Level, Origin};
use crate::backups::link_state::{Alternates, Cost, Exit, PrefixPaths, Topology, View};

/// The highest metric of a link that SPF may still use (RFC 5305, section 3).
const MAX_LINK_METRIC: Cost = 0xff_fffe;

/// A prefix keeps the paths that it has already, since FRR prefers OSPF to IS-IS, and level 1 to level 2.
pub fn add(alternates: &mut Alternates, levels: &[Level]) {
    for level in levels {
        let topology = Topology {
            me: level.me,
            links: &level.links,
            adjacencies: &level.adjacencies,
            overloaded: &level.overloaded,
            max_metric: MAX_LINK_METRIC,
        };
        let view = View::new(topology, []);
        for (&prefix, advertised) in &level.prefixes {
            let (origins, exits): (Vec<Origin>, Vec<Exit>) = (advertised.iter().copied())
                .filter(|(_, exit)| view.reachable().contains_key(&exit.node))
                .unzip();
            if let Entry::Vacant(entry) = alternates.prefixes.entry(prefix)
                && !exits.is_empty()
            {
                let is_predictable = is_predictable(level, &origins);
                entry.insert(PrefixPaths {
                    choices: view.choices(&exits, |_| is_predictable).collect(),
                    // The database does not show which routers have paths at the other level.
                    safe_first_hops: view.safe_first_hops(prefix, &exits, false),
                });
            }
        }
    }
}

/// Whether this level's distances show where the other routers send a packet.
fn is_predictable(level: &Level, origins: &[Origin]) -> bool {
    // Routers do not choose among different kinds of route by distance alone.
    let is_uniform = origins.windows(2).all(|pair| pair[0] == pair[1]);
    // A leaked prefix is reached over level 2, on a path that may cross this router.
    is_uniform && !(level.is_on_backbone && origins.contains(&Origin::Leaked))
}
