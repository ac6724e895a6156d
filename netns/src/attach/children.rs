//! The switch and the bridge of an attached router. Their logs go to this process's standard error.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use fpm_bridge::Config;
use linux::Namespace;
use net::Datapath;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::time::{sleep, timeout};

use super::wiring::switch_ports;
use crate::error::{Context, Result};
use crate::programs::sandbox::{die_with_this_thread, join_network};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const TIME_TO_STOP: Duration = Duration::from_secs(2);

/// A process that can be started again.
pub struct Child {
    pub name: &'static str,
    command: tokio::process::Command,
    running: tokio::process::Child,
    started: Instant,
    pause: Duration,
}

impl Child {
    pub fn switch(config: &Config, datapath: Datapath, namespace: &Namespace) -> Result<Self> {
        let mut command = own_executable();
        command.args([
            "switch",
            "--no-p4",
            "--in-lab",
            "--grpc-server-addr",
            &config.switch,
        ]);
        command.args(["--datapath", &datapath.to_string()]);
        command.args(["--device-id", &config.device_id.to_string()]);
        command.args(["--cpu-port", &config.cpu_port.to_string()]);
        for (port, name) in switch_ports(&config.ports) {
            command.args(["-i", &format!("{port}@{name}")]);
        }
        join_network(&mut command, namespace.clone());
        Self::start("switch", command)
    }

    pub fn bridge(settings: &Path) -> Result<Self> {
        let mut command = own_executable();
        command.args(["bridge", "--config"]).arg(settings);
        Self::start("bridge", command)
    }

    fn start(name: &'static str, mut command: Command) -> Result<Self> {
        // Ctrl-C must reach only this process, which ends the two in the order that loses no packet.
        command
            .process_group(0)
            .stdin(Stdio::null())
            .env_remove("NOTIFY_SOCKET");
        die_with_this_thread(&mut command);
        let mut command = tokio::process::Command::from(command);
        Ok(Self {
            name,
            running: command
                .kill_on_drop(true)
                .spawn()
                .cannot(format_args!("start the {name}"))?,
            command,
            started: Instant::now(),
            pause: FIRST_PAUSE,
        })
    }

    /// The process's id, unless it has ended.
    pub fn id(&self) -> Option<u32> {
        self.running.id()
    }

    /// Waits until the process has ended, and is safe to cancel.
    pub async fn ended(&mut self) -> io::Result<ExitStatus> {
        self.running.wait().await
    }

    /// Starts it again, after a pause that grows while it keeps ending.
    pub async fn restart(&mut self) -> Result<()> {
        if self.started.elapsed() > LONGEST_PAUSE {
            self.pause = FIRST_PAUSE;
        }
        sleep(self.pause).await;
        self.running = self
            .command
            .spawn()
            .cannot(format_args!("start the {}", self.name))?;
        (self.started, self.pause) = (Instant::now(), LONGEST_PAUSE.min(2 * self.pause));
        Ok(())
    }

    pub async fn stop(&mut self) {
        if let Some(id) = self.id() {
            _ = kill(Pid::from_raw(id.cast_signed()), Signal::SIGTERM);
        }
        if timeout(TIME_TO_STOP, self.running.wait()).await.is_err() {
            _ = self.running.kill().await;
        }
    }
}

/// This path leads to the running executable, even after an upgrade has replaced its file.
fn own_executable() -> Command {
    let mut command = Command::new(format!("/proc/{}/exe", std::process::id()));
    command.arg0("supernode");
    command
}
