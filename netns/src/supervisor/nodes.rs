//! Starts and stops nodes, and configures each of their programs once it listens.

use std::cell::Cell;
use std::io::Write;
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::time::Instant;

use futures::future::join_all;
use indexmap::IndexSet;
use labfile::{Kind, NodeId};
use nix::sys::signal::Signal;
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::events::Event;
use super::process::{ManagedProcess, POLL, TIME_TO_START};
use crate::control::Action;
use crate::error::{Context, Error, Result};
use crate::folder::{append_to, end_of_log};
use crate::learning::LearningSwitch;
use crate::own_switch::setup::set_up;
use crate::programs::{Launcher, Program, bridge, frr, switch};

/// A shell ends with this status if it does not find a command.
const NOT_FOUND: i32 = 127;

pub struct NodeState {
    /// The node's processes, in starting order.
    pub processes: Vec<Rc<ManagedProcess>>,
    /// Whether the node is started and configured. Only then do its links get carrier.
    pub running: Cell<bool>,
    /// This lets one request at a time change the node.
    lock: Mutex<()>,
}

impl NodeState {
    pub fn new(plan: &labfile::Plan, addons: &labfile::Addons, id: NodeId) -> Self {
        let processes = Program::all_of(plan, addons, id)
            .into_iter()
            .map(|program| Rc::new(ManagedProcess::new(id, program)));
        Self {
            processes: processes.collect(),
            running: Cell::new(false),
            lock: Mutex::new(()),
        }
    }
}

impl Supervisor {
    pub(super) async fn change_node(&self, id: NodeId, action: Action) -> Result<()> {
        let _turn = self.nodes[id].lock.lock().await;
        if action != Action::Start {
            self.stop_node(id).await?;
        }
        if action != Action::Stop && !self.nodes[id].running.get() {
            self.start_node(id).await?;
        }
        Ok(())
    }

    pub(super) async fn change_process(
        &self,
        id: NodeId,
        name: &str,
        action: Action,
    ) -> Result<()> {
        let (state, node) = (&self.nodes[id], &self.plan.nodes[id].name);
        let Some(managed) = state
            .processes
            .iter()
            .find(|managed| managed.program.name() == name)
        else {
            let names: Vec<_> = state
                .processes
                .iter()
                .map(|managed| managed.program.name())
                .collect();
            let names = if names.is_empty() {
                "none".into()
            } else {
                names.join(", ")
            };
            return Err(Error::Unknown(format!(
                "{node} has no process `{name}`; it has {names}"
            )));
        };
        let _turn = state.lock.lock().await;
        if !state.running.get() {
            return Err(Error::Failed(format!("{node} is stopped")));
        }
        match action {
            Action::Kill => managed.crash().await,
            Action::Stop => managed.stop(Signal::SIGTERM).await,
            Action::Start => managed.start().await?,
            Action::Restart => {
                managed.stop(Signal::SIGTERM).await;
                managed.start().await?;
            }
        }
        Ok(())
    }

    async fn start_node(&self, id: NodeId) -> Result<()> {
        let node = &self.plan.nodes[id];
        for managed in &self.nodes[id].processes {
            managed.start().await?;
        }
        if node.router.is_some() {
            self.load_config(id, None).await?;
        }
        if node.bridge.is_some() {
            self.await_pipeline(id).await?;
        }
        for line in &node.startup {
            self.run_startup(id, line).await?;
        }
        self.nodes[id].running.set(true);
        self.events.record(Event::NodeStarted { node: &node.name });
        self.refresh_links_of(id).await
    }

    async fn stop_node(&self, id: NodeId) -> Result<()> {
        self.nodes[id].running.set(false);
        self.refresh_links_of(id).await?;
        join_all(
            self.nodes[id]
                .processes
                .iter()
                .map(|managed| managed.stop(Signal::SIGKILL)),
        )
        .await;
        if !self.plan.shares_namespace(id) {
            let namespace = self.namespaces.nodes[id].clone();
            let others = tokio::task::spawn_blocking(move || namespace.kill_processes());
            others.await.cannot("end the node's processes")??;
        }
        self.events.record(Event::NodeStopped {
            node: &self.plan.nodes[id].name,
        });
        Ok(())
    }

    pub(super) fn command(&self, id: NodeId, program: &Program) -> Result<Command> {
        let mut launcher = self.launcher(id);
        match program {
            Program::Daemon(name) => frr::daemon(&launcher, name),
            Program::Bridge => {
                bridge::command(&launcher, &self.supernode, &self.wiring.nodes[id].taps)
            }
            Program::Service(name) => launcher.service(&self.supernode, name),
            Program::Switch => {
                if launcher.node().kind == Kind::Super {
                    launcher.namespace = self.wiring.fabric.namespace.clone();
                }
                switch::command(&launcher, &self.supernode)
            }
        }
    }

