//! Follows a trial event by event, and compares each next hop with the topology's shortest paths.

use std::collections::VecDeque;
use std::time::Duration;

use agent::mapping::base::{Action, Key, wire};
use fib::Target;
use foldhash::HashMap;
use ipnet::IpNet;
use labfile::{NodeId, Plan};
use p4runtime::v1::Update;
use p4runtime::v1::entity::Entity;
use sim::{Decision, Event, Forwarding, Simulation};

use super::outages::Outages;
use crate::Probe;

pub(super) struct Observer {
    pub forwarding: Forwarding,
    pub probes: u64,
    /// The changes since the failure, to destinations that some node reached over the failed link.
    pub affected_changes: u64,
    is_exhaustive: bool,
    /// Each destination's router.
    origins: Vec<NodeId>,
    by_prefix: HashMap<IpNet, usize>,
    /// The destination behind each group of each node.
    by_group: HashMap<(NodeId, u16), usize>,
    /// How each destination recovers. This is empty until the failure.
    recoveries: Vec<Recovery>,
}

struct Recovery {
    /// Each node's distance from the destination, in links.
    distances: Vec<Option<u32>>,
    is_affected: bool,
    /// How many nodes are not on a shortest path.
    off_path: usize,
    /// When all nodes were first on shortest paths.
    done_at: Option<Duration>,
    outages: Outages,
}

impl Observer {
    pub fn new(plan: &Plan, is_exhaustive: bool) -> Self {
        let origins: Vec<_> = (0..plan.nodes.len())
            .filter(|&node| plan.nodes[node].bridge.is_some())
            .collect();
        let prefixes = || origins.iter().map(|&node| plan.nodes[node].loopbacks[0]);
        Self {
            forwarding: Forwarding::new(plan, prefixes().map(|prefix| prefix.addr())),
            probes: 0,
            affected_changes: 0,
            is_exhaustive,
            by_prefix: prefixes().zip(0..).collect(),
            by_group: HashMap::default(),
            recoveries: Vec::new(),
            origins,
        }
    }

    /// A probe can change only its own destination's registers, and an entry only the route of the
    /// destination that it names. After anything else that reaches a switch, all are asked about.
    pub fn observe(&mut self, simulation: &mut Simulation, node: NodeId, event: &Event) {
        let probed = |probe: Probe| self.by_prefix.get(&probe.prefix).copied();
        let concerned = match event {
            Event::Frame(_, frame) => {
                let Some(probe) = Probe::from_frame(frame) else {
                    return self.check_some(simulation, node, []);
                };
                self.probes += 1;
                probed(probe)
            }
            Event::PacketOut(message) if message.kind == addon_api::registers::KIND => None,
            Event::PacketOut(message) => match Probe::from_message(message) {
                Some((probe, _)) => probed(probe),
                None => return self.check_some(simulation, node, []),
            },
            Event::Write(updates) => {
                let named: Vec<_> = updates
                    .iter()
                    .map(|update| self.named_by(simulation, node, update))
                    .collect();
                match named.into_iter().collect::<Option<Vec<_>>>() {
                    Some(named) => return self.check_some(simulation, node, named),
                    None => None,
                }
            }
            _ => return self.check_some(simulation, node, []),
        };
        match concerned {
            Some(destination) => self.check_some(simulation, node, [destination]),
            None => self.check_some(simulation, node, 0..self.origins.len()),
        }
    }

    /// Starts to time the recovery. Call it when the link has just failed.
    pub fn begin_recovery(&mut self, simulation: &Simulation) {
        let recovery = |(destination, &origin)| {
            let forwarding = &self.forwarding;
            let hops = || {
                self.origins
                    .iter()
                    .map(move |&node| (node, forwarding.next_hop(node, destination)))
            };
            let is_cut = |(node, hop)| matches!(hop, Decision::Port(port) if simulation.neighbor(node, port).is_none());
            let distances = distances(simulation, origin);
            let connected = (self.origins.iter().copied())
                .filter(|&node| distances[node].is_some_and(|it| it > 0));
            let mut outages = Outages::new(destination, connected);
            outages.update(simulation, forwarding);
            let mut recovery = Recovery {
                distances,
                outages,
                is_affected: hops().any(is_cut),
                off_path: 0,
                done_at: None,
            };
            recovery.off_path = hops()
                .filter(|&(node, hop)| recovery.is_off_path(simulation, node, hop))
                .count();
            recovery.done_at = (recovery.off_path == 0).then(|| simulation.now());
            recovery
        };
        self.recoveries = self.origins.iter().enumerate().map(recovery).collect();
    }

