//! The packets that the base's own tables hand to the kernel because of an exception.

use std::collections::BTreeSet;

use fib::UNNUMBERED_GATEWAY;
use ipnet::IpNet;

use super::groups::{Groups, Members};
use crate::tables::{Adjacency, Family, Fate, Mac, Port, Target};

/// What a mapping asks of the reconciler.
#[derive(Debug, Default)]
pub(crate) struct Handover {
    pub routes: RouteHandover,
    pub ports: PortHandover,
    /// The route tables' misses, in a program that would drop them.
    pub misses: bool,
}

/// The routes whose entries lead to the kernel.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct RouteHandover {
    /// Those of a family that have several paths, of which one is on the port if that is given.
    pub multipath: BTreeSet<(Family, Option<Port>)>,
    /// These, and all that are longer.
    pub prefixes: BTreeSet<IpNet>,
    /// Those over an unnumbered gateway on these ports.
    pub ambiguous: BTreeSet<Port>,
    pub blackholes: bool,
}

/// The ports whose entries differ from the usual.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct PortHandover {
    /// Nothing that arrives is routed.
    pub disabled: BTreeSet<Port>,
    /// Everything that arrives goes to the twin.
    pub relayed: BTreeSet<Port>,
    /// Everything that would leave is too big.
    pub closed: BTreeSet<Port>,
    /// Further MACs whose frames are taken in.
    pub stations: BTreeSet<(Port, Mac)>,
}

impl RouteHandover {
    /// Whether a route with this target is handed over.
    pub(super) fn takes(&self, prefix: IpNet, target: Target, groups: &Groups) -> bool {
        let is_covered = || self.prefixes.iter().any(|it| it.contains(&prefix));
        match target {
            Target::Fate(Fate::Local) => false,
            Target::Fate(Fate::Blackhole) if self.blackholes => true,
            Target::Group(id) if !(self.multipath.is_empty() && self.ambiguous.is_empty()) => {
                let members = &groups.paths(id).members;
                let has = |port| self.multipath.contains(&(Family::of(&prefix), port));
                let is_on_port = || members.iter().any(|(hop, _)| has(Some(hop.port)));
                members.len() > 1 && (has(None) || is_on_port())
                    || self.ambiguous_port(members).is_some()
                    || is_covered()
            }
            _ => is_covered(),
        }
    }

    /// The port on which one of these paths has a gateway that could be any of several.
    pub(super) fn ambiguous_port(&self, members: &Members) -> Option<Port> {
        let is_ambiguous = |Adjacency { port, gateway }: &Adjacency| {
            *gateway == Some(UNNUMBERED_GATEWAY) && self.ambiguous.contains(port)
        };
        let hop = members
            .iter()
            .map(|(hop, _)| hop)
            .find(|hop| is_ambiguous(hop));
        hop.map(|hop| hop.port)
    }

    /// Whether it may take a route that `former` does not.
    pub fn exceeds(&self, former: &Self) -> bool {
        !self.multipath.is_subset(&former.multipath)
            || !self.prefixes.is_subset(&former.prefixes)
            || self.blackholes && !former.blackholes
    }
}
