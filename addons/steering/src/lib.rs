//! Finds FRR's whole paths, and keeps the tables by which `p4/steer.p4` sends a packet along one.
//! Its controller runs wherever balance or salvage does, and hands them a [`Chart`].
//!
//! Each router publishes its map and its fans to its neighbours, and works its own out from theirs.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod bulletin;
mod entries;
mod fans;
pub mod lab;
mod map;
mod neighbor;
mod route;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;

pub use addon::SteeringAddon;
pub use entries::by_prefix;
pub use fans::{Fan, MOST_PATHS};
pub use map::{Exit, Map};
pub use route::Route;

use addon_api::EntrySet;
use addon_api::{Command, Controller, Event, Member, Port, PortState, Publication};
use bulletin::Bulletin;
use entries::fan_entries;
use neighbor::{Gazette, Neighbor, longest_match};

/// With more routes of one family than this, a router takes no part. It is the size of P4's fan tables.
pub const MOST_ROUTES: usize = 1024;

const NAME: &str = "steer";
const REMINDERS: Duration = Duration::from_secs(1);
/// Changes that come closer together than this are worked through at once.
const PAUSE: Duration = Duration::from_millis(20);

/// What a router knows of the paths that start at it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chart {
    /// The fabric around it.
    pub map: Map,
    /// By the id that P4 knows, from 1 up. Only an edge has any: a router with a port outside the fabric.
    pub fans: BTreeMap<u8, Fan>,
}

#[derive(Debug, Default)]
struct Steering {
    id: Option<map::NodeId>,
    ports: BTreeMap<Port, PortState>,
    loopbacks: Vec<IpNet>,
    /// With no group for a prefix that is discarded.
    routes: BTreeMap<IpNet, Option<u16>>,
    groups: BTreeMap<u16, Vec<Member>>,
    bulletin: Bulletin,
    neighbors: BTreeMap<u8, Neighbor>,
    chart: Arc<Chart>,
    last_fan: u8,
    refused: usize,
    wanted: EntrySet,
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
                commands.extend(ports.into_iter().map(|it| self.bulletin.start_over(it)));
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
                let Some((text, port)) = self.bulletin.handle(message, commands) else {
                    return;
                };
                match serde_json::from_slice(text).map(|it| Neighbor::new(it, port, id)) {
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
        serde_json::json!(self.chart.fans.values().collect::<Vec<_>>())
    }

    fn refused(&self) -> usize {
        self.refused
    }
}

