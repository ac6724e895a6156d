//! One end of a watched path: its agreement with the far edge, its entries, and the pace of its health
//! checks.

use std::time::Duration;

use addon_api::Command;
use addon_api::EntrySet;
use p4runtime::Entry;
use steering::{SourceRoute, Topology};

use super::messages::{HealthCheck, HealthReport, Hello, keepalive};
use super::queries::{self, PACKET_AND_QUERY, PACKET_CLONE_AND_QUERY, Timeout};
use super::{Health, Settings, State};

/// A path's multicast group is this plus its slot.
const FIRST_MULTICAST_GROUP: u16 = 0x1000;
const HELLO_INTERVAL: Duration = Duration::from_secs(1);
/// A far edge that has answered none of this many hellos has no room for the path.
const UNANSWERED_HELLOS: u32 = 3;
/// A path that only the far edge needs is kept for this long after that edge's last hello.
const LEASE: Duration = Duration::from_secs(5);
/// A path that has carried nothing for `BUSY_FOR` is checked this many times less often.
const IDLE_SLOWDOWN: u32 = 20;
const BUSY_FOR: Duration = Duration::from_secs(2);
const QUIET_CHECKS: u16 = 4;
/// A path that is not heard within this time of its opening is judged all the same.
const LONGEST_START: Duration = Duration::from_secs(1);
/// A check waits this long for the last one's answer, or a stalled switch would take a row of them for
/// silence.
const CHECK_TIMEOUT: Duration = Duration::from_millis(500);
/// No real round trip is longer, but a clock that has just restarted can give any value.
const LONGEST_ROUND_TRIP: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(super) struct Path {
    pub route: SourceRoute,
    pub slot: u16,
    /// Whether this edge has packets for the path.
    pub is_needed: bool,
    pub detour: Option<SourceRoute>,
    /// The result of the last health check, once the path has started.
    pub health: Option<HealthReport>,
    /// The totals of [`HealthReport::counts`] since the path was opened.
    pub totals: [u64; 4],
    label: u32,
    far_label: Option<u32>,
    leased_until: Duration,
    starts_by: Duration,
    counts: Option<[u32; 4]>,
    least_round_trip: Option<Duration>,
    busy_until: Duration,
    checked_at: Duration,
    next_check: Duration,
    next_hello: Duration,
    hellos_sent: u32,
    installed: EntrySet,
    /// The time allowed for an acknowledgement, unless the program has no queries.
    timeout: Option<Timeout>,
    installed_timeout: EntrySet,
}

impl Path {
    pub fn new(route: SourceRoute, slot: u16, label: u32, has_queries: bool) -> Self {
        Self {
            route,
            slot,
            label,
            timeout: has_queries.then(Timeout::default),
            ..Self::default()
        }
    }

    pub fn is_wanted(&self, now: Duration) -> bool {
        self.is_needed || now < self.leased_until
    }

    pub fn is_refused(&self) -> bool {
        self.far_label.is_none() && self.hellos_sent > UNANSWERED_HELLOS
    }

    pub fn deadline(&self) -> Duration {
        (self.far_label).map_or(self.next_hello, |_| self.next_hello.min(self.next_check))
    }

    pub fn tick(
        &mut self,
        now: Duration,
        topology: &Topology,
        settings: &Settings,
        out: &mut Vec<Command>,
    ) {
        if self.next_hello <= now {
            self.next_hello = now + HELLO_INTERVAL;
            self.hellos_sent = self.hellos_sent.saturating_add(1);
            self.send_hello(topology, out);
        }
        if self.far_label.is_some() && self.next_check <= now {
            (self.checked_at, self.next_check) = (now, now + CHECK_TIMEOUT);
            let least = self.least_round_trip;
            let answer_takes = least
                .unwrap_or_default()
                .div_duration_f64(settings.interval);
            let check = HealthCheck {
                slot: self.slot,
                restarts: self.health.is_none(),
                most_quiet: QUIET_CHECKS.saturating_add(answer_takes as u16),
                delay_limit: least.unwrap_or(LONGEST_ROUND_TRIP) + settings.delay,
            };
            out.push(Command::Send(check.to_message()));
        }
    }

    /// Returns whether the path has to start again.
    pub fn handle_hello(
        &mut self,
        hello: Hello,
        now: Duration,
        topology: &Topology,
        commands: &mut Vec<Command>,
    ) -> bool {
        if hello.is_needed {
            self.leased_until = now + LEASE;
        }
        let is_new = self.far_label.replace(hello.label) != Some(hello.label);
        if is_new {
            (self.health, self.counts, self.least_round_trip) = (None, None, None);
            (self.next_check, self.starts_by) = (now, now + LONGEST_START);
            self.installed_timeout.clear(commands);
            self.set_up(topology, commands);
        }
        if hello.your_label != self.label {
            self.send_hello(topology, commands);
        }
        is_new
    }

