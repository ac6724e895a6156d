//! Resolves a path down to ports, MACs and headers.
//!
//! A tunnel's far end is looked up here and not in the switch, so that a packet needs just one pass. Its path then
//! has a member for each of the underlay's next hops.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv6Addr};

use net::Mac;

use super::{Exit, Features, Header, Hop, Interface, Medium, Member, Outlet, Path, Step};
use crate::encapsulation::Encapsulation;
use crate::interfaces::View;
use crate::namespace::routes::{MAIN_TABLE, is_routable};
use crate::{Exception, Fate, Scope};

const MOST_LABELS: usize = 3;
const MOST_SIDS: usize = 3;
/// An outer IPv4 header, UDP, VXLAN and the inner Ethernet header take this many bytes.
const VXLAN_BYTES: u32 = 20 + 8 + 8 + 14;
/// Weights are multiplied by this before they are divided among an underlay's next hops.
const WEIGHT_SCALE: u64 = 720;

/// Why only the kernel can send packets along a path.
pub type Refusal = Box<Exception>;

/// Resolves the paths of one router at one moment.
pub struct Resolver<'a> {
    /// The router's features.
    pub features: &'a Features,
    /// The router's links, addresses and neighbours.
    pub view: &'a View,
    /// Gives the live next hops of the main table's route to an address.
    pub underlay: &'a dyn Fn(IpAddr) -> Vec<(Hop, u32)>,
    /// The addresses that have been looked up in the main table.
    pub endpoints: BTreeSet<IpAddr>,
    /// The gateways that have been needed, each with its interface's index.
    pub gateways: BTreeSet<(u32, IpAddr)>,
}

type Members = Vec<(Member, u64)>;

