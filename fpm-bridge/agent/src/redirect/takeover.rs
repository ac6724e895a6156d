//! When the switch may take the transit traffic over from the kernel.
//!
//! A switch with part of the routes would send packets by a shorter prefix than the kernel does. zebra marks no end to
//! its replay, so the end is found by comparing with the routes that the kernel has.

use std::time::{Duration, Instant};

use fib::namespace::routes::PrefixSet;
use fib::{Exception, Scope};
use ipnet::IpNet;

use crate::report::Status;

/// Reading the Internet's table takes most of a second, so it is not done more often than this.
const BETWEEN_READINGS: Duration = Duration::from_secs(1);
/// If zebra has not paused for this long, the routes are compared while it goes on.
const LONGEST_BURST: Duration = Duration::from_secs(3);

/// What the switch still lacks.
#[derive(Default)]
pub struct Takeover {
    phase: Phase,
    /// The FPM connection that the phase belongs to.
    connection: u64,
    messages: u64,
    /// When the kernel's routes were last read, or else when the wait for them began.
    last_reading: Option<Instant>,
}

#[derive(Default)]
enum Phase {
    #[default]
    NoSwitch,
    NoZebra,
    /// The kernel has had these routes at every reading, and zebra has not sent them.
    Missing(Option<PrefixSet>),
    /// zebra has sent every route.
    Writing,
    Done,
}

impl Takeover {
    /// Whether the switch is to forward.
    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }

    /// Takes the state of the connections. `zebra` is the number of its present one, if it has one.
    pub fn handle_connections(&mut self, has_switch: bool, zebra: Option<u64>) {
        self.phase = match (std::mem::take(&mut self.phase), has_switch, zebra) {
            (_, false, _) => Phase::NoSwitch,
            (_, _, None) => Phase::NoZebra,
            (Phase::NoSwitch | Phase::NoZebra, ..) => self.start(),
            (.., Some(connection)) if connection != self.connection => self.start(),
            (phase, ..) => phase,
        };
        self.connection = zebra.unwrap_or(self.connection);
    }

    /// Takes the bridge's status, a few times a second. It returns whether the kernel's routes are to be read.
    pub fn poll(&mut self, status: &Status, now: Instant) -> bool {
        let is_quiet =
            std::mem::replace(&mut self.messages, status.fpm_messages) == status.fpm_messages;
        match &self.phase {
            Phase::Missing(missing) => {
                let waited = now - *self.last_reading.get_or_insert(now);
                let is_due = is_quiet && (missing.is_none() || waited >= BETWEEN_READINGS);
                is_due || waited >= LONGEST_BURST
            }
            Phase::Writing if status.pending == 0 && status.stale == 0 => {
                self.phase = Phase::Done;
                false
            }
            _ => false,
        }
    }

    /// Takes the prefixes that FRR has routes to in the kernel. `is_known` says whether zebra has sent one.
    pub fn handle_installed(
        &mut self,
        mut installed: PrefixSet,
        is_known: impl Fn(IpNet) -> bool,
        now: Instant,
    ) {
        let Phase::Missing(earlier) = &self.phase else {
            return;
        };
        // A route that is newer than the first reading is no part of the replay, and a busy router always has one.
        installed.retain(|prefix| {
            earlier.as_ref().is_none_or(|it| it.contains(&prefix)) && !is_known(prefix)
        });
        self.last_reading = Some(now);
        self.phase = match installed.is_empty() {
            true => Phase::Writing,
            false => Phase::Missing(Some(installed)),
        };
    }

    /// Why the kernel forwards everything, if it does.
    pub fn exception(&self) -> Option<Exception> {
        let reason = match &self.phase {
            Phase::NoSwitch => "the bridge has no connection to the switch".into(),
            Phase::NoZebra => "zebra has not connected to the bridge".into(),
            Phase::Missing(Some(missing)) => format!(
                "zebra has not sent all of FRR's routes yet, such as {}",
                missing.first()?
            ),
            Phase::Missing(None) | Phase::Writing => {
                "the switch does not have all routes yet".into()
            }
            Phase::Done => return None,
        };
        Some(Exception::new(Scope::default(), reason))
    }

    fn start(&mut self) -> Phase {
        self.last_reading = None;
        Phase::Missing(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(prefixes: &[&str]) -> PrefixSet {
        let mut set = PrefixSet::default();
        prefixes.iter().for_each(|it| set.push(it.parse().unwrap()));
        set.sorted()
    }

    #[test]
    fn the_switch_waits_for_the_replay_but_not_for_later_routes() {
        let (mut takeover, now, settled) = (Takeover::default(), Instant::now(), Status::default());
        let only_default = |prefix: IpNet| prefix.prefix_len() == 0;
        takeover.handle_connections(true, Some(1));
        assert!(takeover.poll(&settled, now));
        takeover.handle_installed(set(&["0.0.0.0/0", "10.1.0.0/16"]), only_default, now);
        assert!(!takeover.poll(&settled, now));
        assert!(
            takeover
                .exception()
                .unwrap()
                .reason
                .ends_with("such as 10.1.0.0/16")
        );

        assert!(takeover.poll(&settled, now + BETWEEN_READINGS));
        takeover.handle_installed(set(&["0.0.0.0/0", "10.2.0.0/16"]), only_default, now);
        let writing = Status {
            pending: 1,
            ..Status::default()
        };
        takeover.poll(&writing, now);
        assert!(!takeover.is_done());
        takeover.poll(&settled, now);
        assert!(takeover.is_done() && takeover.exception().is_none());

        takeover.handle_connections(true, Some(1));
        assert!(takeover.is_done());
        takeover.handle_connections(true, Some(2));
        assert!(!takeover.is_done());
    }

    #[test]
    fn a_zebra_that_never_pauses_is_compared_anyway() {
        let (mut takeover, now) = (Takeover::default(), Instant::now());
        let after = |fpm_messages| Status {
            fpm_messages,
            ..Status::default()
        };
        takeover.handle_connections(true, Some(1));
        assert!(!takeover.poll(&after(1), now));
        assert!(takeover.poll(&after(2), now + LONGEST_BURST));
    }
}