    /// Returns whether the path has now started.
    pub fn handle_health(
        &mut self,
        health: HealthReport,
        now: Duration,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) -> bool {
        let former = self.counts.replace(health.counts);
        let counts = former.unwrap_or(health.counts);
        for ((total, new), old) in self.totals.iter_mut().zip(health.counts).zip(counts) {
            *total += u64::from(new.wrapping_sub(old));
        }
        if counts != health.counts {
            self.busy_until = now + BUSY_FOR;
        }
        // The first check finds whatever the slot's last user left.
        let has_heard = health.quiet == 0 && former.is_some();
        if !has_heard || counts[0] == health.counts[0] {
            commands.push(Command::Send(keepalive(self.route, !has_heard)));
        }
        let is_heard = !matches!(
            Health::of(health.far_machine),
            Health::Starting | Health::Silent
        );
        if has_heard && is_heard && health.round_trip < LONGEST_ROUND_TRIP {
            let known = self.least_round_trip.into_iter();
            self.least_round_trip = known.chain([health.round_trip]).min();
            (self.timeout.iter_mut()).for_each(|it| it.handle_round_trip(health.round_trip));
        }
        // Queries would be wasted while every packet is cloned anyway.
        let needs_queries = self.detour.is_some()
            && self.least_round_trip.is_some()
            && State::of(health.machine) == State::Healthy;
        let timeout = self.timeout.as_ref().filter(|_| needs_queries);
        (self.installed_timeout).set(timeout.map(|it| it.entry(self.slot, settings)), commands);

        let was_started = self.health.is_some();
        self.health = (was_started || has_heard || now >= self.starts_by).then_some(health);
        let is_idle = was_started && now >= self.busy_until;
        let slowdown = if is_idle { IDLE_SLOWDOWN } else { 1 };
        self.next_check = self.checked_at + settings.interval * slowdown;
        self.health.is_some() != was_started
    }

    pub fn set_up(&mut self, topology: &Topology, commands: &mut Vec<Command>) {
        self.detour = topology.detour(self.route);
        (self.timeout.iter_mut()).for_each(|it| it.follow_topology(topology, self.route));
        if self.detour.is_none() {
            self.installed_timeout.clear(commands);
        }
        let Some(far_label) = self.far_label else {
            return;
        };
        let divert = self.divert(far_label, topology, commands);
        let [near, far] = self.route.words();
        let departure = (Entry::new("salvage_departure").exact("near", near))
            .exact("far", far)
            .action("salvage_depart")
            .param("index", self.slot)
            .param("label", far_label)
            .param(
                "copies",
                divert.as_ref().map_or(0, |_| self.multicast_group()),
            );
        let arrival = (Entry::new("salvage_arrival").exact("label", self.label))
            .action("salvage_arrive")
            .param("index", self.slot)
            .param("sender", far_label);
        let answer = Entry::new("salvage_answer").exact("label", self.label);
        let answer = self.route.as_params(answer.action("salvage_turn"));
        let entries = divert.into_iter().chain([departure, arrival, answer]);
        let replies = queries::replies([self.label, far_label], self.route, self.detour);
        let replies = replies.into_iter().filter(|_| self.timeout.is_some());
        self.installed.set(entries.chain(replies), commands);
    }

    pub fn close(mut self, commands: &mut Vec<Command>) {
        self.installed_timeout.clear(commands);
        self.installed.clear(commands);
    }

    fn multicast_group(&self) -> u16 {
        FIRST_MULTICAST_GROUP + self.slot
    }

    /// Defines the copies of a packet, and returns the entry that makes one of them a clone.
    fn divert(
        &self,
        label: u32,
        topology: &Topology,
        commands: &mut Vec<Command>,
    ) -> Option<Entry<'static>> {
        let (detour, first) = (self.detour?, self.route.ports().next()?);
        let [exit, far] = *topology.walk(detour)?.first()?;
        let groups: [(u16, &[u8]); 3] = [
            (0, &[first, exit.port]),
            (PACKET_AND_QUERY, &[first, first]),
            (PACKET_CLONE_AND_QUERY, &[first, exit.port, first]),
        ];
        commands.extend(groups.map(|(bits, ports)| {
            let ports = ports.iter().map(|port| (*port).into());
            Command::Multicast(self.multicast_group() | bits, ports.collect())
        }));
        let entry = (Entry::new("salvage_divert").exact("label", label))
            .exact("port", exit.port)
            .exact("copy", 1 + u8::from(exit.port == first))
            .action("salvage_detour")
            .param("source", exit.mac)
            .param("destination", far.mac);
        Some(detour.as_params(entry))
    }

    /// Sends a hello by the path and by its detour, since the path may be dead from the start.
    fn send_hello(&self, topology: &Topology, commands: &mut Vec<Command>) {
        let Some(path) = topology.back(self.route) else {
            return;
        };
        let hello = Hello {
            path,
            label: self.label,
            your_label: self.far_label.unwrap_or(0),
            is_needed: self.is_needed,
        };
        let ways = [self.route].into_iter().chain(self.detour);
        commands.extend(ways.map(|by| Command::Send(hello.to_message(by))));
    }
}
