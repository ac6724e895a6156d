//! Keeps one process running, and restarts it when it dies, until it is told to stop.

use std::process::{Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::unistd::Pid;
use tokio::net::UnixStream;
use tokio::process::Child;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::events::Event;
use super::node::{NodeState, Planned};
use crate::Condition;
use crate::error::{Context, Error, Result};
use crate::folder::{append_to, end_of_log};
use crate::programs::Program;

pub const TIME_TO_START: Duration = Duration::from_secs(60);
pub const POLL: Duration = Duration::from_millis(5);
const TIME_TO_STOP: Duration = Duration::from_secs(5);
/// A process that has lived this long is restarted at once; otherwise after a pause that doubles.
const HEALTHY_UPTIME: Duration = Duration::from_secs(2);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A process keeps crashing if each of its last three crashes is at most this long before the next, or before now.
const BETWEEN_CRASHES: Duration = Duration::from_secs(15);

pub struct ManagedProcess {
    pub program: Program,
    desired: watch::Sender<DesiredState>,
    state: watch::Sender<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum DesiredState {
    Running,
    /// The process is to run, but not just now.
    Held,
    Stopped(Signal),
    /// The process is no longer part of its node.
    Retired,
}

#[derive(Default)]
pub struct State {
    pub pid: Option<u32>,
    pub ready: bool,
    pub crashes: u32,
    last_crash: String,
    /// When it last crashed, and how many crashes in a row have led up to that.
    crash_run: Option<(Instant, u32)>,
    /// This is true from before the process is spawned until it has been reaped.
    pub active: bool,
}

impl State {
    fn crashes_in_a_row(&self) -> u32 {
        let run = self
            .crash_run
            .filter(|(last, _)| last.elapsed() <= BETWEEN_CRASHES);
        run.map_or(0, |(_, count)| count)
    }
}

impl ManagedProcess {
    pub fn new(program: Program) -> Self {
        let desired = watch::Sender::new(DesiredState::Stopped(Signal::SIGKILL));
        Self {
            program,
            desired,
            state: watch::Sender::default(),
        }
    }

    pub fn state(&self) -> watch::Ref<'_, State> {
        self.state.borrow()
    }

    /// What is wrong with the process, as far as that can be told without asking it.
    pub fn condition(&self) -> Option<Condition> {
        let state = self.state();
        let is_suspended = |pid: u32| {
            let flags = WaitPidFlag::WSTOPPED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT;
            matches!(
                waitid(Id::Pid(Pid::from_raw(pid.cast_signed())), flags),
                Ok(WaitStatus::Stopped(..))
            )
        };
        Some(match *self.desired.borrow() {
            DesiredState::Retired => return None,
            DesiredState::Stopped(_) => Condition::Stopped,
            _ if state.pid.is_some_and(is_suspended) => Condition::Stalled,
            _ if state.crashes_in_a_row() >= 3 => Condition::Crashing,
            _ if state.ready => return None,
            _ => Condition::Starting,
        })
    }

    /// Returns once the process is ready, or with the reason why its next attempt failed.
    pub async fn start(&self) -> Result<()> {
        self.desired.send_replace(DesiredState::Running);
        self.settle().await
    }

    /// Does what [`Self::start`] does, but leaves a process stopped that has been told to stop.
    pub async fn settle(&self) -> Result<()> {
        if matches!(*self.desired.borrow(), DesiredState::Stopped(_)) {
            return Ok(());
        }
        let crashes = self.state().crashes;
        let outcome = self.until(|state| state.ready || state.crashes > crashes);
        let name = self.program.name();
        (timeout(2 * TIME_TO_START, outcome).await)
            .map_err(|_| Error::Failed(format!("{name} waits for a zebra that does not start")))?;
        let state = self.state();
        if state.ready {
            Ok(())
        } else {
            Err(Error::Failed(state.last_crash.clone()))
        }
    }

    /// Kills a process that runs, and keeps it from starting until [`Self::release`].
    pub async fn hold(&self) {
        self.change_desire(DesiredState::Running, DesiredState::Held);
        let mut desired = self.desired.subscribe();
        tokio::select! {
            () = self.until(|state| !state.active) => {}
            _ = desired.wait_for(|it| *it == DesiredState::Running) => {}
        }
    }

    pub fn release(&self) {
        self.change_desire(DesiredState::Held, DesiredState::Running);
    }

    pub async fn restart(&self) -> Result<()> {
        self.hold().await;
        self.release();
        self.settle().await
    }

    /// Ends the process and its supervision.
    pub fn retire(&self) {
        self.desired.send_replace(DesiredState::Retired);
    }

    fn change_desire(&self, from: DesiredState, to: DesiredState) {
        if *self.desired.borrow() == from {
            self.desired.send_replace(to);
        }
    }

    pub async fn stop(&self, signal: Signal) {
        self.desired.send_replace(DesiredState::Stopped(signal));
        self.until(|state| !state.active).await;
    }

    pub async fn crash(&self) {
        let Some(pid) = self.state().pid else { return };
        let _ = kill(Pid::from_raw(pid as i32), Signal::SIGKILL);
        self.until(|state| state.pid != Some(pid)).await;
    }

    /// Supervises the process until it is retired.
    pub async fn supervise(self: Rc<Self>, lab: Rc<Supervisor>, owner: Rc<NodeState>) {
        let (node, process) = (&owner.name(), self.program.name());
        let mut desired = self.desired.subscribe();
        let mut pause = Duration::ZERO;
        while desired
            .wait_for(|desired| matches!(desired, DesiredState::Running | DesiredState::Retired))
            .await
            .is_ok_and(|desired| *desired == DesiredState::Running)
        {
            self.state.send_modify(|state| state.active = true);
            let started = Instant::now();
            let outcome = self.run_once(&lab, &owner).await;
            if matches!(self.program, Program::Switch) && !lab.is_ending.get() {
                let planned = owner.planned();
                lab.wiring.clear_switch_ports(&planned.plan, planned.id);
            }
            self.state
                .send_modify(|state| (state.pid, state.ready, state.active) = (None, false, false));
            let Err(cause) = outcome else {
                lab.events.record(Event::ProcessStopped { node, process });
                continue;
            };

            let cause = &cause.to_string();
            lab.events.record(Event::ProcessCrashed {
                node,
                process,
                cause,
            });
            let log = end_of_log(&owner.planned().folder(&lab.folder).log(process));
            let report = format!("{process} on {node} failed: {cause}{log}");
            lab.note_failure(&report);
            self.state.send_modify(|state| {
                state.crash_run = Some((Instant::now(), state.crashes_in_a_row() + 1));
                (state.crashes, state.last_crash) = (state.crashes + 1, report)
            });
            if started.elapsed() > HEALTHY_UPTIME {
                pause = Duration::ZERO;
            }
            let _ = timeout(pause, desired.changed()).await;
            pause = (2 * pause).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        }
    }

    /// Succeeds if the process ended because it was told to.
    async fn run_once(&self, lab: &Supervisor, owner: &NodeState) -> Result<()> {
        let (node, process) = (&owner.name(), self.program.name());
        let command = lab.prepare(owner, &self.program).await?;
        let mut child = lab.spawn(&owner.planned(), process, command).await?;
        let pid = child.id().unwrap_or_default();
        self.state.send_modify(|state| state.pid = Some(pid));
        lab.events
            .record(Event::ProcessStarted { node, process, pid });

        let initialize = async {
            let socket = self.program.socket(&owner.planned().folder(&lab.folder));
            let listening = async {
                while UnixStream::connect(&socket).await.is_err() {
                    sleep(POLL).await;
                }
            };
            let late = |_| Error::Failed(format!("it was not ready after {TIME_TO_START:?}"));
            timeout(TIME_TO_START, listening).await.map_err(late)?;
            lab.initialize(owner, &self.program, || {
                self.state.send_modify(|state| state.ready = true)
            })
            .await
        };
        let (signal, outcome) = tokio::select! {
            biased;
            signal = self.told_to_stop() => (signal, Ok(())),
            status = child.wait() => {
                return Err(Error::Failed(format!("it ended with {}", status.cannot("wait for it")?)));
            }
            Err(error) = initialize => (Signal::SIGKILL, Err(error)),
        };
        end(child, signal).await;
        outcome
    }

    async fn told_to_stop(&self) -> Signal {
        let mut desired = self.desired.subscribe();
        loop {
            match *desired.borrow_and_update() {
                DesiredState::Running => {}
                DesiredState::Stopped(signal) => return signal,
                DesiredState::Held | DesiredState::Retired => return Signal::SIGKILL,
            }
            let _ = desired.changed().await;
        }
    }

    async fn until(&self, condition: impl FnMut(&State) -> bool) {
        let _ = self.state.subscribe().wait_for(condition).await;
    }
}

impl Supervisor {
    /// Starts a command whose output is appended to one of a node's logs.
    pub(super) async fn spawn(
        &self,
        node: &Planned,
        log: &str,
        mut command: Command,
    ) -> Result<Child> {
        let switch = node
            .node()
            .switch
            .as_ref()
            .filter(|_| log == Program::Switch.name());
        let of_course = switch.and_then(|switch| switch.log_file.clone());
        let log = node.folder(&self.folder).log(log);
        // On a full disk, a process is of more use without a log than dead.
        let open = |path| append_to(path).map_or_else(|_| Stdio::null(), Stdio::from);
        command
            .stdout(open(of_course.as_ref().unwrap_or(&log)))
            .stderr(open(&log));
        let program = command.get_program().to_owned();
        self.spawner
            .spawn(command)
            .await
            .cannot(format!("start {}", program.display()))
    }
}

async fn end(mut child: Child, signal: Signal) {
    if let Some(pid) = child.id() {
        // A process that has been stopped by a signal handles no other until it continues.
        let pid = Pid::from_raw(pid as i32);
        let _ = kill(pid, signal).and_then(|()| kill(pid, Signal::SIGCONT));
    }
    if timeout(TIME_TO_STOP, child.wait()).await.is_err() {
        let _ = child.kill().await;
    }
}
