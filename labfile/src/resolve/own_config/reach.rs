//! Which routers are sure to reach each other's addresses through OSPF or level 2 of IS-IS.

use std::collections::{HashMap, HashSet};
use std::net::Ipv4Addr;

use indexmap::IndexSet;
use ipnet::IpNet;
use petgraph::unionfind::UnionFind;

use super::Survey;
use crate::frr_conf::Circuit;
use crate::plan::{Family, Igp, NodeId};
use crate::resolve::igp::BACKBONE;

/// A router in one area of one protocol. Level 2 of IS-IS counts as a backbone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Member {
    is_isis: bool,
    family: Family,
    node: NodeId,
    area: Ipv4Addr,
}

/// An address of a router, and the name of the interface that has it.
pub(super) struct Origin {
    pub node: NodeId,
    pub interface: String,
    pub address: IpNet,
}

pub(super) struct Reach {
    members: IndexSet<Member>,
    /// The connected parts of each area, by index in `members`.
    parts: UnionFind<usize>,
    /// The part of the backbone that a part of an area touches.
    backbones: HashMap<usize, usize>,
    /// The families whose paths are in doubt, each with whether that is in IS-IS.
    cut: HashSet<(bool, Family)>,
}

impl Default for Reach {
    fn default() -> Self {
        Self {
            members: IndexSet::new(),
            parts: UnionFind::new_empty(),
            backbones: HashMap::new(),
            cut: HashSet::new(),
        }
    }
}

impl Reach {
    /// Notes an adjacency that is sure to form.
    pub fn add(&mut self, protocol: Igp, ends: [(NodeId, &Circuit); 2]) {
        let is_isis = protocol == Igp::Isis;
        for family in Family::ALL {
            if !ends.iter().all(|(_, it)| carries(protocol, it, family)) {
                // IS-IS has one topology, so it may route a family over a link that lacks it.
                self.cut.extend(is_isis.then_some((true, family)));
                continue;
            }
            let [a, b] = ends.map(|(node, circuit)| {
                let area = circuit.area.unwrap_or(BACKBONE);
                let (index, is_new) = self.members.insert_full(Member {
                    is_isis,
                    family,
                    node,
                    area,
                });
                if is_new {
                    self.parts.new_set();
                }
                index
            });
            self.parts.union(a, b);
        }
    }

    /// Must be called after the last [`Self::add`].
    pub fn finish(&mut self, survey: &Survey) {
        for (index, &member) in self.members.iter().enumerate() {
            if let Some(backbone) = self.part(Member {
                area: BACKBONE,
                ..member
            }) {
                self.backbones.insert(self.parts.find(index), backbone);
            }
            if survey.configs[&member.node].may_cut_paths(member.family) {
                self.cut.insert((member.is_isis, member.family));
            }
        }
    }

    /// Whether each of two addresses is sure to be reached from the other.
    pub fn joins(&self, survey: &Survey, origins: [&Origin; 2]) -> bool {
        let family = Family::of(&origins[0].address);
        let ospf = if family == Family::V4 {
            Igp::Ospf
        } else {
            Igp::Ospf6
        };
        [ospf, Igp::Isis].into_iter().any(|protocol| {
            let [Some(a), Some(b)] = origins.map(|it| announcer(survey, protocol, it)) else {
                return false;
            };
            let is_same = |a: Option<usize>, b| a.is_some() && a == b;
            !self.cut.contains(&(a.is_isis, family))
                && (is_same(self.part(a), self.part(b))
                    || is_same(self.backbone(a), self.backbone(b)))
        })
    }

    fn part(&self, member: Member) -> Option<usize> {
        Some(self.parts.find(self.members.get_index_of(&member)?))
    }

    fn backbone(&self, member: Member) -> Option<usize> {
        let own = self.part(Member {
            area: BACKBONE,
            ..member
        });
        own.or_else(|| self.backbones.get(&self.part(member)?).copied())
    }
}

fn carries(protocol: Igp, circuit: &Circuit, family: Family) -> bool {
    match protocol {
        Igp::Ospf => family == Family::V4,
        Igp::Ospf6 => family == Family::V6,
        Igp::Isis => circuit.has_level_2() && circuit.families()[usize::from(family == Family::V6)],
    }
}

/// The router, in the area into which it announces the address.
fn announcer(survey: &Survey, protocol: Igp, origin: &Origin) -> Option<Member> {
    let (config, family) = (&survey.configs[&origin.node], Family::of(&origin.address));
    let circuit = config.circuit(protocol, &origin.interface, &[origin.address]);
    let area = match circuit {
        Some(it) if it.in_doubt || !carries(protocol, &it, family) => return None,
        Some(circuit) => circuit.area.unwrap_or(BACKBONE),
        // A stub area would not hear of a redistributed address.
        None if config.redistributes_connected(protocol) && !survey.has_stub_area => BACKBONE,
        None => return None,
    };
    Some(Member {
        is_isis: protocol == Igp::Isis,
        family,
        node: origin.node,
        area,
    })
}
