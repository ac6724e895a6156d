//! One end of a watched path: its agreement with the far edge, its entries, and the pace of its reviews.

use std::time::Duration;

use addon_api::Command;
use addon_api::EntrySet;
use p4runtime::Entry;
use steering::{Map, Route};

use super::messages::{Letter, Review, Verdict, keepalive};
use super::{Finding, Settings};

/// Its set of copies is this plus its slot.
const FIRST_COPIES: u16 = 0x1000;
const BETWEEN_LETTERS: Duration = Duration::from_secs(1);
/// A far edge that has answered none of this many has no room for the path.
const UNANSWERED_LETTERS: u32 = 3;
/// A path that only the far edge needs is kept this long after it last said so.
const LEASE: Duration = Duration::from_secs(5);
/// A path that has carried nothing for `BUSY_FOR` is reviewed this many times less often.
const IDLE_SLOWDOWN: u32 = 20;
const BUSY_FOR: Duration = Duration::from_secs(2);
const QUIET_REVIEWS: u16 = 4;
/// A path that is not heard within this time of its opening is judged all the same.
const LONGEST_START: Duration = Duration::from_secs(1);
/// Reviews wait for each other, or a switch that had stalled would take a row of them for silence.
const VERDICT_PATIENCE: Duration = Duration::from_millis(500);
/// No real one is longer; a clock that has just restarted can give any.
const LONGEST_ROUND_TRIP: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(super) struct Path {
    pub route: Route,
    pub slot: u16,
    /// This edge has packets for it.
    pub is_needed: bool,
    pub detour: Option<Route>,
    /// The last review's, once the path has started.
    pub verdict: Option<Verdict>,
    /// As in [`Verdict::counts`], but since the path was opened.
    pub totals: [u64; 4],
    label: u32,
    far_label: Option<u32>,
    leased_until: Duration,
    starts_by: Duration,
    counts: Option<[u32; 4]>,
    least_round_trip: Option<Duration>,
    busy_until: Duration,
    reviewed_at: Duration,
    next_review: Duration,
    next_letter: Duration,
    letters: u32,
    wanted: EntrySet,
}

impl Path {
    pub fn new(route: Route, slot: u16, label: u32) -> Self {
        Self {
            route,
            slot,
            label,
            ..Self::default()
        }
    }

    pub fn is_wanted(&self, now: Duration) -> bool {
        self.is_needed || now < self.leased_until
    }

    pub fn is_refused(&self) -> bool {
        self.far_label.is_none() && self.letters > UNANSWERED_LETTERS
    }

    pub fn deadline(&self) -> Duration {
        (self.far_label).map_or(self.next_letter, |_| self.next_letter.min(self.next_review))
    }

    pub fn tick(&mut self, now: Duration, map: &Map, settings: &Settings, out: &mut Vec<Command>) {
        if self.next_letter <= now {
            self.next_letter = now + BETWEEN_LETTERS;
            self.letters = self.letters.saturating_add(1);
            self.write_letter(map, out);
        }
        if self.far_label.is_some() && self.next_review <= now {
            (self.reviewed_at, self.next_review) = (now, now + VERDICT_PATIENCE);
            let least = self.least_round_trip;
            let answer_takes = least
                .unwrap_or_default()
                .div_duration_f64(settings.interval);
            let review = Review {
                slot: self.slot,
                restarts: self.verdict.is_none(),
                patience: QUIET_REVIEWS.saturating_add(answer_takes as u16),
                delay_limit: least.unwrap_or(LONGEST_ROUND_TRIP) + settings.delay,
            };
            out.push(Command::Send(review.to_message()));
        }
    }

    /// Returns whether the path has to start again.
    pub fn handle_letter(
        &mut self,
        letter: Letter,
        now: Duration,
        map: &Map,
        commands: &mut Vec<Command>,
    ) -> bool {
        if letter.is_needed {
            self.leased_until = now + LEASE;
        }
        let is_new = self.far_label.replace(letter.label) != Some(letter.label);
        if is_new {
            (self.verdict, self.counts, self.least_round_trip) = (None, None, None);
            (self.next_review, self.starts_by) = (now, now + LONGEST_START);
            self.set_up(map, commands);
        }
        if letter.your_label != self.label {
            self.write_letter(map, commands);
        }
        is_new
    }

