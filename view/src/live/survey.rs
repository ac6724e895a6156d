//! Asks a lab what its supervisor cannot know: who hangs, which exceptions there are, and what `verify` finds.
//!
//! That is costly in a large lab, so it runs on threads of its own, only while a page is open, and pauses in
//! proportion to the processor time that it takes. Each answer says what it is as of.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use fpm_bridge::control::{self, Exception};
use futures::future::join_all;
use labfile::NodeId;
use netns::{Condition, Lab, ProcessFault, Silence};
use nix::time::{ClockId, clock_gettime};
use scenario::Fault;

const STEP: Duration = Duration::from_millis(200);
/// A page that has not asked for this long is closed or hidden.
const UNWATCHED: Duration = Duration::from_secs(5);
const TIME_TO_ANSWER: Duration = Duration::from_secs(2);
/// Tables differ for a moment while routes change, so a fault counts only once it has lasted this long.
const SETTLING: Duration = Duration::from_secs(2);

/// The shortest pause between two rounds, and the multiple of a round's processor time that it is at least.
type Pace = (Duration, u32);
const OF_INQUIRY: Pace = (Duration::from_secs(1), 200);
const OF_VERIFY: Pace = (Duration::from_secs(5), 300);
const AFTER_CHANGE: Pace = (Duration::from_secs(1), 3);

/// Stands for a state of the lab: the length of its event log, and the FPM messages that its bridges have had.
type Version = [u64; 2];

pub struct Survey(Mutex<Findings>);

pub struct Findings {
    /// The processes that hang without having been stopped by a signal.
    pub stalled: Vec<ProcessFault>,
    pub exceptions: BTreeMap<NodeId, Vec<Exception>>,
    /// When those two were last asked for.
    pub inquired: Option<Instant>,
    verified: Option<(Version, Instant, Vec<Fault>)>,
    version: Version,
    watched: Instant,
}

impl Findings {
    /// What `verify` has found and when, unless the lab is known to have changed since.
    pub fn faults(&self) -> Option<(&[Fault], Instant)> {
        let (_, time, faults) = self.verified.as_ref().filter(|it| it.0 == self.version)?;
        Some((faults, *time))
    }
}

impl Survey {
    /// The threads end when this is dropped.
    pub fn start(lab: &Arc<Lab>) -> Arc<Self> {
        let survey = Arc::new(Self(Mutex::new(Findings {
            stalled: Vec::new(),
            exceptions: BTreeMap::new(),
            inquired: None,
            verified: None,
            version: Version::default(),
            watched: Instant::now()
                .checked_sub(UNWATCHED)
                .unwrap_or_else(Instant::now),
        })));
        for work in [keep_inquiring, keep_verifying] {
            let (lab, survey) = (lab.clone(), Arc::downgrade(&survey));
            thread::spawn(move || work(&lab, &survey));
        }
        survey
    }

    /// Notes that a page is open, and how long the event log is.
    pub fn watch(&self, events: u64) -> MutexGuard<'_, Findings> {
        let mut findings = self.findings();
        if findings.watched.elapsed() > UNWATCHED {
            (findings.inquired, findings.verified) = (None, None);
            findings.stalled.clear();
            findings.exceptions.clear();
        }
        (findings.watched, findings.version[0]) = (Instant::now(), events);
        findings
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Waits until a page is open and `is_due`. The answer is `None` once the survey has ended.
fn wait(survey: &Weak<Survey>, is_due: impl Fn(&Findings) -> bool) -> Option<Arc<Survey>> {
    loop {
        let survey = survey.upgrade()?;
        let findings = survey.findings();
        if findings.watched.elapsed() < UNWATCHED && is_due(&findings) {
            drop(findings);
            return Some(survey);
        }
        drop(findings);
        drop(survey);
        thread::sleep(STEP);
    }
}

/// When a round ended, and the processor time that it took.
#[derive(Clone, Copy)]
struct Round(Instant, Duration);

impl Round {
    fn of<T>(clock: ClockId, work: impl FnOnce() -> T) -> (T, Self) {
        let spent = || clock_gettime(clock).map_or(Duration::ZERO, Duration::from);
        let (before, result) = (spent(), work());
        (result, Self(Instant::now(), spent().saturating_sub(before)))
    }