impl Resolver<'_> {
    /// A path's members, each with its weight. Those whose port has no carrier are left out.
    pub fn path(&mut self, path: &Path) -> Result<Vec<(Member, u32)>, Refusal> {
        let mut all = Vec::new();
        match path {
            Path::Bridged(outlet) => {
                let members = self.leave(outlet.member, *outlet, [Mac([0; 6]); 2], outlet.mtu);
                all = members
                    .and_then(|it| self.unless_classified(it))
                    .map_err(self.refusal(outlet.member))?;
            }
            Path::Routed(hops) => {
                for (hop, weight) in hops {
                    let members = self.hop(hop).and_then(|it| self.unless_classified(it));
                    let members = members.map_err(self.refusal(hop.ifindex))?;
                    if hops.len() > 1 && hop.gateway.is_none() && hop.encapsulation.is_none() {
                        return Err(self.refusal(hop.ifindex)(
                            "a multipath route has no gateway there".into(),
                        ));
                    }
                    all.extend(shared(members, (*weight).into()));
                }
            }
        }
        all.sort();
        let weighted =
            |(member, weight): (_, u64)| (member, weight.clamp(1, u32::MAX.into()) as u32);
        Ok(all.into_iter().map(weighted).collect())
    }

    fn refusal(&self, ifindex: u32) -> impl Fn(String) -> Refusal + use<> {
        let scope = Scope::egress(self.features.name(ifindex));
        move |reason| Exception::new(scope.clone(), reason).into()
    }

    /// The switch chooses a queue only by an IP header that follows the MACs.
    fn unless_classified(&self, members: Members) -> Result<Members, String> {
        for (member, _) in &members {
            if let Member::Exit(exit) = member
                && (self.features.qos.get(&exit.port)).is_some_and(|it| it.classes.len() > 1)
                && (exit.interface != exit.port
                    || exit.header.is_some()
                    || exit.macs[0] == Mac([0; 6]))
            {
                let port = self.features.name(exit.port);
                return Err(format!(
                    "{port} has classes, and these packets are tagged, encapsulated or bridged"
                ));
            }
        }
        Ok(members)
    }

    fn interface(&self, ifindex: u32) -> Result<&Interface, String> {
        let missing = || {
            format!(
                "{} is not an interface of the switch",
                self.features.name(ifindex)
            )
        };
        self.features.interfaces.get(&ifindex).ok_or_else(missing)
    }

    fn hop(&mut self, hop: &Hop) -> Result<Members, String> {
        let (features, tunnels) = (self.features, &self.features.tunnels);
        let Some(encapsulation) = hop.encapsulation.as_deref() else {
            return match self.interface(hop.ifindex)? {
                Interface {
                    station: None,
                    table: Some(table),
                    sends: [true, true],
                    ..
                } => (tunnels.second_lookup_obstacle.clone())
                    .map_or(Ok(step(Step::Lookup(*table))), Err),
                _ => self.neighbor(hop.ifindex, hop.gateway),
            };
        };
        if !features.capabilities.has(encapsulation.feature()) {
            return Err(format!(
                "the switch does not forward {}",
                encapsulation.feature()
            ));
        }
        match (encapsulation, &tunnels.srv6_obstacle) {
            (Encapsulation::Push { labels, ttl }, _) => {
                self.labels(hop, labels, ttl.or(tunnels.label_ttl), false)
            }
            (Encapsulation::Swap(labels), _) => self.labels(hop, labels, None, !labels.is_empty()),
            (_, Some(obstacle)) => Err(format!("SRv6 is the kernel's: {obstacle}")),
            (Encapsulation::Segments { sids, is_reduced }, _) => {
                self.segments(hop.ifindex, sids, *is_reduced)
            }
            (Encapsulation::End, _) => Ok(step(Step::End)),
            (Encapsulation::EndX(neighbor), _) => {
                let is_on_link =
                    |(it, _): &(Hop, u32)| it.gateway.is_none() && it.encapsulation.is_none();
                // Linux looks the neighbour up without its interface, so it must be on a link of the main table.
                match &self.look_up((*neighbor).into())[..] {
                    [only] if is_on_link(only) && is_routable((*neighbor).into()) => Ok(step(
                        Step::EndX(Hop::plain(only.0.ifindex, Some((*neighbor).into()))),
                    )),
                    _ => Err(format!(
                        "End.X's neighbour {neighbor} is in no connected subnet"
                    )),
                }
            }
            (Encapsulation::EndDt(family, MAIN_TABLE), _) => Ok(step(Step::EndDt(*family, None))),
            (Encapsulation::EndDt(family, table), _) => {
                let takes = |it: &Interface| {
                    it.station.is_none()
                        && it.table == Some(*table)
                        && it.receives[*family as usize]
                };
                match features.interfaces.values().any(takes) {
                    true => Ok(step(Step::EndDt(*family, Some(*table)))),
                    false => Err(format!(
                        "no VRF that the switch forwards for has table {table}"
                    )),
                }
            }
        }
    }

    fn labels(
        &mut self,
        hop: &Hop,
        labels: &[u32],
        ttl: Option<u8>,
        keeps_ttl: bool,
    ) -> Result<Members, String> {
        if labels.len() > MOST_LABELS {
            return Err(format!(
                "a next hop there pushes more than {MOST_LABELS} labels"
            ));
        }
        let gateway = hop
            .gateway
            .ok_or("a next hop with labels there has no gateway")?;
        let members = self.neighbor(hop.ifindex, Some(gateway))?;
        if labels.is_empty() {
            return Ok(members);
        }
        let header = Header::Labels {
            labels: labels.into(),
            ttl,
        };
        encapsulate(members, &header, 4 * labels.len() as u32, keeps_ttl)
    }

    fn segments(
        &mut self,
        ifindex: u32,
        sids: &[Ipv6Addr],
        is_reduced: bool,
    ) -> Result<Members, String> {
        let listed = &sids[usize::from(is_reduced)..];
        if listed.len() > MOST_SIDS {
            return Err(format!(
                "a next hop there lists more than {MOST_SIDS} segments"
            ));
        }
        let header = Header::Srv6 {
            source: self.srv6_source(ifindex)?,
            destination: sids[0],
            sids: listed.iter().rev().copied().collect(),
            segments_left: sids.len() as u8 - 1,
        };
        let srh_bytes = if listed.is_empty() {
            0
        } else {
            8 + 16 * listed.len() as u32
        };
        encapsulate(self.towards(sids[0].into())?, &header, 40 + srh_bytes, true)
    }

    /// Linux prefers an address of the route's own interface. Its choice among several is not modelled.
    fn srv6_source(&self, ifindex: u32) -> Result<Ipv6Addr, String> {
        let own = self.view.addresses.iter().filter_map(|it| match it.local {
            IpAddr::V6(address) if is_routable(it.local) && it.ifindex == ifindex => Some(address),
            _ => None,
        });
        match (self.features.tunnels.srv6_source, &Vec::from_iter(own)[..]) {
            (Some(source), _) | (None, &[source]) => Ok(source),
            _ => Err(
                "the source of SRv6's outer headers is not certain; set it with `ip sr tunsrc set`"
                    .into(),
            ),
        }
    }

    fn look_up(&mut self, address: IpAddr) -> Vec<(Hop, u32)> {
        self.endpoints.insert(address);
        (self.underlay)(address)
    }

    /// The exits of the main table's route to a tunnel's far end.
    fn towards(&mut self, address: IpAddr) -> Result<Members, String> {
        let mut all = Vec::new();
        for (hop, weight) in self.look_up(address) {
            let segment = self
                .interface(hop.ifindex)?
                .station
                .and_then(|it| self.features.segments.get(&it.0));
            if hop.encapsulation.is_some() || segment.is_none_or(|it| it.has_tunnel()) {
                return Err(format!("the route to {address} leads into another tunnel"));
            }
            let members = self.neighbor(hop.ifindex, hop.gateway.or(Some(address)))?;
            all.extend(shared(members, weight.into()));
        }
        if all.is_empty() {
            all.push((Member::Kernel(Fate::NoPath), 1));
        }
        Ok(all)
    }

    fn neighbor(&mut self, ifindex: u32, gateway: Option<IpAddr>) -> Result<Members, String> {
        let (interface, name) = (self.interface(ifindex)?, self.features.name(ifindex));
        let ((segment, source), mtu) = (
            interface
                .station
                .ok_or(format!("a route leads to {name}"))?,
            interface.mtu,
        );
        // An IPv6 gateway serves both families.
        let is_open =
            interface.sends[0] && (gateway.is_none_or(|it| it.is_ipv4()) || interface.sends[1]);
        let Some(gateway) = gateway.filter(|_| is_open) else {
            return Ok(kernel(if is_open {
                Fate::NoNeighbor
            } else {
                Fate::Exception
            }));
        };
        if self.view.links.get(&ifindex).is_none_or(|link| !link.up) {
            return Ok(Vec::new());
        }
        self.gateways.insert((ifindex, gateway));
        let mapped = || match gateway {
            IpAddr::V4(address) => self
                .view
                .neighbors
                .get(&(ifindex, address.to_ipv6_mapped().into())),
            IpAddr::V6(_) => None,
        };
        let neighbor = self.view.neighbors.get(&(ifindex, gateway)).or_else(mapped);
        let way = neighbor.and_then(|it| {
            Some((
                it.mac,
                self.features.segments.get(&segment)?.outlet(it.mac)?,
            ))
        });
        match way {
            Some((mac, outlet)) => self.leave(ifindex, outlet, [source, mac], mtu),
            None => Ok(kernel(Fate::NoNeighbor)),
        }
    }

    fn leave(
        &mut self,
        interface: u32,
        outlet: Outlet,
        macs: [Mac; 2],
        mtu: u32,
    ) -> Result<Members, String> {
        let mtu = mtu.min(outlet.mtu);
        let (mut tunnel, remote) = match outlet.medium {
            Medium::Tunnel(tunnel, remote) => (tunnel, remote),
            Medium::Port(port, vlan) => {
                let link = self.view.links.get(&port).filter(|link| link.up);
                let exit = |link: &crate::interfaces::Link| Exit {
                    interface,
                    port,
                    vlan,
                    macs,
                    mtu: mtu.min(link.mtu),
                    header: None,
                    keeps_ttl: false,
                };
                return Ok(Vec::from_iter(link.map(|it| (Member::Exit(exit(it)), 1))));
            }
        };
        if tunnel.ttl == 0 {
            tunnel.ttl = self.features.tunnels.default_ttl;
        }
        let mut members = self.towards(remote.into())?;
        for (member, _) in &mut members {
            if let Member::Exit(exit) = member {
                let outer = std::mem::replace(&mut exit.macs, macs);
                exit.header = Some(Header::Vxlan {
                    macs: outer,
                    tunnel,
                    remote,
                });
                (exit.interface, exit.mtu) =
                    (interface, mtu.min(exit.mtu.saturating_sub(VXLAN_BYTES)));
            }
        }
        Ok(members)
    }
}

fn step(step: Step) -> Members {
    vec![(Member::Step(step), 1)]
}

fn kernel(fate: Fate) -> Members {
    vec![(Member::Kernel(fate), 1)]
}

/// Divides one weight among members, in proportion to theirs.
fn shared(members: Members, weight: u64) -> impl Iterator<Item = (Member, u64)> {
    let total: u64 = members.iter().map(|(_, own)| own).sum();
    (members.into_iter())
        .map(move |(member, own)| (member, (WEIGHT_SCALE * weight * own / total).max(1)))
}

fn encapsulate(
    mut members: Members,
    header: &Header,
    bytes: u32,
    keeps_ttl: bool,
) -> Result<Members, String> {
    for (member, _) in &mut members {
        if let Member::Exit(exit) = member {
            if exit.header.replace(header.clone()).is_some() {
                return Err(
                    "a next hop there encapsulates packets that then enter a tunnel".into(),
                );
            }
            (exit.mtu, exit.keeps_ttl) = (exit.mtu.saturating_sub(bytes), keeps_ttl);
        }
    }
    Ok(members)
}
