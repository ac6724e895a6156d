//! Promise routing, and the DSDV that it extends. `docs/promise.md` describes the protocol.
//!
//! In every variant the controller sends hellos, starts its own prefixes' rounds, gives each destination a
//! slot, and turns a lost link or a silence into a retraction. Either the controller or P4 decides what a
//! probe does. P4 reports each result of its own, so that the kernel can follow.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod columns;
mod decision;
mod destinations;
pub mod experiment;
mod origin;
mod probe;
mod report;
mod requests;
mod settings;

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;

pub use addon::PromiseAddon;
pub use decision::{INFINITY, Route, Routes};
pub use destinations::{CAPACITY, REGISTERS};
pub use probe::{Kind, Probe, ProbeHeader, Recipients};
pub use report::{Row, State};
pub use settings::{BadInterval, Settings, Variant};

use addon_api::links::{LinkNames, Links};
use addon_api::registers::{Answer, Cell};
use addon_api::{Address, Command, Controller, Event, LOCAL_PORT, Link};
use destinations::Destinations;
use origin::Origin;
use requests::Requests;

/// The add-on's name in a lab file's `addons`.
pub const NAME: &str = "promise";

const VIA: &str = "promise_via";
const LINK_NAMES: LinkNames = LinkNames {
    hello: 0x0110,
    from: ("promise_peer", "promise_from_link"),
    to: (&["promise_elected_link", "promise_promised_link"], VIA),
};

/// A neighbour or a route that has been silent for this many intervals is given up.
const DEAD_INTERVALS: f64 = 3.5;
/// A destination is forgotten after this many intervals, when no neighbour can still be routing through this
/// node.
const FORGET_INTERVALS: f64 = 8.5;

/// Promise's controller for one switch.
#[derive(Debug)]
pub struct Promise {
    settings: Settings,
    links: Links,
    origin: Origin,
    destinations: Destinations,
    requests: Requests,
    /// When the next round starts. There is none until the switch is connected.
    next_tick: Option<Duration>,
}

impl Promise {
    /// Makes a controller that knows no neighbour and no route yet.
    pub fn new(settings: Settings) -> Self {
        Self {
            links: Links::new(&LINK_NAMES),
            origin: Origin::default(),
            destinations: Destinations::new(settings.variant),
            requests: Requests::new(&settings),
            next_tick: None,
            settings,
        }
    }

    /// Defines a multicast group for each set of recipients. Where P4 decides, the controller gets a copy of
    /// each probe that is passed on.
    fn define_multicast_groups(&self, commands: &mut Vec<Command>) {
        let all_but = |link| {
            self.links
                .all()
                .filter(move |(other, _)| *other != link)
                .map(|(_, port)| port)
        };
        let mut define = |recipients: Recipients, ports| {
            commands.push(Command::Multicast(recipients.id(), ports))
        };
        define(Recipients::AllBut(0), all_but(0).collect());
        define(Recipients::Only(0), vec![LOCAL_PORT]);
        let controller = self.settings.variant.is_in_p4().then_some(LOCAL_PORT);
        for (link, port) in self.links.all() {
            define(
                Recipients::AllBut(link),
                all_but(link).chain(controller).collect(),
            );
            define(
                Recipients::Only(link),
                [port].into_iter().chain(controller).collect(),
            );
        }
    }

    fn handle_addresses(
        &mut self,
        addresses: &[Address],
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        self.links.set_addresses(addresses);
        let attached = addresses.iter().filter_map(|address| match address.port {
            None => Some(address.local.into()),
            Some(port) => address.subnet.filter(|_| self.links.link(port).is_none()),
        });
        let own: BTreeSet<_> = (attached.filter(|prefix| leaves_its_link(prefix.addr())))
            .chain(self.settings.announce.iter().map(IpNet::trunc))
            .collect();
        self.origin.keep_only(&own, now, commands);
        for prefix in own {
            if !self.origin.owns(&prefix) {
                let known = self.destinations.forget(prefix, commands);
                self.origin.add(prefix, known, commands);
            }
        }
        // The kernel's routes name a source address, which may be gone.
        let routes = self
            .destinations
            .all()
            .map(|(prefix, it)| it.route(prefix, &self.links));
        commands.extend(routes);
    }

    fn handle_probe(
        &mut self,
        probe: Probe,
        header: ProbeHeader,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        match header {
            ProbeHeader::Committed(routes) => self.set_routes(probe.prefix, routes, now, commands),
            ProbeHeader::Decide(_) if self.origin.handle_probe(probe, commands) => return,
            ProbeHeader::Decide(link) => {
                if probe.kind == Kind::Announce && probe.length < INFINITY - 1 {
                    self.destinations.admit(probe.prefix, now, commands);
                }
                self.decide(probe, link, now, commands);
            }
        }
        self.expire_routes(probe.prefix, now, commands);
    }