    /// Prepares a process that has begun to listen, and calls `ready`. A controller then goes on
    /// running here, until the process ends; if it fails, the process is restarted.
    pub(super) async fn initialize(
        &self,
        id: NodeId,
        program: &Program,
        ready: impl FnOnce(),
    ) -> Result<()> {
        match program {
            Program::Daemon(name) if self.nodes[id].running.get() => {
                self.load_config(id, Some(name)).await?
            }
            Program::Daemon(_) | Program::Service(_) => {}
            Program::Bridge => self.tell_changed_rates(id).await?,
            Program::Switch => self.restore_queue_rates(id).await?,
        }
        let (node, folder) = (&self.plan.nodes[id], self.folder.node(&self.plan, id));
        if node.switch.is_some() {
            set_up(
                &self.plan,
                id,
                &folder,
                self.wiring.nodes[id].namespace.clone(),
            )
            .await?;
        }
        if node.kind != Kind::Switch || node.switch.is_some() {
            ready();
            return Ok(());
        }
        let control = async {
            let client = switch::connect(&self.plan, id, &folder).await?;
            let ports = self.plan.nodes[id]
                .interfaces
                .iter()
                .map(|interface| interface.port);
            let controller = LearningSwitch::install(&client, ports).await?;
            ready();
            controller.run().await
        };
        control
            .await
            .map_err(|error| Error::Failed(format!("its controller stopped: {error}")))
    }

    pub(super) fn launcher(&self, id: NodeId) -> Launcher<'_> {
        Launcher {
            plan: &self.plan,
            id,
            lab: &self.folder,
            namespace: self.wiring.nodes[id].namespace.clone(),
        }
    }

    async fn load_config(&self, id: NodeId, only: Option<&str>) -> Result<()> {
        let (launcher, node) = (self.launcher(id), &self.plan.nodes[id].name);
        let mut command = frr::load_config(&launcher, only)?;
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let vtysh = async {
            timeout(
                TIME_TO_START,
                self.spawner.spawn(command).await?.wait_with_output(),
            )
            .await?
        };
        let output = vtysh.await.cannot(format!("run vtysh on {node}"))?;
        let said = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        append_to(&launcher.folder().log("vtysh"))?
            .write_all(said.as_bytes())
            .cannot("write a log")?;

        // A daemon that has restarted is of more use with most of its configuration than dead.
        if only.is_some() || output.status.success() && !frr::is_rejection(&said) {
            return Ok(());
        }
        // Each daemon that rejects a line says the same.
        let lines: IndexSet<_> = said
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .collect();
        let lines = Vec::from_iter(lines).join("\n    ");
        Err(Error::Failed(format!(
            "FRR rejected the configuration of {node}:\n    {lines}"
        )))
    }

    /// Until its switch has a program, a super node would lose its first hellos.
    async fn await_pipeline(&self, id: NodeId) -> Result<()> {
        let folder = self.folder.node(&self.plan, id);
        let began = Instant::now();
        loop {
            let why = match fpm_bridge::control::status(&folder.bridge_socket()).await {
                Ok(status) if status.switch_connected => return Ok(()),
                Ok(status) => status.switch_error.unwrap_or_else(|| "no answer".into()),
                Err(error) => error.to_string(),
            };
            if began.elapsed() > TIME_TO_START {
                let (node, log) = (&self.plan.nodes[id].name, end_of_log(&folder.log("bridge")));
                return Err(Error::Failed(format!(
                    "bridge on {node} cannot use its switch: {why}{log}"
                )));
            }
            sleep(4 * POLL).await;
        }
    }

    async fn run_startup(&self, id: NodeId, line: &str) -> Result<()> {
        let launcher = self.launcher(id);
        let mut command = launcher.command("sh")?;
        command.args(["-c", line]);
        let course = self.plan.course.as_ref();
        course.inspect(|course| _ = command.current_dir(&course.folder));
        let mut child = self.spawn(id, "startup", command).await?;
        let cause = match timeout(TIME_TO_START, child.wait()).await {
            Ok(Ok(status)) if status.success() => return Ok(()),
            // Mininet ignores a command's status, and course labs rely on that.
            Ok(Ok(status)) if course.is_some() && status.code() != Some(NOT_FOUND) => return Ok(()),
            Ok(Ok(_)) if course.is_some() => {
                "was not found; `route` and `arp` are in the package net-tools".into()
            }
            Ok(status) => format!("ended with {}", status.cannot("wait for a command")?),
            Err(_) => {
                format!("still runs after {TIME_TO_START:?}; end it with & to leave it running")
            }
        };
        let log = end_of_log(&launcher.folder().log("startup"));
        Err(Error::Failed(format!(
            "`{line}` on {} {cause}{log}",
            launcher.node().name
        )))
    }
}
