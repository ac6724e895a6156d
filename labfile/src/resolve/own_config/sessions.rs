//! The BGP sessions that two routers' configurations call for.

use std::collections::HashMap;
use std::net::IpAddr;

use ipnet::IpNet;

use super::reach::Origin;
use super::{Findings, Reach, Survey};
use crate::frr_conf::{Bgp, Neighbor, Obstacle};
use crate::plan::{End, Family, NodeId};

/// One router's side of a session.
#[derive(Clone, Copy)]
struct Side<'a> {
    node: NodeId,
    bgp: &'a Bgp,
    neighbor: &'a Neighbor,
}

/// The router at the other end, and its name for the session or why there may be none.
type Outcome = (NodeId, Result<String, Obstacle>);

struct Sessions<'a> {
    survey: &'a Survey<'a>,
    reach: &'a Reach,
    /// The routers' interfaces, by segment and address.
    on_link: HashMap<(usize, IpAddr), End>,
    /// Where each address of a router is, or none if several have it.
    origins: HashMap<IpAddr, Option<Origin>>,
}

impl Survey<'_> {
    pub(super) fn find_sessions(&self, reach: &Reach, found: &mut Findings) {
        let (draft, sessions) = (self.draft, Sessions::new(self, reach));
        for node in draft.routers() {
            let Some(bgp) = &self.configs[&node].bgp else {
                continue;
            };
            for name in bgp.names() {
                let outcome = bgp.neighbor(name).and_then(|neighbor| {
                    let side = Side {
                        node,
                        bgp,
                        neighbor: &neighbor,
                    };
                    match name.parse() {
                        Ok(address) => sessions.numbered(side, address),
                        Err(_) => sessions.unnumbered(side, name),
                    }
                });
                let is_ours = |(far, _): &Outcome| draft.is_opaque(node) || draft.is_opaque(*far);
                match outcome.filter(is_ours) {
                    Some((far, Ok(far_name))) => {
                        found
                            .bgp_peers
                            .extend([(node, name.into()), (far, far_name)]);
                    }
                    Some((far, Err(Obstacle::Conflict(reason)))) => {
                        let [a, b] = [node.min(far), node.max(far)].map(|it| draft.name(it));
                        let warning = format!("{a} and {b} cannot form a BGP session: {reason}");
                        found.warnings.insert(warning);
                    }
                    _ => {}
                }
            }
        }
    }
}

impl<'a> Sessions<'a> {
    fn new(survey: &'a Survey, reach: &'a Reach) -> Self {
        let (draft, plan) = (survey.draft, &survey.draft.plan);
        let (mut on_link, mut origins) = (HashMap::new(), HashMap::new());
        for node in draft.routers() {
            let loopbacks = plan.nodes[node].loopbacks.iter();
            let mut all: Vec<_> = loopbacks.map(|&net| ("lo".into(), net)).collect();
            for end in draft.ends_in(node, None) {
                for &net in &plan.interface(end).addresses {
                    on_link.insert((draft.port(end).segment, net.addr()), end);
                    all.push((plan.interface(end).name(), net));
                }
            }
            for (interface, address) in all {
                let origin = Origin {
                    node,
                    interface,
                    address,
                };
                let entry = origins.entry(address.addr());
                entry
                    .and_modify(|shared| *shared = None)
                    .or_insert(Some(origin));
            }
        }
        Self {
            survey,
            reach,
            on_link,
            origins,
        }
    }

    /// The session that `near` opens to an address, if a router of the lab has that.
    fn numbered(&self, near: Side, address: IpAddr) -> Option<Outcome> {
        let draft = self.survey.draft;
        let direct = draft.plan.ends(near.node).find_map(|end| {
            let addresses = &draft.plan.interface(end).addresses;
            let own = addresses.iter().find(|net| net.contains(&address))?;
            let far = self.on_link.get(&(draft.port(end).segment, address))?;
            Some((end, own.addr(), *far))
        });
        let given = self.source(near, address);
        match direct {
            Some((end, own, far)) if near.neighbor.source.is_none() || given == Some(own) => {
                let addresses = &draft.plan.interface(far).addresses;
                let is_joined = addresses.iter().any(|net| net.contains(&own))
                    && [end, far].iter().all(|&end| self.survey.is_dependable(end));
                Some((
                    far.node,
                    self.accept(near, far.node, [own, address], is_joined),
                ))
            }
            _ => {
                let (own, far) = (self.origin(given?)?, self.origin(address)?);
                let is_internal = self.bgp(far.node).is_some_and(|it| it.asn == near.bgp.asn);
                let is_joined = is_internal && self.reach.joins(self.survey, [own, far]);
                Some((
                    far.node,
                    self.accept(near, far.node, [given?, address], is_joined),
                ))
            }
        }
    }