    fn decide(&mut self, probe: Probe, link: Link, now: Duration, commands: &mut Vec<Command>) {
        let variant = self.settings.variant;
        let Some(destination) = self.destinations.get_mut(&probe.prefix) else {
            return;
        };
        if variant.is_in_p4() {
            return commands.push(Command::Send(probe.to_decide(link)));
        }
        let mut routes = destination.routes;
        let onward = routes.handle(probe, link, variant.keeps_promise());
        commands.extend(onward.map(|(probe, recipients)| Command::Send(probe.to_send(recipients))));
        self.set_routes(probe.prefix, routes, now, commands);
    }

    fn set_routes(
        &mut self,
        prefix: IpNet,
        routes: Routes,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        if let Some(destination) = self.destinations.get_mut(&prefix) {
            let election = [destination.routes.elected, routes.elected];
            destination.set_routes(routes, now);
            self.requests
                .handle_election(prefix, election, now, commands);
        }
    }

    /// Retracts, in their neighbours' name, routes that are on a lost link or have had no round for
    /// too long. The promise goes first, so that a dead one is never elected.
    fn expire_routes(&mut self, prefix: IpNet, now: Duration, commands: &mut Vec<Command>) {
        let deadline = self.ago(now, DEAD_INTERVALS);
        let Some(destination) = self.destinations.get_mut(&prefix) else {
            return;
        };
        let Routes { elected, promised } = destination.routes;
        let has_expired = destination.refreshed < deadline;
        let is_lost = |route: Route| self.links.peer(route.link).is_none();
        let is_dead = [
            is_lost(promised) || has_expired && promised.sequence == elected.sequence,
            is_lost(elected) || has_expired,
        ];
        for (route, is_dead) in [promised, elected].into_iter().zip(is_dead) {
            if is_dead && route.link != 0 {
                let retraction = Probe {
                    kind: Kind::Retract,
                    prefix,
                    sequence: promised.sequence,
                    length: 0,
                };
                self.decide(retraction, route.link, now, commands);
            }
        }
        if let Some(destination) = self.destinations.get_mut(&prefix) {
            destination.install(prefix, &self.links, self.settings.variant, now, commands);
        }
    }

    fn expire_all(&mut self, now: Duration, commands: &mut Vec<Command>) {
        let deadline = self.ago(now, FORGET_INTERVALS);
        let ages: Vec<_> = self
            .destinations
            .all()
            .map(|(prefix, it)| (prefix, it.refreshed))
            .collect();
        for (prefix, refreshed) in ages {
            if refreshed < deadline {
                self.destinations.forget(prefix, commands);
            } else {
                self.expire_routes(prefix, now, commands);
            }
        }
    }

    fn ago(&self, now: Duration, intervals: f64) -> Duration {
        now.saturating_sub(self.settings.interval.mul_f64(intervals))
    }
}

impl Controller for Promise {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        let mut may_have_expired = false;
        match *event {
            Event::Connected { held } => {
                self.define_multicast_groups(commands);
                self.links.handle_connection(held, now, commands);
                self.destinations.adopt_entries(held, now, commands);
                self.next_tick = Some(now);
            }
            Event::Route(prefix, Some(group)) if !self.origin.owns(&prefix) => {
                self.destinations.adopt_route(prefix, group, now, commands);
            }
            Event::Port(state) => {
                let links = self.links.all().count();
                may_have_expired = self.links.handle_port(state, commands);
                // A port may come after the switch has been set up.
                if self.links.all().count() != links && self.next_tick.is_some() {
                    self.define_multicast_groups(commands);
                }
            }
            Event::Addresses(addresses) => self.handle_addresses(addresses, now, commands),
            Event::Message(message) if let Some(answer) = Answer::from_message(message) => {
                self.destinations.handle_answer(answer)
            }
            Event::Message(message) => match Probe::from_message(message) {
                Some((probe, header)) => self.handle_probe(probe, header, now, commands),
                None => may_have_expired = self.links.handle_message(message, now, commands),
            },
            Event::Deadline if self.next_tick.is_some_and(|tick| now < tick) => {
                self.requests.retry(now, commands)
            }
            Event::Deadline => {
                let deadline = self.ago(now, DEAD_INTERVALS);
                self.next_tick = Some(now + self.settings.interval);
                self.links.handle_tick(deadline, commands);
                self.origin
                    .handle_tick(self.ago(now, FORGET_INTERVALS), commands);
                self.destinations
                    .refused
                    .retain(|_, tried| *tried >= deadline);
                self.destinations.clear_cells(commands);
                may_have_expired = true;
            }
            _ => {}
        }
        if may_have_expired {
            self.expire_all(now, commands);
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let tick = self.next_tick?;
        Some(
            self.requests
                .deadline()
                .map_or(tick, |retry| retry.min(tick)),
        )
    }

    fn report(&self, now: Duration) -> serde_json::Value {
        serde_json::json!(self.rows(now))
    }

    fn refused(&self) -> usize {
        self.destinations.refused.len()
    }

    fn cells(&self, address: IpAddr) -> Vec<Cell> {
        let covering = self
            .destinations
            .all()
            .filter(|(prefix, _)| prefix.contains(&address));
        covering
            .flat_map(|(_, destination)| destination.cells())
            .collect()
    }
}

fn leaves_its_link(address: IpAddr) -> bool {
    !address.is_loopback() && !matches!(address, IpAddr::V6(it) if it.is_unicast_link_local())
}