impl Steering {
    /// The fabric ports that are up, and whose numbers fit a route.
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
            commands.push(self.bulletin.start_over(state.port));
        }
    }

    fn handle_deadline(&mut self, now: Duration, commands: &mut Vec<Command>) {
        if self.is_outdated && self.next_update <= now {
            (self.is_outdated, self.next_update) = (false, now + PAUSE);
            self.update(commands);
        }
        if self.next_reminder <= now {
            self.next_reminder = now + REMINDERS;
            commands.extend(self.links().map(|(_, it)| self.bulletin.reminder(it.port)));
        }
    }

    fn update(&mut self, commands: &mut Vec<Command>) {
        let Some(id) = self.id else { return };
        let (prefixes, fans, excess) = match self.prefixes() {
            Ok(prefixes) => {
                let fans = self.fans(&prefixes);
                (prefixes, fans, 0)
            }
            Err(excess) => (BTreeSet::new(), Vec::new(), excess),
        };
        self.refused = excess;
        let is_steered = |prefix: &IpNet| fans.iter().any(|fan| fan.prefixes.contains(prefix));
        let known = prefixes.iter().chain(&self.loopbacks).copied();
        let gazette = Gazette {
            map: self.map(id),
            unsteered: known.filter(|prefix| !is_steered(prefix)).collect(),
            fans,
        };
        let ports: Vec<_> = self.links().map(|(_, state)| state.port).collect();
        let text = serde_json::to_vec(&gazette).unwrap_or_default();
        self.bulletin.publish(text, ports.into_iter(), commands);

        let chart = Chart {
            fans: self.number(gazette.fans, &gazette.map),
            map: gazette.map,
        };
        let entries: Vec<_> = (self.hop_entries().chain(fan_entries(&prefixes, &chart))).collect();
        self.wanted.set(entries, commands);
        if chart != *self.chart {
            self.chart = chart.into();
            commands.push(Command::Publish(Publication::new(self.chart.clone())));
        }
    }

    fn map(&self, id: map::NodeId) -> Map {
        let exit = |(port, state): (u8, &PortState)| {
            let neighbor = self.neighbors.get(&port);
            Exit {
                port,
                interface: state.interface.clone(),
                rate: state.rate,
                mtu: state.mtu,
                mac: state.mac,
                to: neighbor.map(|it| it.map.here()),
                far_port: neighbor.map_or(0, |it| it.port),
            }
        };
        let maps = self.neighbors.values().map(|it| &it.map);
        Map::new(id, self.links().map(exit).collect(), maps)
    }

    /// Those that the fan tables must tell apart, or by how many they are too many.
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
        let prefixes: BTreeSet<_> = (self.routes.keys().copied().chain(self.strays())).collect();
        let ipv4 = prefixes.iter().filter(|it| it.addr().is_ipv4()).count();
        check(ipv4.max(prefixes.len() - ipv4), MOST_ROUTES)?;
        Ok(prefixes)
    }

    /// The route that a prefix's packets take here, with its next hops.
    fn route(&self, prefix: IpNet) -> Option<(IpNet, &[Member])> {
        let (cover, group) = longest_match(&self.routes, prefix)?;
        Some((*cover, self.groups.get(&(*group)?)?))
    }

    /// The prefixes that this router sends to a neighbour by a shorter one, and that go their own way there.
    fn strays(&self) -> impl Iterator<Item = IpNet> {
        self.neighbors.iter().flat_map(move |(&link, neighbor)| {
            neighbor.prefixes().filter(move |&prefix| {
                self.route(prefix).is_some_and(|(cover, members)| {
                    members.iter().any(|it| it.port == Port::from(link))
                        && neighbor.sets_apart(prefix, cover)
                })
            })
        })
    }

    fn fans(&self, prefixes: &BTreeSet<IpNet>) -> Vec<Fan> {
        let others = prefixes.iter().filter(|it| !self.loopbacks.contains(it));
        let routed = others.filter_map(|&prefix| {
            let (_, members) = self.route(prefix)?;
            Some((prefix, fans::paths(prefix, members, &self.neighbors)?))
        });
        let own = self.loopbacks.iter().filter(|_| self.is_edge());
        fans::group(routed.chain(own.map(|prefix| (*prefix, vec![Route::default()]))))
    }

    /// A fan keeps its id while it keeps its paths, and an id rests for long before it is used again.
    fn number(&mut self, mut fans: Vec<Fan>, map: &Map) -> BTreeMap<u8, Fan> {
        let leads_on = |path: &Route| map.walk(*path).is_some_and(|hops| !hops.is_empty());
        fans.retain(|fan| self.is_edge() && fan.paths.iter().all(leads_on));
        let mut numbered = BTreeMap::new();
        for (id, known) in &self.chart.fans {
            let same = fans.extract_if(.., |fan| fan.paths == known.paths);
            numbered.extend(same.map(|fan| (*id, fan)));
        }
        for fan in fans {
            let mut ids = (1..=u8::MAX).map(|step| self.last_fan.wrapping_add(step));
            match ids.find(|id| *id != 0 && !numbered.contains_key(id)) {
                Some(id) => {
                    self.last_fan = id;
                    numbered.insert(id, fan);
                }
                None => self.refused += 1,
            }
        }
        numbered
    }
}
