//! Whether a kernel lets a packet pass, apart from routing, as far as its set-up tells.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use net::Family;

use crate::Scope;
use crate::namespace::Namespace;
use crate::namespace::firewall::{Chain, Field, Hook, Interface, Statement, Table, Test};

/// The kernel refuses deeper jumps between chains, so this only bounds a long run of gotos.
const DEEPEST_JUMP: usize = 64;

/// What is known of a packet. A verdict holds for any value of a field that is not known.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    /// The index of the interface that the packet arrives by.
    pub ingress: Option<u32>,
    /// The index of the interface that the packet leaves by.
    pub egress: Option<u32>,
    /// The packet's source address.
    pub source: Option<IpAddr>,
    /// The packet's destination address.
    pub destination: IpAddr,
    /// The number of the packet's transport protocol.
    pub protocol: Option<u8>,
    /// The packet's source port and its destination port.
    pub ports: [Option<u16>; 2],
}

impl Packet {
    /// The packets that have the same addresses, as far as those are known.
    pub fn scope(&self) -> Scope {
        Scope {
            source: self.source.map(Into::into),
            ..Scope::destination(self.destination.into())
        }
    }
}

/// A stretch of a packet's way through a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The packet goes from an interface to the routing decision.
    Receive,
    /// The packet goes from the routing decision to a socket.
    Deliver,
    /// The packet goes from the routing decision through the router.
    Forward,
    /// The packet goes from a socket to the interface that routing chose.
    Originate,
    /// The packet goes out of an interface.
    Transmit,
    /// The packet goes through a Linux bridge, from one of its ports to another.
    Switch,
}

/// What becomes of a packet. Of two verdicts for one packet, the greater holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The packet goes on as it is.
    Pass,
    /// The packet goes on with the source address of the interface that it leaves by.
    Masquerade,
    /// The thing named here drops the packet.
    Drop(String),
    /// The thing named here may drop the packet, change it or send it elsewhere.
    Unknown(String),
}

/// How a chain can end for a packet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Accept,
    Masquerade,
    Drop,
    Return,
    Unknown,
}

/// What a kernel does to a packet in these stages, which are in the packet's order.
pub fn verdict(namespace: &Namespace, packet: &Packet, stages: &[Stage]) -> Verdict {
    let mut so_far = Verdict::Pass;
    for &stage in stages {
        let hooks: &[Hook] = match stage {
            Stage::Receive => &[Hook::Ingress, Hook::Prerouting, Hook::Unknown],
            Stage::Deliver => &[Hook::Input],
            Stage::Forward => &[Hook::Forward],
            Stage::Originate => &[Hook::Output],
            Stage::Transmit => &[Hook::Postrouting, Hook::Egress],
            Stage::Switch => &[Hook::Ingress, Hook::Bridge, Hook::Egress],
        };
        let opaque = opaque(namespace, packet, stage).map(Verdict::Unknown);
        let of_hooks = hooks.iter().map(|hook| firewall(namespace, packet, *hook));
        for verdict in opaque.into_iter().chain(of_hooks) {
            so_far = so_far.max(verdict);
            if so_far > Verdict::Masquerade {
                return so_far;
            }
        }
    }
    so_far
}

/// Something that may see the packet in this stage, and whose effect is not modelled.
fn opaque(namespace: &Namespace, packet: &Packet, stage: Stage) -> Option<String> {
    let family = Family::of_address(packet.destination);
    let (receives, transmits) = match stage {
        Stage::Switch => (true, true),
        _ => (stage == Stage::Receive, stage == Stage::Transmit),
    };
    let may_use = |ifindex, is_ingress| match is_ingress {
        true => receives && packet.ingress.is_none_or(|it| it == ifindex),
        false => transmits && packet.egress.is_none_or(|it| it == ifindex),
    };
    let xdp = (namespace.links.iter())
        .filter(|(ifindex, link)| link.has_xdp && may_use(**ifindex, true))
        .map(|(_, link)| format!("an XDP program on {}", link.name));
    let attached = (namespace.attachments())
        .filter(|it| !it.only_queues && it.family.is_none_or(|only| only == family))
        .filter(|it| may_use(it.ifindex, it.is_ingress))
        .filter_map(|it| Some(format!("{} on {}", it.what, namespace.name(it.ifindex)?)));
    let is_routed_on = matches!(stage, Stage::Forward | Stage::Originate);
    let ipsec = (namespace.ipsec.iter())
        .filter(|policy| is_routed_on && policy.scope.intersection(&packet.scope()).is_some())
        .map(|policy| policy.what.clone());
    let ipvs = (namespace.has_virtual_servers && receives).then(|| "IPVS".into());
    let unknown = namespace.unknown.values().cloned();
    (unknown.chain(xdp).chain(attached).chain(ipsec).chain(ipvs)).next()
}