    /// Returns when the last destination first had all nodes on shortest paths.
    pub fn recovered_at(&self) -> Option<Duration> {
        self.recoveries
            .iter()
            .try_fold(Duration::ZERO, |last, it| Some(last.max(it.done_at?)))
    }

    /// How long packets were lost between each ordered pair of routers that links still join.
    pub fn black_holes(&self, now: Duration) -> Vec<Duration> {
        (self.recoveries.iter().flat_map(|it| it.outages.times(now))).collect()
    }

    pub fn is_on_shortest_paths(&self) -> bool {
        self.recoveries
            .iter()
            .all(|recovery| recovery.off_path == 0)
    }

    fn check_some(
        &mut self,
        simulation: &mut Simulation,
        node: NodeId,
        some: impl IntoIterator<Item = usize>,
    ) {
        let all = 0..if self.is_exhaustive {
            self.origins.len()
        } else {
            0
        };
        for destination in some.into_iter().chain(all) {
            if let Some(former) = self.forwarding.check(simulation, node, destination)
                && let Some(recovery) = self.recoveries.get_mut(destination)
            {
                let current = self.forwarding.next_hop(node, destination);
                recovery.off_path += usize::from(recovery.is_off_path(simulation, node, current));
                recovery.off_path -= usize::from(recovery.is_off_path(simulation, node, former));
                recovery.done_at = recovery
                    .done_at
                    .or((recovery.off_path == 0).then(|| simulation.now()));
                recovery.outages.update(simulation, &self.forwarding);
                self.affected_changes += u64::from(recovery.is_affected);
            }
        }
    }

    /// Returns the one destination that an update is about, if it is about one.
    fn named_by(
        &mut self,
        simulation: &mut Simulation,
        node: NodeId,
        update: &Update,
    ) -> Option<usize> {
        let Some(Entity::TableEntry(entry)) = &update.entity.as_ref()?.entity else {
            return None;
        };
        let schema = simulation.device(node)?.schema();
        if let Some((Key::Route(prefix), action)) = wire::decode(schema, entry) {
            let destination = *self.by_prefix.get(&prefix)?;
            if let Action::Route(Target::Addon(group)) = action {
                self.by_group.insert((node, group), destination);
            }
            return Some(destination);
        }
        let entry = schema.decode(entry).ok()?;
        let group = match entry.get_param("index") {
            Some(slot) => addon_api::FIRST_ADDON_GROUP + slot.to::<u16>()?,
            None => entry.get_exact("group")?.to()?,
        };
        self.by_group.get(&(node, group)).copied()
    }
}

impl Recovery {
    fn is_off_path(&self, simulation: &Simulation, node: NodeId, hop: Decision) -> bool {
        let through = match hop {
            Decision::Here => Some(0),
            Decision::Nowhere => None,
            Decision::Port(port) => match simulation
                .neighbor(node, port)
                .and_then(|next| self.distances[next])
            {
                Some(distance) => Some(distance + 1),
                None => return true,
            },
        };
        through != self.distances[node]
    }
}

/// Computes each node's distance from `origin`, over the fabric links that are up.
fn distances(simulation: &Simulation, origin: NodeId) -> Vec<Option<u32>> {
    let nodes = &simulation.plan().nodes;
    let mut distances = vec![None; nodes.len()];
    let mut frontier = VecDeque::from([(origin, 0)]);
    while let Some((node, distance)) = frontier.pop_front() {
        if distances[node].is_none() {
            distances[node] = Some(distance);
            let fabric = nodes[node]
                .interfaces
                .iter()
                .filter(|interface| interface.fabric);
            frontier.extend(
                fabric.filter_map(|it| Some((simulation.neighbor(node, it.port)?, distance + 1))),
            );
        }
    }
    distances
}
