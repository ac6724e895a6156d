//! Each program's command, and what the program is given once it listens.

use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use futures::future::join_all;
use indexmap::IndexSet;
use labfile::Kind;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::node::NodeState;
use super::process::{POLL, TIME_TO_START};
use crate::error::{Context, Error, Result};
use crate::folder::{self, append_to, end_of_log};
use crate::learning::LearningSwitch;
use crate::machine;
use crate::own_switch::setup::set_up;
use crate::programs::{Program, bridge, frr, switch};
use crate::wiring::addresses;

/// A shell ends with this status if it does not find a command.
const NOT_FOUND: i32 = 127;

/// Kills a command's children if the wait for it is given up.
struct ProcessGroup(Option<u32>);

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        _ = self
            .0
            .map(|leader| killpg(Pid::from_raw(leader as i32), Signal::SIGKILL));
    }
}

impl Supervisor {
    /// Does what must come before a program starts, and returns its command.
    pub(super) async fn prepare(&self, node: &NodeState, program: &Program) -> Result<Command> {
        if program.is_zebra() && node.running.get() {
            // A daemon gives its routes only to the zebra that it started with, so watchfrr too restarts them all.
            join_all(node.clients_of_zebra().iter().map(|it| it.hold())).await;
        }
        let (planned, site) = (node.planned(), node.site());
        let mut launcher = planned.launcher(&self.folder, &site);
        match program {
            Program::Daemon(name) => frr::daemon(&launcher, name),
            Program::Bridge => bridge::command(
                &launcher,
                &self.supernode,
                &Vec::from_iter(site.taps.borrow().values()),
            ),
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
        node: &NodeState,
        program: &Program,
        ready: impl FnOnce(),
    ) -> Result<()> {
        let planned = node.planned();
        let (plan, id, folder) = (&planned.plan, planned.id, planned.folder(&self.folder));
        if program.is_zebra() {
            frr::shorten_keep(&folder).await;
        }
        match program {
            Program::Daemon(name) if node.running.get() => {
                self.load_config(node, Some(name)).await?
            }
            Program::Daemon(_) | Program::Service(_) => {}
            Program::Bridge => self.tell_changed_rates(node).await?,
            Program::Switch => self.restore_queue_rates(node).await?,
        }
        if program.is_zebra() {
            if node.running.get() {
                self.connect_fpm_before_evpn(node).await;
            }
            node.clients_of_zebra().iter().for_each(|it| it.release());
        }
        if planned.node().switch.is_some() {
            set_up(plan, id, &folder, node.site().namespace.clone()).await?;
        }
        if planned.node().kind != Kind::Switch || planned.node().switch.is_some() {
            ready();
            return Ok(());
        }
        let control = async {
            let client = switch::connect(plan, id, &folder).await?;
            let controller = LearningSwitch::install(&client, node.ports.subscribe()).await?;
            ready();
            controller.run().await
        };
        control
            .await
            .map_err(|error| Error::Failed(format!("its controller stopped: {error}")))
    }

    pub(super) async fn load_config(&self, node: &NodeState, only: Option<&str>) -> Result<()> {
        let (succeeded, said) = self.load_file(node, "frr.conf", only).await?;
        // A daemon that has restarted is of more use with most of its configuration than dead.
        if only.is_some() || succeeded && !frr::is_rejection(&said) {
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
            "FRR rejected the configuration of {}:\n    {lines}",
            node.name()
        )))
    }

    /// Has vtysh read a file in `/etc/frr`, and returns whether it succeeded and what it said.
    pub(super) async fn load_file(
        &self,
        node: &NodeState,
        file: &str,
        only: Option<&str>,
    ) -> Result<(bool, String)> {
        let planned = node.planned();
        let launcher = planned.launcher(&self.folder, &node.site());
        let output = self
            .run_vtysh(node, frr::load_config(&launcher, file, only)?)
            .await?;
        let said = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        // A full disk must not keep a daemon from its configuration.
        _ = append_to(&launcher.folder().log("vtysh"))
            .map(|mut log| log.write_all(said.as_bytes()));
        Ok((output.status.success(), said))
    }

    pub(super) async fn run_vtysh(&self, node: &NodeState, mut command: Command) -> Result<Output> {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let vtysh = async {
            timeout(
                TIME_TO_START,
                self.spawner.spawn(command).await?.wait_with_output(),
            )
            .await?
        };
        vtysh
            .await
            .cannot(format_args!("run vtysh on {}", node.name()))
    }

    /// Until its switch has a program, a super node would lose its first hellos.
    pub(super) async fn await_pipeline(&self, node: &NodeState) -> Result<()> {
        let (folder, began) = (node.planned().folder(&self.folder), Instant::now());
        loop {
            let why = match fpm_bridge::control::status(&folder.bridge_socket()).await {
                Ok(status) if status.switch_connected => return Ok(()),
                Ok(status) => status.switch_error.unwrap_or_else(|| "no answer".into()),
                Err(error) => error.to_string(),
            };
            if began.elapsed() > TIME_TO_START {
                let (node, log) = (node.name(), end_of_log(&folder.log("bridge")));
                return Err(Error::Failed(format!(
                    "bridge on {node} cannot use its switch: {why}{log}"
                )));
            }
            sleep(4 * POLL).await;
        }
    }

    async fn run_command(&self, node: &NodeState, line: &str, path: Option<&OsStr>) -> Result<()> {
        let planned = node.planned();
        let launcher = planned.launcher(&self.folder, &node.site());
        let mut command = launcher.command("sh")?;
        command.args(["-c", line]).process_group(0);
        command.envs(path.map(|path| ("PATH", path)));
        let course = planned.plan.course.as_ref();
        course.inspect(|course| _ = command.current_dir(&course.folder));
        let mut child = self.spawn(&planned, "startup", command).await?;
        let mut group = ProcessGroup(child.id());
        let ended = timeout(TIME_TO_START, child.wait()).await;
        // What a command that has ended leaves in the background goes on.
        group.0.take_if(|_| ended.is_ok());
        let cause = match ended {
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

    pub(super) async fn run_setup(&self, node: &NodeState, lines: &[String]) -> Result<()> {
        self.run_shell_commands(node, lines, Some(&machine::path_with_sbin()))
            .await
    }

    pub(super) async fn run_startup(&self, node: &NodeState, lines: &[String]) -> Result<()> {
        self.run_shell_commands(node, lines, None).await
    }

    /// Notes the addresses that the commands add or remove. `save` must leave those to them, or they would fail.
    async fn run_shell_commands(
        &self,
        node: &NodeState,
        lines: &[String],
        path: Option<&OsStr>,
    ) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        let read = || addresses::read(&node.site().netlink).cannot("read a node's addresses");
        let before = read()?;
        for line in lines {
            node.waiting_for
                .replace(Some(format!("`{line}` still runs")));
            self.run_command(node, line, path).await?;
        }
        let file = node.planned().folder(&self.folder).startup_addresses();
        let earlier: addresses::Assigned = folder::read_json(&file).unwrap_or_default();
        folder::write_json(&file, &(&earlier ^ &(&before ^ &read()?)))
    }
}
