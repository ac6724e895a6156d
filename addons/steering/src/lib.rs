//! Finds FRR's end-to-end paths, and keeps the tables by which `p4/steer.p4` sends a packet along one. Its
//! controller runs wherever balance or salvage does, and publishes a [`PathTable`] to them.
//!
//! Each router advertises its topology and its path sets to its neighbours, and works out its own from
//! theirs. P4 calls a path set a fan.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod entries;
mod exchange;
pub mod lab;
mod neighbor;
mod path_sets;
mod route;
mod topology;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;

pub use addon::SteeringAddon;
pub use entries::by_prefix;
pub use path_sets::{MOST_PATHS, PathSet};
pub use route::SourceRoute;
pub use topology::{HalfLink, Topology};

use addon_api::EntrySet;
use addon_api::{Command, Controller, Event, Member, Port, PortState, Publication};
use entries::path_set_entries;
use exchange::Exchange;
use neighbor::{Advertisement, Neighbor, longest_match};

/// The most routes of one family with which a router takes part. It is the size of P4's `steer_fan` tables.
pub const MOST_ROUTES: usize = 1024;

const NAME: &str = "steer";
const REMINDER_INTERVAL: Duration = Duration::from_secs(1);
/// The least time between two updates, so that a burst of changes costs only one.
const UPDATE_HOLD: Duration = Duration::from_millis(20);

/// What a router knows of the paths that start at it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PathTable {
    /// The fabric around the router.
    pub topology: Topology,
    /// The path sets by the id that P4 knows, from 1 up. Only an edge, which is a router with a port outside
    /// the fabric, has any.
    pub path_sets: BTreeMap<u8, PathSet>,
}

#[derive(Debug, Default)]
struct Steering {
    id: Option<topology::NodeId>,
    ports: BTreeMap<Port, PortState>,
    loopbacks: Vec<IpNet>,
    /// Each prefix's next-hop group. A prefix that is discarded has none.
    routes: BTreeMap<IpNet, Option<u16>>,
    groups: BTreeMap<u16, Vec<Member>>,
    exchange: Exchange,
    neighbors: BTreeMap<u8, Neighbor>,
    path_table: Arc<PathTable>,
    last_set_id: u8,
    refused: usize,
    installed: EntrySet,
    is_outdated: bool,
    next_update: Duration,
    next_reminder: Duration,
}

impl Controller for Steering {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match *event {
            Event::Connected { .. } => {
                (self.routes, self.groups) = Default::default();
                let ports: Vec<_> = self.links().map(|(_, state)| state.port).collect();
                commands.extend(ports.into_iter().map(|it| self.exchange.start_over(it)));
            }
            Event::Port(state) => self.handle_port(state, commands),
            Event::Addresses(addresses) => {
                let on_lo = (addresses.iter()).filter(|it| it.port.is_none());
                let routable = on_lo.filter(|it| !it.local.is_loopback());
                self.loopbacks = routable.map(|it| it.local.into()).collect();
            }
            Event::Route(prefix, Some(group)) => _ = self.routes.insert(prefix, Some(group)),
            Event::Route(prefix, None) => _ = self.routes.remove(&prefix),
            Event::Discard(prefix) => _ = self.routes.insert(prefix, None),
            Event::Group(id, []) => _ = self.groups.remove(&id),
            Event::Group(id, members) => _ = self.groups.insert(id, members.into()),
            Event::Message(message) => {
                let link = self.links().find(|(_, state)| state.port == message.port);
                let Some(((link, _), id)) = link.zip(self.id) else {
                    return;
                };
                let Some((document, port)) = self.exchange.handle(message, commands) else {
                    return;
                };
                match serde_json::from_slice(document).map(|it| Neighbor::new(it, port, id)) {
                    Ok(neighbor) => self.neighbors.insert(link, neighbor),
                    Err(_) => self.neighbors.remove(&link),
                };
            }
            Event::Deadline => return self.handle_deadline(now, commands),
            _ => return,
        }
        self.is_outdated = true;
    }

    fn deadline(&self) -> Option<Duration> {
        let update = self.is_outdated.then_some(self.next_update);
        update.into_iter().chain([self.next_reminder]).min()
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.path_table.path_sets.values().collect::<Vec<_>>())
    }

    fn refused(&self) -> usize {
        self.refused
    }
}

impl Steering {
    /// Lists the fabric ports that are up, and whose numbers fit a source route.
    fn links(&self) -> impl Iterator<Item = (u8, &PortState)> {
        let live = self.ports.values().filter(|it| it.fabric && it.up);
        live.filter_map(|state| Some((state.port.try_into().ok()?, state)))
    }

    fn is_edge(&self) -> bool {
        self.ports.values().any(|port| !port.fabric)
    }

    fn handle_port(&mut self, state: &PortState, commands: &mut Vec<Command>) {
        let was_up = (self.ports.insert(state.port, state.clone())).is_some_and(|it| it.up);
        if !state.up {
            self.neighbors
                .retain(|link, _| Port::from(*link) != state.port);
        } else if state.fabric && !was_up {
            let [a, b, c, d, e, f] = state.mac;
            self.id
                .get_or_insert(u64::from_be_bytes([0, 0, a, b, c, d, e, f]));
            commands.push(self.exchange.start_over(state.port));
        }
    }

    fn handle_deadline(&mut self, now: Duration, commands: &mut Vec<Command>) {
        if self.is_outdated && self.next_update <= now {
            (self.is_outdated, self.next_update) = (false, now + UPDATE_HOLD);
            self.update(commands);
        }
        if self.next_reminder <= now {
            self.next_reminder = now + REMINDER_INTERVAL;
            commands.extend(self.links().map(|(_, it)| self.exchange.reminder(it.port)));
        }
    }