    /// Whether `far` takes a connection between these two addresses.
    fn accept(
        &self,
        near: Side,
        far: NodeId,
        [source, destination]: [IpAddr; 2],
        is_joined: bool,
    ) -> Result<String, Obstacle> {
        let bgp = self.bgp(far).ok_or(Obstacle::Doubt)?;
        let name = source.to_string();
        let Some(neighbor) = &bgp.neighbor(&name) else {
            // It may know this router by another address, or by an interface.
            let mut addresses = self.survey.draft.plan.nodes[near.node].addresses();
            let knows = addresses.any(|it| bgp.neighbor(&it.to_string()).is_some());
            Obstacle::doubt_if(bgp.listens || bgp.has_interface_neighbor || knows)?;
            let far = self.survey.draft.name(far);
            return Err(Obstacle::Conflict(format!(
                "{far} has no `neighbor {name}`"
            )));
        };
        let far = Side {
            node: far,
            bgp,
            neighbor,
        };
        self.agree([near, far])?;
        // Unless both sides can open the session, the one that can must not give up for long.
        let is_mutual = match neighbor.source {
            Some(_) => {
                Obstacle::doubt_if(self.source(far, source) != Some(destination))?;
                true
            }
            None => near.neighbor.source.is_none(),
        };
        Obstacle::doubt_if(!is_joined || !is_mutual && !near.neighbor.retries_promptly())?;
        Ok(name)
    }

    /// The session over the link at this interface, if both ends name their interfaces.
    fn unnumbered(&self, near: Side, interface: &str) -> Option<Outcome> {
        let (draft, plan) = (self.survey.draft, &self.survey.draft.plan);
        let end = plan
            .ends(near.node)
            .find(|&end| plan.interface(end).name() == interface)?;
        let far = draft
            .peers(end)
            .next()
            .filter(|_| draft.segment(end).routers.len() == 2)?;
        let (bgp, name) = (self.bgp(far.node)?, plan.interface(far).name());
        let neighbor = &bgp.neighbor(&name)?;
        let other = Side {
            node: far.node,
            bgp,
            neighbor,
        };
        // FRR takes the peer's address from a /30 or a /31, and otherwise from router advertisements.
        let ipv4_subnet = |end: End, side: Side| {
            let mut subnets = plan.interface(end).addresses.iter().map(IpNet::trunc);
            let is_pair = |net: &IpNet| net.addr().is_ipv4() && matches!(net.prefix_len(), 30 | 31);
            subnets.find(is_pair).filter(|_| !side.neighbor.v6_only)
        };
        let is_sure = |side: &Side| side.neighbor.is_interface && side.neighbor.source.is_none();
        let is_joined = [near, other].iter().all(is_sure)
            && ipv4_subnet(end, near) == ipv4_subnet(far, other)
            && [end, far].iter().all(|&end| self.survey.is_dependable(end));
        let outcome = Obstacle::doubt_if(!is_joined).and_then(|()| self.agree([near, other]));
        Some((far.node, outcome.map(|()| name)))
    }

    fn agree(&self, sides: [Side; 2]) -> Result<(), Obstacle> {
        Neighbor::agree(sides.map(|side| (side.bgp, side.neighbor)))?;
        let [a, b] = sides.map(|Side { node, bgp, .. }| {
            let given = bgp.router_id.or(self.survey.configs[&node].router_id(None));
            given.or_else(|| self.survey.automatic_id(node))
        });
        Obstacle::doubt_if(a.is_none() || b.is_none() || a == b)
    }

    /// The address that `update-source` stands for, if the router has it and there is no choice.
    fn source(&self, side: Side, peer: IpAddr) -> Option<IpAddr> {
        let (node, source) = (
            &self.survey.draft.plan.nodes[side.node],
            side.neighbor.source.as_ref()?,
        );
        let family = Family::of_address(peer);
        if let Ok(address) = source.parse() {
            return (family.has(address) && node.owns(address)).then_some(address);
        }
        let addresses = match source.as_str() {
            "lo" => &node.loopbacks,
            name => {
                &node
                    .interfaces
                    .iter()
                    .find(|it| it.name() == name)?
                    .addresses
            }
        };
        let mut addresses = addresses
            .iter()
            .map(IpNet::addr)
            .filter(|&it| family.has(it));
        addresses.next().filter(|_| addresses.next().is_none())
    }

    fn origin(&self, address: IpAddr) -> Option<&Origin> {
        self.origins.get(&address)?.as_ref()
    }

    fn bgp(&self, node: NodeId) -> Option<&'a Bgp> {
        self.survey.configs[&node].bgp.as_ref()
    }
}