fn firewall(namespace: &Namespace, packet: &Packet, hook: Hook) -> Verdict {
    let family = Family::of_address(packet.destination);
    let mut worst = Verdict::Pass;
    for table in (namespace.firewall()).filter(|it| it.family.is_none_or(|only| only == family)) {
        let mut run = Run {
            namespace,
            packet,
            table,
            hook,
            known: BTreeMap::new(),
        };
        for (name, chain) in table.chains.iter().filter(|(_, it)| it.hook == Some(hook)) {
            let ends = Vec::from_iter(run.base_chain(chain));
            worst = worst.max(match ends[..] {
                [End::Accept] => Verdict::Pass,
                [End::Masquerade] => Verdict::Masquerade,
                [End::Drop] => Verdict::Drop(table.describe(name)),
                _ => Verdict::Unknown(table.describe(name)),
            });
        }
    }
    worst
}

/// Runs one table's chains on a packet, and takes both ways where a match cannot be decided.
struct Run<'a> {
    namespace: &'a Namespace,
    packet: &'a Packet,
    table: &'a Table,
    hook: Hook,
    /// The ends of the chains that have been jumped to already.
    known: BTreeMap<&'a str, BTreeSet<End>>,
}

impl<'a> Run<'a> {
    fn base_chain(&mut self, chain: &'a Chain) -> BTreeSet<End> {
        let applies = match self.hook {
            Hook::Ingress => self.is_among(self.packet.ingress, &chain.devices),
            Hook::Egress => self.is_among(self.packet.egress, &chain.devices),
            _ => Some(true),
        };
        let mut ends = BTreeSet::from_iter((applies != Some(true)).then_some(End::Accept));
        if applies != Some(false) {
            ends.extend(self.chain(chain, 0).into_iter().map(|end| match end {
                End::Return if chain.drops => End::Drop,
                End::Return => End::Accept,
                end => end,
            }));
        }
        ends
    }

    fn chain(&mut self, chain: &'a Chain, depth: usize) -> BTreeSet<End> {
        let mut ends = BTreeSet::new();
        for rule in &chain.rules {
            let mut is_certain = true;
            for statement in rule {
                let mut reached = match statement {
                    Statement::Match(test) | Statement::MatchNot(test) => {
                        match self.holds(test) {
                            Some(holds) if holds == matches!(statement, Statement::Match(_)) => {}
                            Some(_) => break,
                            None => is_certain = false,
                        }
                        continue;
                    }
                    Statement::Counter | Statement::Count | Statement::Track => continue,
                    Statement::Accept => [End::Accept].into(),
                    Statement::Masquerade => [End::Masquerade].into(),
                    Statement::Drop | Statement::Reject => [End::Drop].into(),
                    Statement::Return => [End::Return].into(),
                    Statement::Alter | Statement::Dispatch | Statement::Unknown(_) => {
                        [End::Unknown].into()
                    }
                    Statement::Jump(name) | Statement::Goto(name) => self.enter(name, depth + 1),
                };
                let comes_back =
                    matches!(statement, Statement::Jump(_)) && reached.remove(&End::Return);
                ends.append(&mut reached);
                if is_certain && !comes_back {
                    return ends;
                }
                break;
            }
        }
        ends.insert(End::Return);
        ends
    }

    fn enter(&mut self, name: &'a str, depth: usize) -> BTreeSet<End> {
        if let Some(ends) = self.known.get(name) {
            return ends.clone();
        }
        let ends = match self.table.chains.get(name) {
            Some(chain) if depth < DEEPEST_JUMP => self.chain(chain, depth),
            _ => [End::Unknown].into(),
        };
        self.known.insert(name, ends.clone());
        ends
    }

    /// Whether the packet passes a test. It is `None` if that depends on something that is not known.
    fn holds(&self, test: &Test) -> Option<bool> {
        let packet = self.packet;
        let bits = |address: IpAddr| match address {
            IpAddr::V4(address) => address.to_bits().into(),
            IpAddr::V6(address) => address.to_bits(),
        };
        match test {
            Test::Family(wanted) => Some(wanted.contains(&Family::of_address(packet.destination))),
            Test::Ingress(wanted) if self.hook.knows_ingress() => {
                self.is_among(packet.ingress, wanted)
            }
            Test::Egress(wanted) if self.hook.knows_egress() => {
                self.is_among(packet.egress, wanted)
            }
            Test::Field(field, ranges) => {
                let value: u128 = match field {
                    Field::Source(_) => bits(packet.source?),
                    Field::Destination(_) => bits(packet.destination),
                    Field::Protocol => packet.protocol?.into(),
                    Field::SourcePort => packet.ports[0]?.into(),
                    Field::DestinationPort => packet.ports[1]?.into(),
                    Field::Dscp => return None,
                };
                Some(ranges.iter().any(|range| range.contains(&value)))
            }
            _ => None,
        }
    }

    fn is_among(&self, ifindex: Option<u32>, wanted: &[Interface]) -> Option<bool> {
        let ifindex = ifindex?;
        let link = self.namespace.links.get(&ifindex)?;
        // In a VRF, rules see the VRF's device at some hooks and the interface at others.
        let master = link.master.and_then(|it| self.namespace.links.get(&it));
        if master.is_some_and(|master| master.kind == "vrf") {
            return None;
        }
        Some(wanted.iter().any(|it| it.matches(ifindex, &link.name)))
    }
}