    fn update(&mut self, commands: &mut Vec<Command>) {
        let Some(id) = self.id else { return };
        let (prefixes, path_sets, excess) = match self.prefixes() {
            Ok(prefixes) => {
                let path_sets = self.path_sets(&prefixes);
                (prefixes, path_sets, 0)
            }
            Err(excess) => (BTreeSet::new(), Vec::new(), excess),
        };
        self.refused = excess;
        let is_steered = |prefix: &IpNet| path_sets.iter().any(|set| set.prefixes.contains(prefix));
        let known = prefixes.iter().chain(&self.loopbacks).copied();
        let advertisement = Advertisement {
            topology: self.topology(id),
            unsteered: known.filter(|prefix| !is_steered(prefix)).collect(),
            path_sets,
        };
        let ports: Vec<_> = self.links().map(|(_, state)| state.port).collect();
        let document = serde_json::to_vec(&advertisement).unwrap_or_default();
        self.exchange.publish(document, ports.into_iter(), commands);

        let path_table = PathTable {
            path_sets: self.assign_ids(advertisement.path_sets, &advertisement.topology),
            topology: advertisement.topology,
        };
        let entries: Vec<_> = (self
            .hop_entries()
            .chain(path_set_entries(&prefixes, &path_table)))
        .collect();
        self.installed.set(entries, commands);
        if path_table != *self.path_table {
            self.path_table = path_table.into();
            commands.push(Command::Publish(Publication::new(self.path_table.clone())));
        }
    }

    fn topology(&self, id: topology::NodeId) -> Topology {
        let exit = |(port, state): (u8, &PortState)| {
            let neighbor = self.neighbors.get(&port);
            HalfLink {
                port,
                interface: state.interface.clone(),
                rate: state.rate,
                mtu: state.mtu,
                mac: state.mac,
                to: neighbor.map(|it| it.topology.here()),
                far_port: neighbor.map_or(0, |it| it.port),
            }
        };
        let topologies = self.neighbors.values().map(|it| &it.topology);
        Topology::new(id, self.links().map(exit).collect(), topologies)
    }

    /// Returns the prefixes that P4's tables must tell apart, or else the number by which they are too many.
    fn prefixes(&self) -> Result<BTreeSet<IpNet>, usize> {
        let check = |count: usize, most| {
            if count > most {
                Err(count - most)
            } else {
                Ok(())
            }
        };
        // This may be the Internet's table, which is not to be walked at every change.
        check(self.routes.len(), 2 * MOST_ROUTES)?;
        let prefixes: BTreeSet<_> =
            (self.routes.keys().copied().chain(self.more_specifics())).collect();
        let ipv4 = prefixes.iter().filter(|it| it.addr().is_ipv4()).count();
        check(ipv4.max(prefixes.len() - ipv4), MOST_ROUTES)?;
        Ok(prefixes)
    }

    /// Returns the route that a prefix's packets take here, with its next hops.
    fn route(&self, prefix: IpNet) -> Option<(IpNet, &[Member])> {
        let (cover, group) = longest_match(&self.routes, prefix)?;
        Some((*cover, self.groups.get(&(*group)?)?))
    }

    /// Lists the prefixes that this router sends to a neighbour by a shorter one, and that take other paths
    /// from there.
    fn more_specifics(&self) -> impl Iterator<Item = IpNet> {
        self.neighbors.iter().flat_map(move |(&link, neighbor)| {
            neighbor.prefixes().filter(move |&prefix| {
                self.route(prefix).is_some_and(|(cover, members)| {
                    members.iter().any(|it| it.port == Port::from(link))
                        && neighbor.sets_apart(prefix, cover)
                })
            })
        })
    }

    fn path_sets(&self, prefixes: &BTreeSet<IpNet>) -> Vec<PathSet> {
        let others = prefixes.iter().filter(|it| !self.loopbacks.contains(it));
        let routed = others.filter_map(|&prefix| {
            let (_, members) = self.route(prefix)?;
            Some((prefix, path_sets::paths(prefix, members, &self.neighbors)?))
        });
        let own = self.loopbacks.iter().filter(|_| self.is_edge());
        path_sets::group(routed.chain(own.map(|prefix| (*prefix, vec![SourceRoute::default()]))))
    }

    /// Gives each path set an id. A set keeps its id while it keeps its paths, and ids are reused as late as
    /// possible.
    fn assign_ids(
        &mut self,
        mut path_sets: Vec<PathSet>,
        topology: &Topology,
    ) -> BTreeMap<u8, PathSet> {
        let leads_on =
            |path: &SourceRoute| topology.walk(*path).is_some_and(|hops| !hops.is_empty());
        path_sets.retain(|set| self.is_edge() && set.paths.iter().all(leads_on));
        let mut numbered = BTreeMap::new();
        for (id, known) in &self.path_table.path_sets {
            let same = path_sets.extract_if(.., |set| set.paths == known.paths);
            numbered.extend(same.map(|set| (*id, set)));
        }
        for set in path_sets {
            let mut ids = (1..=u8::MAX).map(|step| self.last_set_id.wrapping_add(step));
            match ids.find(|id| *id != 0 && !numbered.contains_key(id)) {
                Some(id) => {
                    self.last_set_id = id;
                    numbered.insert(id, set);
                }
                None => self.refused += 1,
            }
        }
        numbered
    }
}
