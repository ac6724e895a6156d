//! The prefixes that others originate. Each has a slot of its own in P4's registers and tables, so
//! none can collide with another.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use addon_api::links::{Links, Peer};
use addon_api::registers::{Access, Answer, Cell, Operation};
use addon_api::{AddonRoute, Command, FIRST_ADDON_GROUP, Link};
use ipnet::IpNet;
use p4runtime::Entry;

use super::decision::Routes;
use super::probe::{narrow, widen};
use super::{VIA, Variant};

// These two constants must match p4/store.p4.
/// How many destinations a switch holds.
pub const CAPACITY: usize = 1024;
/// The register of elected routes, and that of promises.
pub const REGISTERS: [u8; 2] = [3, 4];

const DESTINATION_TABLE: &str = "promise_destination";
const INSTALLED_TABLE: &str = "promise_installed";

#[derive(Debug)]
pub(super) struct Destinations {
    variant: Variant,
    known: BTreeMap<IpNet, Destination>,
    is_taken: Vec<bool>,
    /// The cells of forgotten destinations, until P4 has answered that they are clear.
    uncleared: BTreeSet<Cell>,
    /// What a former bridge left in the table of installed routes, by group.
    inherited: BTreeMap<u16, Entry<'static>>,
    /// The prefixes that found no slot, and when each last tried.
    pub refused: BTreeMap<IpNet, Duration>,
}

#[derive(Debug)]
pub(super) struct Destination {
    slot: u16,
    /// The two routes. Where P4 decides, they are what it last reported.
    pub routes: Routes,
    /// When the elected route last had a new round.
    pub refreshed: Duration,
    /// The link that packets take.
    pub in_use: Option<(Link, Peer)>,
    pub changes: u64,
    pub changed: Duration,
}

