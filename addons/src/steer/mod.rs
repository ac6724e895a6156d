//! Finds FRR's whole paths, and keeps the tables by which `p4/addons/steer.p4` sends a packet along one.
//! Its controller runs wherever balance or salvage does, and hands them a [`Chart`].
//!
//! Each router publishes its map and its fans to its neighbours, and works its own out from theirs.

mod bulletin;
mod fans;
mod map;
mod route;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;
use p4runtime::Entry;
use serde::{Deserialize, Serialize};

pub use fans::{Fan, MOST_PATHS};
pub use map::{Exit, Map};
pub use route::Route;

use crate::wanted::Wanted;
use crate::{Command, Controller, Event, Member, Port, PortState};
use bulletin::Bulletin;

/// With more routes of one family than this, a router takes no part.
pub const MOST_ROUTES: usize = 2048;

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

/// What a router tells its neighbours.
#[derive(Debug, Serialize, Deserialize)]
struct Gazette {
    map: Map,
    fans: Vec<Fan>,
}

#[derive(Debug)]
struct Neighbor {
    gazette: Gazette,
    /// Its port on our link.
    port: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Steering {
    id: Option<map::NodeId>,
    ports: BTreeMap<Port, PortState>,
    loopbacks: Vec<IpNet>,
    routes: BTreeMap<IpNet, u16>,
    ipv4_routes: usize,
    groups: BTreeMap<u16, Vec<Member>>,
    bulletin: Bulletin,
    neighbors: BTreeMap<u8, Neighbor>,
    chart: Arc<Chart>,
    last_fan: u8,
    refused: usize,
    wanted: Wanted,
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
                (self.routes, self.groups, self.ipv4_routes) = Default::default();
                let ports: Vec<_> = self.links().map(|(_, state)| state.port).collect();
                commands.extend(ports.into_iter().map(|it| self.bulletin.start_over(it)));
            }
            Event::Port(state) => self.handle_port(state, commands),
            Event::Addresses(addresses) => {
                let on_lo = (addresses.iter()).filter(|it| it.port.is_none());
                let routable = on_lo.filter(|it| !it.local.is_loopback());
                self.loopbacks = routable.map(|it| it.local.into()).collect();
            }
            Event::Route(prefix, group) => {
                let former = match group {
                    Some(group) => self.routes.insert(prefix, group),
                    None => self.routes.remove(&prefix),
                };
                if prefix.addr().is_ipv4() {
                    self.ipv4_routes += usize::from(group.is_some());
                    self.ipv4_routes -= usize::from(former.is_some());
                }
            }
            Event::Group(id, []) => _ = self.groups.remove(&id),
            Event::Group(id, members) => _ = self.groups.insert(id, members.into()),
            Event::Message(message) => {
                let link = self.links().find(|(_, state)| state.port == message.port);
                let Some((link, _)) = link else { return };
                let Some((text, port)) = self.bulletin.handle(message, commands) else {
                    return;
                };
                match serde_json::from_slice(text) {
                    Ok(gazette) => self.neighbors.insert(link, Neighbor { gazette, port }),
                    Err(_) => self.neighbors.remove(&link),
                };
            }
            Event::Deadline => return self.handle_deadline(now, commands),
            Event::Chart(_) => return,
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
        let most = self.ipv4_routes.max(self.routes.len() - self.ipv4_routes);
        self.refused = most.saturating_sub(MOST_ROUTES);
        let gazette = Gazette {
            map: self.map(id),
            fans: self.fans(),
        };
        let ports: Vec<_> = self.links().map(|(_, state)| state.port).collect();
        let text = serde_json::to_vec(&gazette).unwrap_or_default();
        self.bulletin.publish(text, ports.into_iter(), commands);

        let chart = Chart {
            fans: self.number(gazette.fans, &gazette.map),
            map: gazette.map,
        };
        let entries: Vec<_> = (self.hop_entries().chain(self.fan_entries(&chart))).collect();
        self.wanted.set(entries, commands);
        if chart != *self.chart {
            self.chart = chart.into();
            commands.push(Command::Chart(self.chart.clone()));
        }
    }

    fn map(&self, id: map::NodeId) -> Map {
        let exit = |(port, state): (u8, &PortState)| {
            let neighbor = self.neighbors.get(&port);
            Exit {
                port,
                interface: state.interface.clone(),
                rate: state.rate,
                mac: state.mac,
                to: neighbor.map(|it| it.gazette.map.here()),
                far_port: neighbor.map_or(0, |it| it.port),
            }
        };
        let maps = self.neighbors.values().map(|it| &it.gazette.map);
        Map::new(id, self.links().map(exit).collect(), maps)
    }

    fn fans(&self) -> Vec<Fan> {
        if self.refused > 0 {
            return Vec::new();
        }
        let neighbor = |port| Some(&self.neighbors.get(&port)?.gazette.fans[..]);
        let routed = self.routes.iter().filter_map(|(&prefix, group)| {
            let paths = fans::paths(prefix, self.groups.get(group)?, neighbor)?;
            Some((prefix, paths))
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

    fn hop_entries(&self) -> impl Iterator<Item = Entry<'static>> {
        self.neighbors.iter().flat_map(|(&link, neighbor)| {
            let far = neighbor.gazette.map.own_exit(neighbor.port);
            let has_link = move |members: &[Member]| {
                (members.iter()).any(|it| it.port == Port::from(link) && it.gateway.is_some())
            };
            let groups = self.groups.iter().filter(move |(_, it)| has_link(it));
            let keys = groups.map(|(id, _)| Entry::new("steer_member").exact("group", *id));
            let via = move |key: Entry<'static>| {
                let entry = key.exact("link", link).action("steer_via");
                Some(entry.param("port", link).param("mac", far?.mac))
            };
            let relay = Entry::new("steer_relay").exact("link", link);
            (keys.chain([Entry::new("steer_detour")]).filter_map(via))
                .chain([relay.action("steer_pass_on").param("port", link)])
        })
    }

    /// Every route has an entry, so that none falls under a shorter prefix's fan.
    fn fan_entries(&self, chart: &Chart) -> impl Iterator<Item = Entry<'static>> {
        let prefixes = self.routes.keys().take_while(|_| !chart.fans.is_empty());
        prefixes.map(|prefix| {
            let fan = (chart.fans.iter()).find(|(_, fan)| fan.prefixes.contains(prefix));
            let entry = by_prefix(["steer_fan_v4", "steer_fan_v6"], *prefix);
            (entry.action("steer_to_fan")).param("id", fan.map_or(0, |(id, _)| *id))
        })
    }
}

/// The key `prefix`, in the table for its family.
pub(crate) fn by_prefix(tables: [&'static str; 2], prefix: IpNet) -> Entry<'static> {
    let table = tables[usize::from(prefix.addr().is_ipv6())];
    Entry::new(table).lpm("prefix", prefix.network(), prefix.prefix_len().into())
}
