//! Runs a lab file's test steps.

pub mod addon;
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
use crate::network::Network;
use streams::{Kind, Running};

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(100);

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
pub fn run<'a>(lab: &'a Lab, steps: &'a [Step], mut show: impl FnMut(&Report)) -> Vec<Report> {
    let mut runner = Runner {
        lab,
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
        let name = step.name.clone().unwrap_or_else(|| title::of(&step.action));
        let report = Report {
            name,
            line: (step.line > 0).then_some(step.line),
            outcome,
            detail,
            time: began.elapsed(),
        };
        show(&report);
        report
    };
    steps.iter().map(report).collect()
}

struct Runner<'a> {
    lab: &'a Lab,
    background: HashMap<String, Running<'a>>,
}

impl<'a> Runner<'a> {
    /// Runs one step, and returns what it measured.
    fn step(&mut self, step: &'a Step) -> Result<String> {
        let lab = self.lab;
        let check = |attempt: &dyn Fn() -> Result<String>| retry(step.within, attempt);
        match &step.action {
            Action::Ping(ping) => check(&|| ping::check(lab, ping)),
            Action::Packet(packet) => check(&|| packet::check(lab, packet)),
            Action::Traceroute(path) => check(&|| routing::traceroute(lab, path)),
            Action::Path(path) => check(&|| routing::path(lab, path)),
            Action::Spread(spread) => check(&|| routing::spread(lab, spread)),
            Action::Route(route) => check(&|| routing::route(lab, route)),
            Action::Verify(verify) => check(&|| routing::verify(lab, verify)),
            Action::Exec(command) => check(&|| command::exec(lab, command, step.within)),
            Action::Vtysh(command) => check(&|| command::vtysh(lab, command, step.within)),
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
            Action::Kill(target) => changes::process(lab, target, netns::Action::Kill),
            Action::Stop(target) => changes::process(lab, target, netns::Action::Stop),
            Action::Start(target) => changes::process(lab, target, netns::Action::Start),
            Action::Restart(target) => changes::process(lab, target, netns::Action::Restart),
            Action::Sleep(time) => {
                thread::sleep(time.0);
                Ok(String::new())
            }
        }
    }

    fn stream(&mut self, kind: Kind<'a>, within: Duration) -> Result<String> {
        let Some(name) = kind.background() else {
            return retry(within, || kind.run(self.lab));
        };
        self.background
            .insert(name.into(), retry(within, || kind.start(self.lab))?);
        Ok(String::new())
    }
}

/// Repeats `attempt` until it succeeds, or returns its last error.
fn retry<T>(within: Duration, attempt: impl Fn() -> Result<T>) -> Result<T> {
    let deadline = Instant::now() + within;
    loop {
        match attempt() {
            Err(_) if Instant::now() < deadline => thread::sleep(BETWEEN_ATTEMPTS),
            result => return result,
        }
    }
}

/// How long to wait for a packet before it counts as lost.
fn timeout(lab: &Lab) -> Result<Duration> {
    Ok(Duration::from_millis(500) + Network::of(lab)?.total_delay)
}

/// Runs a check on each item, and joins what they measured.
fn check_each<T>(items: Vec<T>, check: impl FnMut(T) -> Result<String>) -> Result<String> {
    let mut details = items.into_iter().map(check).collect::<Result<Vec<_>>>()?;
    details.dedup();
    Ok(details.join("; "))
}