impl Destinations {
    pub fn new(variant: Variant) -> Self {
        Self {
            variant,
            known: BTreeMap::new(),
            is_taken: vec![false; CAPACITY],
            uncleared: BTreeSet::new(),
            inherited: BTreeMap::new(),
            refused: BTreeMap::new(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = (IpNet, &Destination)> {
        self.known
            .iter()
            .map(|(prefix, destination)| (*prefix, destination))
    }

    pub fn get_mut(&mut self, prefix: &IpNet) -> Option<&mut Destination> {
        self.known.get_mut(prefix)
    }

    /// Gives the prefix a slot, unless it has one or none is free.
    pub fn admit(&mut self, prefix: IpNet, now: Duration, commands: &mut Vec<Command>) {
        if self.known.contains_key(&prefix) {
            return;
        }
        let is_clear = |slot| {
            REGISTERS
                .iter()
                .all(|&register| !self.uncleared.contains(&(register, slot)))
        };
        if let Some(slot) =
            (0..CAPACITY as u16).find(|&slot| !self.is_taken[usize::from(slot)] && is_clear(slot))
        {
            self.occupy(prefix, slot, now, commands);
        } else if self.refused.len() < CAPACITY || self.refused.contains_key(&prefix) {
            self.refused.insert(prefix, now);
        }
    }

    /// Takes over what a former bridge left in the add-on's tables, so that traffic goes on.
    pub fn adopt_entries(&mut self, held: &[Entry], now: Duration, commands: &mut Vec<Command>) {
        let destination = |entry: &Entry| {
            let address = entry.get_exact("prefix")?.to_array::<16>()?;
            let prefix = narrow(address.into(), entry.get_exact("length")?.to()?)?;
            Some((
                prefix,
                FIRST_ADDON_GROUP | entry.get_param("index")?.to::<u16>()?,
            ))
        };
        let installed = |entry: &Entry| {
            let group = entry.get_exact("group")?.to()?;
            let own = installed_key(group).action(VIA);
            let own = own.param("port", entry.get_param("port")?.clone());
            Some((group, own.param("mac", entry.get_param("mac")?.clone())))
        };
        let of = |table| held.iter().filter(move |entry| entry.table == table);
        if !self.variant.is_in_p4() {
            self.inherited = of(INSTALLED_TABLE).filter_map(installed).collect();
        }
        for (prefix, group) in of(DESTINATION_TABLE).filter_map(destination) {
            self.adopt_route(prefix, group, now, commands);
        }
    }

    /// Takes over a route that a former bridge left in the base's tables.
    pub fn adopt_route(
        &mut self,
        prefix: IpNet,
        group: u16,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        let slot = group.wrapping_sub(FIRST_ADDON_GROUP);
        if self.is_taken.get(usize::from(slot)) == Some(&false) && !self.known.contains_key(&prefix)
        {
            self.occupy(prefix, slot, now, commands);
            commands.extend(self.inherited.remove(&group).map(Command::Want));
        }
    }

    /// Frees the prefix's slot. Returns its last round.
    pub fn forget(&mut self, prefix: IpNet, commands: &mut Vec<Command>) -> Option<u16> {
        let destination = self.known.remove(&prefix)?;
        self.is_taken[usize::from(destination.slot)] = false;
        commands.push(Command::Route(prefix, None));
        if self.variant.is_in_p4() {
            commands.push(Command::Remove(destination_key(prefix)));
            self.uncleared.extend(destination.cells());
        } else {
            commands.push(Command::Remove(installed_key(destination.group())));
        }
        Some(destination.routes.elected.sequence)
    }

    /// Asks P4 to clear the cells that are not known to be clear.
    pub fn clear_cells(&self, commands: &mut Vec<Command>) {
        commands.extend(self.uncleared.iter().map(|&(register, index)| {
            Command::Send(
                Access {
                    register,
                    index,
                    operation: Operation::Swap(0),
                }
                .to_message(0),
            )
        }));
    }

    pub fn handle_answer(&mut self, answer: Answer) {
        self.uncleared.remove(&answer.cell);
    }

    fn occupy(&mut self, prefix: IpNet, slot: u16, now: Duration, commands: &mut Vec<Command>) {
        self.is_taken[usize::from(slot)] = true;
        self.refused.remove(&prefix);
        let destination = Destination {
            slot,
            routes: Routes::default(),
            refreshed: now,
            in_use: None,
            changes: 0,
            changed: now,
        };
        let route = AddonRoute {
            group: destination.group(),
            next_hop: None,
            source: None,
        };
        commands.push(Command::Route(prefix, Some(route)));
        if self.variant.is_in_p4() {
            let entry = destination_key(prefix)
                .action("promise_in_slot")
                .param("index", slot);
            commands.push(Command::Want(
                entry.param("promising", self.variant.keeps_promise()),
            ));
        }
        self.known.insert(prefix, destination);
    }
}

impl Destination {
    pub fn cells(&self) -> [Cell; 2] {
        REGISTERS.map(|register| (register, self.slot))
    }

    pub fn set_routes(&mut self, routes: Routes, now: Duration) {
        let former = std::mem::replace(&mut self.routes, routes).elected;
        if former.length == 0 || former.sequence != routes.elected.sequence {
            self.refreshed = now;
        }
    }

    /// Tells the kernel which link is in use, and the switch too unless it has decided that itself.
    pub fn install(
        &mut self,
        prefix: IpNet,
        links: &Links,
        variant: Variant,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        let candidates = [self.routes.elected.link, self.routes.promised.link];
        let in_use = (candidates.into_iter()).find_map(|link| Some((link, links.peer(link)?)));
        let former = std::mem::replace(&mut self.in_use, in_use);
        if former == in_use {
            return;
        }
        if former.map(|(link, _)| link) != in_use.map(|(link, _)| link) {
            (self.changes, self.changed) = (self.changes + 1, now);
        }
        if !variant.is_in_p4() {
            let key = installed_key(self.group());
            commands.push(match in_use {
                Some((_, peer)) => Command::Want(peer.via(key, VIA)),
                None => Command::Remove(key),
            });
        }
        commands.push(self.route(prefix, links));
    }

    pub fn route(&self, prefix: IpNet, links: &Links) -> Command {
        let route = AddonRoute {
            group: self.group(),
            next_hop: (self.in_use)
                .and_then(|(_, peer)| Some((peer.port, peer.gateway(prefix.addr())?))),
            source: links.source(prefix.addr()),
        };
        Command::Route(prefix, Some(route))
    }

    fn group(&self) -> u16 {
        FIRST_ADDON_GROUP + self.slot
    }
}

fn destination_key(prefix: IpNet) -> Entry<'static> {
    let (address, length) = widen(prefix);
    Entry::new(DESTINATION_TABLE)
        .exact("prefix", address)
        .exact("length", length)
}

fn installed_key(group: u16) -> Entry<'static> {
    Entry::new(INSTALLED_TABLE).exact("group", group)
}