    /// Returns whether the path has now started.
    pub fn handle_verdict(
        &mut self,
        verdict: Verdict,
        now: Duration,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) -> bool {
        let former = self.counts.replace(verdict.counts);
        let counts = former.unwrap_or(verdict.counts);
        for ((total, new), old) in self.totals.iter_mut().zip(verdict.counts).zip(counts) {
            *total += u64::from(new.wrapping_sub(old));
        }
        if counts != verdict.counts {
            self.busy_until = now + BUSY_FOR;
        }
        // The first review finds whatever the slot's last user left.
        let has_heard = verdict.quiet == 0 && former.is_some();
        if !has_heard || counts[0] == verdict.counts[0] {
            commands.push(Command::Send(keepalive(self.route, !has_heard)));
        }
        let is_heard = !matches!(
            Finding::of(verdict.far_machine),
            Finding::Starting | Finding::Silent
        );
        if has_heard && is_heard && verdict.round_trip < LONGEST_ROUND_TRIP {
            let known = self.least_round_trip.into_iter();
            self.least_round_trip = known.chain([verdict.round_trip]).min();
        }

        let was_started = self.verdict.is_some();
        self.verdict = (was_started || has_heard || now >= self.starts_by).then_some(verdict);
        let is_idle = was_started && now >= self.busy_until;
        let slowdown = if is_idle { IDLE_SLOWDOWN } else { 1 };
        self.next_review = self.reviewed_at + settings.interval * slowdown;
        self.verdict.is_some() != was_started
    }

    pub fn set_up(&mut self, map: &Map, commands: &mut Vec<Command>) {
        self.detour = map.detour(self.route);
        let Some(far_label) = self.far_label else {
            return;
        };
        let divert = self.divert(far_label, map, commands);
        let [near, far] = self.route.words();
        let departure = (Entry::new("salvage_departure").exact("near", near))
            .exact("far", far)
            .action("salvage_depart")
            .param("index", self.slot)
            .param("label", far_label)
            .param("copies", divert.as_ref().map_or(0, |_| self.copies()));
        let arrival = (Entry::new("salvage_arrival").exact("label", self.label))
            .action("salvage_arrive")
            .param("index", self.slot)
            .param("sender", far_label);
        let answer = Entry::new("salvage_answer").exact("label", self.label);
        let answer = self.route.as_params(answer.action("salvage_turn"));
        let entries = divert.into_iter().chain([departure, arrival, answer]);
        self.wanted.set(entries, commands);
    }

    pub fn close(mut self, commands: &mut Vec<Command>) {
        self.wanted.clear(commands);
    }

    fn copies(&self) -> u16 {
        FIRST_COPIES + self.slot
    }

    /// Defines the two copies, and returns the entry that makes the second a clone.
    fn divert(&self, label: u32, map: &Map, commands: &mut Vec<Command>) -> Option<Entry<'static>> {
        let (detour, first) = (self.detour?, self.route.ports().next()?);
        let [exit, far] = *map.walk(detour)?.first()?;
        let ports = vec![first.into(), exit.port.into()];
        commands.push(Command::Multicast(self.copies(), ports));
        let entry = (Entry::new("salvage_divert").exact("label", label))
            .exact("port", exit.port)
            .exact("copy", 1 + u8::from(exit.port == first))
            .action("salvage_detour")
            .param("source", exit.mac)
            .param("destination", far.mac);
        Some(detour.as_params(entry))
    }

    /// By the detour too, since the path may be dead from the start.
    fn write_letter(&self, map: &Map, commands: &mut Vec<Command>) {
        let Some(path) = map.back(self.route) else {
            return;
        };
        let letter = Letter {
            path,
            label: self.label,
            your_label: self.far_label.unwrap_or(0),
            is_needed: self.is_needed,
        };
        let ways = [self.route].into_iter().chain(self.detour);
        commands.extend(ways.map(|by| Command::Send(letter.to_message(by))));
    }
}
