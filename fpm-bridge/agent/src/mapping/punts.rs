//! To *punt* a packet is to hand it to the router's kernel. Where a program has no table for an exception,
//! its mapping asks the reconciler to punt the packets through the entries of ports and routes.

use std::collections::BTreeSet;

use fib::{Port, Scope, UNNUMBERED_GATEWAY};
use ipnet::IpNet;
use net::{Family, Mac};

use super::{Router, Weighted};

/// The packets that a mapping asks the reconciler to punt.
#[derive(Debug, Default)]
pub struct Punts {
    /// The routes that punt their packets.
    pub routes: RoutePunts,
    /// The ports that punt their packets.
    pub ports: PortPunts,
    /// Whether packets that match no route must be punted, because the program would drop them.
    pub misses: bool,
}

/// The routes whose entries lead to the kernel.
#[derive(Debug, Default, PartialEq)]
pub struct RoutePunts {
    /// A family's multipath routes are punted: all, or those with a path on the port if one is given.
    pub multipath: BTreeSet<(Family, Option<Port>)>,
    /// The routes to these prefixes, and to all prefixes within them, are punted.
    pub prefixes: BTreeSet<IpNet>,
    /// The routes over an unnumbered gateway on these ports are punted.
    pub ambiguous: BTreeSet<Port>,
    /// Whether blackhole routes are punted.
    pub blackholes: bool,
}

/// The ports whose entries differ from the usual.
#[derive(Debug, Default, PartialEq)]
pub struct PortPunts {
    /// Nothing that arrives by these ports is routed.
    pub disabled: BTreeSet<Port>,
    /// Everything that arrives by these ports goes to their twins.
    pub relayed: BTreeSet<Port>,
    /// Everything that would leave by these ports is punted.
    pub closed: BTreeSet<Port>,
    /// A port also takes in the frames for these MACs.
    pub stations: BTreeSet<(Port, Mac)>,
}

impl RoutePunts {
    /// Punts the multipath routes that have a path in the scope. If only that path were punted, the
    /// kernel would hash its flows over all the paths again, and so upset their weights.
    pub fn add_multipath(&mut self, scope: &Scope, router: &Router) {
        let port = (scope.egress.as_ref()).and_then(|name| router.port_number(name));
        (self.multipath).extend(scope.families().map(|family| (family, port)));
    }

    /// Whether these may punt a route that `former` does not.
    pub(crate) fn exceeds(&self, former: &Self) -> bool {
        !self.multipath.is_subset(&former.multipath)
            || !self.prefixes.is_subset(&former.prefixes)
            || self.blackholes && !former.blackholes
    }

    /// Whether the route to a prefix is punted, given its group's members if it has a group.
    #[inline]
    pub(crate) fn includes(&self, prefix: IpNet, members: &[Weighted]) -> bool {
        let has = |port| self.multipath.contains(&(Family::of(&prefix), port));
        members.len() > 1 && (has(None) || members.iter().any(|(hop, _)| has(Some(hop.port))))
            || self.ambiguous_port(members).is_some()
            || self.prefixes.iter().any(|it| it.contains(&prefix))
    }

    /// Whether [`Self::includes`] looks at the members. Usually it need not, which saves their lookup.
    #[inline]
    pub(crate) fn depends_on_members(&self) -> bool {
        !(self.multipath.is_empty() && self.ambiguous.is_empty())
    }

    /// The port on which one of these members has a gateway that could be any of several.
    #[inline]
    pub(crate) fn ambiguous_port(&self, members: &[Weighted]) -> Option<Port> {
        let mut hops = members.iter().map(|(hop, _)| hop);
        hops.find(|hop| {
            hop.gateway == Some(UNNUMBERED_GATEWAY) && self.ambiguous.contains(&hop.port)
        })
        .map(|hop| hop.port)
    }
}
