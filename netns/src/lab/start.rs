//! Brings a lab up.

use std::fs::DirBuilder;
use std::io::Read;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use labfile::{Addons, Plan, Target};
use linux::user_namespace::ordinary_user;
use net::Datapath;

use super::ownership::Ownership;
use super::{Lab, Progress, convergence};
use crate::control::{self, Request, Startup};
use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder, end_of_log};
use crate::programs::own::OwnPrograms;
use crate::{RunDir, machine};

const POLL: Duration = Duration::from_millis(25);

/// How to bring a lab up. The default suits the command line.
#[derive(Clone, Debug, Default)]
pub struct UpOptions {
    /// The `supernode` executable, if this process is something else.
    pub supernode: Option<PathBuf>,
    /// How long the nodes may take to start and converge. By default, converging may take a minute and a
    /// second for each node.
    pub timeout: Option<Duration>,
    /// Whether to return as soon as every node runs.
    pub skip_convergence: bool,
    /// Where to copy the logs if the lab fails to come up.
    pub keep_logs: Option<PathBuf>,
}

impl UpOptions {
    /// When the time starts to count, and how much there is. The nodes began to start at `began`.
    pub(super) fn time_to_converge(&self, plan: &Plan, began: Instant) -> (Instant, Duration) {
        // With FRR's own timers, OSPF elects after 40 s and BGP tries again after 120 s.
        let slow_timers = 90 * u64::from(!plan.unchecked_routers().is_empty());
        let ample = Duration::from_secs(60 + slow_timers + plan.nodes.len() as u64);
        self.timeout
            .map_or((Instant::now(), ample), |limit| (began, limit))
    }
}

impl Lab {
    /// Builds a lab and waits for it to converge. After an error, nothing of it is left.
    #[doc(hidden)]
    pub fn up(
        run_dir: &RunDir,
        plan: &Plan,
        addons: &Addons,
        options: &UpOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        labfile::check_name(&plan.name).map_err(|error| Error::Invalid(error.to_string()))?;
        let folder = run_dir.folder(&plan.name);
        machine::gain_rights(run_dir)?;
        if plan.lifetime.datapath == Datapath::Ebpf {
            let allowed = match plan.target {
                Target::Embedded => linux::bpf::check(),
                Target::Bmv2 => Err("BMv2 runs in user space".into()),
            };
            allowed
                .map_err(|reason| Error::Failed(format!("cannot use --datapath ebpf: {reason}")))?;
        }
        machine::admit(plan, addons, &folder)?;
        let programs = OwnPrograms::compile(plan, addons, progress)?;
        let supernode = options
            .supernode
            .clone()
            .map_or_else(env::current_exe, Ok)
            .cannot("find this executable")?;
        let ownership = Ownership::take(run_dir, &folder, || {
            claim(run_dir, &folder, plan, &programs, &supernode)
        })?;

        let mut settle = || {
            let began = Instant::now();
            await_nodes(plan, &folder, options.timeout, progress)?;
            let lab = Self::open(run_dir, &plan.name, addons)?;
            if !options.skip_convergence {
                let (began, limit) = options.time_to_converge(plan, began);
                convergence::wait(&lab, began, limit, &mut |now| {
                    progress(now);
                    check_health(plan, &folder).map(drop)
                })?;
            }
            Ok(lab)
        };
        match (settle(), &options.keep_logs) {
            (Ok(lab), _) => Ok(Self {
                ownership: Some(ownership),
                warnings: programs.of_switches.warnings,
                ..lab
            }),
            (Err(error), None) => Err(error),
            (Err(error), Some(logs)) => Err(Error::Failed(match folder.copy_logs(logs) {
                Ok(()) => format!("{error}\nthe logs are in {}", logs.display()),
                Err(also) => format!("{error}\n{also}"),
            })),
        }
    }
}

/// Makes the lab's folder and starts its supervisor, which holds the name from then on.
fn claim(
    run_dir: &RunDir,
    folder: &LabFolder,
    plan: &Plan,
    programs: &OwnPrograms,
    supernode: &Path,
) -> Result<Child> {
    let lock = run_dir.lock()?;
    lock.clear_crashed()?;
    if folder.exists() {
        let name = &plan.name;
        return Err(Error::Refused(format!(
            "lab `{name}` is already up; remove it with `supernode down {name}`, or choose another name with --name"
        )));
    }
    // Users may share a run folder, and must not read each other's labs.
    let mode = if ordinary_user().is_some() {
        0o700
    } else {
        0o777
    };
    DirBuilder::new()
        .mode(mode)
        .create(&folder.0)
        .cannot(format_args!("create {}", folder.0.display()))?;
    let start = || {
        folder::write(&folder.lock(), "")?;
        folder::write_json(&folder.plan(), plan)?;
        programs.install(plan, folder)?;
        let mut command = Command::new(supernode);
        command
            .arg("supervise")
            .arg(&folder.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let spawned = command.stderr(folder::append_to(&folder.log())?).spawn();
        let mut supervisor = spawned.cannot(format_args!("start {}", supernode.display()))?;
        // The supervisor writes a line once it listens. If it dies instead, the first request finds that out.
        if let Some(mut stdout) = supervisor.stdout.take() {
            let _ = stdout.read_exact(&mut [0]);
        }
        Ok(supervisor)
    };
    start().inspect_err(|_| drop(fs::remove_dir_all(&folder.0)))
}

fn await_nodes(
    plan: &Plan,
    folder: &LabFolder,
    limit: Option<Duration>,
    progress: &mut dyn FnMut(Progress),
) -> Result<()> {
    let (mut done, began) = (0, Instant::now());
    loop {
        progress(Progress {
            stage: "starting nodes",
            done,
            total: plan.nodes.len(),
        });
        let startup = check_health(plan, folder)?;
        done = startup.nodes_running;
        if startup.complete {
            return Ok(());
        }
        if let Some(limit) = limit.filter(|&limit| began.elapsed() > limit) {
            let waiting: String = startup
                .waiting
                .iter()
                .map(|it| format!("\n    {it}"))
                .collect();
            return Err(Error::Failed(format!(
                "{done} of {} nodes have started after {limit:?}{waiting}",
                plan.nodes.len()
            )));
        }
        thread::sleep(POLL);
    }
}

/// Fails if anything in the lab has failed so far.
fn check_health(plan: &Plan, folder: &LabFolder) -> Result<Startup> {
    let mut startup: Startup = control::ask(folder, plan.lifetime.revision, Request::Startup)
        .map_err(|error| {
            if matches!(error, Error::Stalled(_)) {
                return error;
            }
            // A supervisor closes its socket before it logs why it ends.
            thread::sleep(20 * POLL);
            Error::Failed(format!(
                "the lab's supervisor has stopped{}",
                end_of_log(&folder.log())
            ))
        })?;
    startup
        .failure
        .take()
        .map_or(Ok(startup), |failure| Err(Error::Failed(failure)))
}