    fn is_over(last: Option<Self>, (least, factor): Pace) -> bool {
        last.is_none_or(|Self(end, cost)| end.elapsed() >= least.max(cost * factor))
    }
}

fn keep_inquiring(lab: &Lab, survey: &Weak<Survey>) -> Option<()> {
    let (mut last, mut events) = (None, 0);
    loop {
        let is_due = |it: &Findings| {
            let has_changed = it.inquired.is_none() || it.version[0] != events;
            Round::is_over(
                last,
                if has_changed {
                    AFTER_CHANGE
                } else {
                    OF_INQUIRY
                },
            )
        };
        let survey = wait(survey, is_due)?;
        events = survey.findings().version[0];
        let ((stalled, bridges), round) =
            Round::of(ClockId::CLOCK_THREAD_CPUTIME_ID, || inquire(lab));
        let mut findings = survey.findings();
        findings.version[1] = bridges.iter().map(|(_, messages, _)| messages).sum();
        findings.exceptions = bridges
            .into_iter()
            .map(|(node, _, all)| (node, all))
            .collect();
        (findings.stalled, findings.inquired, last) = (stalled, Some(round.0), Some(round));
    }
}

/// The stalled processes, and each bridge's count of FPM messages and its exceptions.
type Inquiry = (Vec<ProcessFault>, Vec<(NodeId, u64, Vec<Exception>)>);

fn inquire(lab: &Lab) -> Inquiry {
    let silent = lab.unresponsive(&|| true);
    let is_silent = |node| {
        silent
            .iter()
            .any(|it| it.node == node && it.process == "bridge")
    };
    let ask = async |node| {
        let socket = lab
            .node(node)
            .bridge_socket()
            .ok()
            .filter(|_| !is_silent(node))?;
        let status = control::status(&socket).await.ok()?;
        let exceptions = match status.exceptions {
            0 => Vec::new(),
            _ => control::offload(&socket).await.ok()?.exceptions,
        };
        Some((node, status.fpm_messages, exceptions))
    };
    let in_time = async |node| tokio::time::timeout(TIME_TO_ANSWER, ask(node)).await.ok()?;
    let bridges =
        scenario::block_on(async { Ok(join_all((0..lab.plan().nodes.len()).map(in_time)).await) });
    // The supervisor tells of a process that a signal has stopped, and also of its waking, sooner than this could.
    let suspended = lab.process_faults().unwrap_or_default();
    let stalled = silent
        .into_iter()
        .filter(|it| it.silence == Silence::Stalled);
    let stalled = stalled.map(|it| ProcessFault {
        node: it.node,
        process: it.process,
        condition: Condition::Stalled,
    });
    (
        stalled.filter(|it| !suspended.contains(it)).collect(),
        bridges.into_iter().flatten().flatten().collect(),
    )
}

fn keep_verifying(lab: &Lab, survey: &Weak<Survey>) -> Option<()> {
    let (mut last, mut suspected) = (None, None::<(Vec<Fault>, Instant)>);
    loop {
        let is_due = |it: &Findings| {
            let is_open = it.faults().is_none() || suspected.is_some();
            it.inquired.is_some()
                && Round::is_over(last, if is_open { AFTER_CHANGE } else { OF_VERIFY })
        };
        let survey = wait(survey, is_due)?;
        let version = survey.findings().version;
        let (found, round) = Round::of(ClockId::CLOCK_PROCESS_CPUTIME_ID, || scenario::verify(lab));
        last = Some(round);
        let mut findings = survey.findings();
        let Ok(faults) = found.map(|it| it.faults) else {
            findings.verified = None;
            continue;
        };
        let is_known = findings.verified.as_ref().is_some_and(|it| it.2 == faults);
        let since = suspected
            .take()
            .filter(|it| it.0 == faults)
            .map_or(round.0, |it| it.1);
        if faults.is_empty() || is_known || round.0 - since >= SETTLING {
            findings.verified = Some((version, round.0, faults));
        } else {
            (findings.verified, suspected) = (None, Some((faults, since)));
        }
    }
}
