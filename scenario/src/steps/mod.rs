//! Runs a lab file's test steps.

pub mod addon;
mod attempts;
mod changes;
mod command;
mod packet;
mod ping;
mod routing;
mod streams;
mod title;

use std::collections::HashMap;
use std::thread;
use std::time::{Duration, Instant};

use labfile::Plan;
use labfile::step::{Action, DEFAULT_WITHIN, Ping, Step, Verify};
use netns::Lab;
use serde::{Serialize, Serializer};

use crate::Result;
use attempts::{TimeLeft, retry};
use streams::{Kind, Running};

/// How one step went.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// The step's own name, or what it does.
    pub name: String,
    /// The step's line in the lab file, if it has one.
    pub line: Option<usize>,
    /// Whether the step passed.
    pub outcome: Outcome,
    /// What was measured, or expected against found.
    pub detail: String,
    /// The time that all attempts took together.
    #[serde(rename = "seconds", serialize_with = "as_seconds")]
    pub time: Duration,
}

/// Whether a step passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// The step passed.
    Passed,
    /// The step failed.
    Failed,
    /// The step was not run, because an earlier one failed.
    Skipped,
}

impl Report {
    /// The report of a step that has not been run.
    #[doc(hidden)]
    pub fn skipped(step: &Step) -> Self {
        Self {
            name: step.name.clone().unwrap_or_else(|| title::of(&step.action)),
            line: (step.line > 0).then_some(step.line),
            outcome: Outcome::Skipped,
            detail: String::new(),
            time: Duration::ZERO,
        }
    }
}

fn as_seconds<S: Serializer>(time: &Duration, out: S) -> std::result::Result<S::Ok, S::Error> {
    out.serialize_f64(time.as_secs_f64())
}

/// The test of a lab whose file has none: `ping: all` and `verify: all`.
pub fn default_steps(plan: &Plan) -> Vec<Step> {
    let ping = (!plan.links.is_empty()).then(|| Action::Ping(Ping::default()));
    let actions = ping.into_iter().chain([Action::Verify(Verify::default())]);
    actions
        .map(|action| Step {
            name: None,
            line: 0,
            within: DEFAULT_WITHIN,
            action,
        })
        .collect()
}

/// Runs the steps in order, and shows each report as it is made. Each step builds on the state that
/// the last one left, so those after a failure are skipped.
pub fn run<'a>(lab: &'a Lab, steps: &'a [Step], show: impl FnMut(&Report)) -> Vec<Report> {
    run_and_warn(lab, steps, show, &|_| {})
}

/// Does what [`run`] does, and tells `warn` of each process that is found stalled while a step waits.
pub fn run_and_warn<'a>(
    lab: &'a Lab,
    steps: &'a [Step],
    mut show: impl FnMut(&Report),
    warn: &'a (dyn Fn(&str) + Sync),
) -> Vec<Report> {
    let mut runner = Runner {
        lab,
        warn,
        background: HashMap::new(),
    };
    let mut failed = false;
    let report = |step: &'a Step| {
        let began = Instant::now();
        let (outcome, detail) = match (!failed).then(|| runner.step(step)) {
            None => (Outcome::Skipped, String::new()),
            Some(Ok(detail)) => (Outcome::Passed, detail),
            Some(Err(error)) => (Outcome::Failed, error.to_string()),
        };
        failed |= outcome == Outcome::Failed;
        let report = Report {
            outcome,
            detail,
            time: began.elapsed(),
            ..Report::skipped(step)
        };
        show(&report);
        report
    };
    steps.iter().map(report).collect()
}

struct Runner<'a> {
    lab: &'a Lab,
    warn: &'a (dyn Fn(&str) + Sync),
    background: HashMap<String, Running<'a>>,
}

impl<'a> Runner<'a> {
    /// Runs one step, and returns what it measured.
    fn step(&mut self, step: &'a Step) -> Result<String> {
        let lab = self.lab;
        let check = |attempt: &dyn Fn(TimeLeft) -> Result<String>| {
            retry(lab, step.within, self.warn, attempt)
        };
        let change = |target, action| changes::process(lab, target, action, step.within);
        match &step.action {
            Action::Ping(ping) => check(&|left| ping::check(lab, ping, left)),
            Action::Packet(packet) => check(&|left| packet::check(lab, packet, left)),
            Action::Traceroute(path) => check(&|left| routing::traceroute(lab, path, left)),
            Action::Path(path) => check(&|_| routing::path(lab, path)),
            Action::Spread(spread) => check(&|left| routing::spread(lab, spread, left)),
            Action::Route(route) => check(&|_| routing::route(lab, route)),
            Action::Verify(verify) => check(&|_| routing::verify(lab, verify)),
            Action::Exec(command) => check(&|left| command::exec(lab, command, left)),
            Action::Vtysh(command) => check(&|left| command::vtysh(lab, command, left)),
            Action::Udp(udp) => self.stream(Kind::Udp(udp), step.within),
            Action::Tcp(tcp) => self.stream(Kind::Tcp(tcp), step.within),
            Action::Finish(name) => match self.background.remove(name.as_str()) {
                Some(running) => running.finish(),
                None => {
                    crate::error::unmet(format_args!("background traffic named {name}"), "none")
                }
            },
            Action::Link(change) => changes::link(lab, change),
            Action::Addon(action) => match addon::runnable(&*action.value) {
                Some(action) => action.run(lab, step.within).map_err(crate::Error::Addon),
                None => crate::error::unmet("a step that can run", format_args!("{action:?}")),
            },
            Action::Kill(target) => change(target, netns::Action::Kill),
            Action::Stop(target) => change(target, netns::Action::Stop),
            Action::Start(target) => change(target, netns::Action::Start),
            Action::Restart(target) => change(target, netns::Action::Restart),
            Action::Sleep(time) => {
                thread::sleep(time.0);
                Ok(String::new())
            }
        }
    }

    fn stream(&mut self, kind: Kind<'a>, within: Duration) -> Result<String> {
        let Some(name) = kind.background() else {
            return retry(self.lab, within, self.warn, |left| kind.run(self.lab, left));
        };
        self.background.insert(
            name.into(),
            retry(self.lab, within, self.warn, |left| {
                kind.start(self.lab, left)
            })?,
        );
        Ok(String::new())
    }
}

/// Runs a check on each item, and joins what they measured.
fn check_each<T>(items: Vec<T>, check: impl FnMut(T) -> Result<String>) -> Result<String> {
    let mut details = items.into_iter().map(check).collect::<Result<Vec<_>>>()?;
    details.dedup();
    Ok(details.join("; "))
}
