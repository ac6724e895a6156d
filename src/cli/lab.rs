//! What the verbs that work on labs have in common.

use std::collections::BTreeMap;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, ProgressLine, classify, load_lab, output};
use fpm_bridge::control;
use labfile::units::parse_duration;
use labfile::{End, Kind, Plan, Target};
use netns::{Lab, RunDir, Status, UpOptions};
use p4runtime::queues::DatapathStatus;
use serde_json::{Value, json};

/// How to read a course lab.
#[derive(clap::Args)]
pub struct Course {
    /// Take a topology.json of the P4 tutorials or a p4app.json of p4-utils as its own tool would. Bringing such a lab
    /// up runs the file's commands as root, and writes the compiled programs and logs beside it
    #[arg(long)]
    as_written: bool,
    /// With --as-written: a program, such as a solution, in place of the lab's own
    #[arg(long, value_name = "PROGRAM", requires = "as_written")]
    p4: Option<PathBuf>,
}

impl Course {
    /// Reads a file in the way that the flags ask for, and shows its warnings.
    pub fn load(&self, file: &Path, registry: &Registry) -> Result<labfile::Lab, Failure> {
        if !self.as_written {
            return load_lab(file, registry);
        }
        let lab = labfile::load_as_written(file, self.p4.as_deref()).map_err(Failure::usage)?;
        warn(&lab.warnings);
        Ok(lab)
    }
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(output::warn);
}

/// Says what was waited for, and no more.
pub fn describe_convergence(plan: &Plan, seconds: f64) -> String {
    let unchecked = plan.unchecked_routers();
    let names = Vec::from_iter(
        unchecked
            .iter()
            .take(3)
            .map(|&id| plan.nodes[id].name.as_str()),
    )
    .join(", ");
    match unchecked.len() {
        0 => format!("converged in {seconds:.1} s"),
        1..=3 => format!("settled in {seconds:.1} s; the routes of {names} are not checked"),
        more => format!(
            "settled in {seconds:.1} s; the routes of {names} and {} more are not checked",
            more - 3
        ),
    }
}

/// Which lab to bring up, and how.
#[derive(clap::Args)]
pub struct Launch {
    /// A lab file, or a topology in a format that can be imported
    pub file: PathBuf,
    #[command(flatten)]
    course: Course,
    /// The lab's name, in place of the file's
    #[arg(long, value_name = "LAB", value_parser = |name: &str| labfile::check_name(name).map(|()| name.to_owned()))]
    name: Option<String>,
    /// What runs the P4 programs: embedded or bmv2
    #[arg(long)]
    target: Option<Target>,
    /// Where the embedded switches run packets: in the kernel as eBPF, in user space, or in the first if that can be
    #[arg(long, env = "SUPERNODE_DATAPATH", default_value_t, value_parser = super::datapath())]
    datapath: net::Datapath,
    /// Feed every router through its switch's CPU port, as on hardware
    #[arg(long)]
    cpu_port: bool,
    /// How long the lab may take to start and converge [default: 60s to converge, and 1s for each node]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    timeout: Option<Duration>,
}

impl Launch {
    pub fn load(&self, registry: &Registry) -> Result<labfile::Lab, Failure> {
        let mut lab = self.course.load(&self.file, registry)?;
        lab.plan.name = self.name.clone().unwrap_or(lab.plan.name);
        lab.plan.target = self.target.unwrap_or(lab.plan.target);
        lab.plan.lifetime.datapath = self.datapath;
        if self.cpu_port {
            lab.plan.use_cpu_ports();
        }
        Ok(lab)
    }

    /// Shows progress, and removes the lab if this process is interrupted.
    pub fn up(&self, registry: &Registry, plan: &Plan, options: UpOptions) -> Result<Lab, Failure> {
        netns::down_on_interrupt()?;
        let options = UpOptions {
            timeout: self.timeout,
            ..options
        };
        let mut meter = ProgressLine::start();
        let lab = Lab::up(
            &RunDir::from_env(),
            plan,
            registry,
            &options,
            &mut |progress| meter.show(progress),
        );
        drop(meter);
        let lab = lab.map_err(classify)?;
        warn(lab.warnings());
        warn_of_exceptions(&lab);
        note_fallbacks(&lab)?;
        Ok(lab)
    }
}

/// Says each reason once for which switches run in user space unasked.
fn note_fallbacks(lab: &Lab) -> Result<(), Failure> {
    let mut by_reason = BTreeMap::<String, Vec<&str>>::new();
    for (node, status) in lab.plan().nodes.iter().zip(lab.datapaths()?) {
        if let Some(status) = status.filter(|it| !it.fallback.is_empty()) {
            by_reason
                .entry(status.fallback)
                .or_default()
                .push(&node.name);
        }
    }
    for (reason, nodes) in by_reason {
        let switches = match nodes[..] {
            [only] => format!("the switch of {only} runs"),
            _ => format!("{} switches run", nodes.len()),
        };
        output::note(format_args!("note: {switches} in user space: {reason}"));
    }
    Ok(())
}

/// The word for where a switch's packets start.
pub fn datapath_name(status: &DatapathStatus) -> net::Datapath {
    if status.is_ebpf {
        net::Datapath::Ebpf
    } else {
        net::Datapath::User
    }
}

/// The packets that each datapath has taken.
pub fn datapath_packets(status: &DatapathStatus) -> Value {
    json!({ "ebpf": status.ebpf_packets, "user": status.user_packets })
}

/// A lab's status with each node's datapath.
pub fn status_json(status: &Status, datapaths: &[Option<DatapathStatus>]) -> Value {
    let mut all = json!(status);
    for (name, datapath) in status.nodes.keys().zip(datapaths) {
        datapath_json(&mut all["nodes"][name], datapath.as_ref());
    }
    all
}

/// Adds a datapath's fields to a node's status.
pub fn datapath_json(node: &mut Value, datapath: Option<&DatapathStatus>) {
    let fallback = datapath.map(|it| &it.fallback).filter(|it| !it.is_empty());
    node["datapath"] = json!(datapath.map(datapath_name));
    node["datapath_reason"] = json!(fallback);
    node["datapath_packets"] = json!(datapath.map(datapath_packets));
}

/// One warning tells of all the routers that leave packets to their kernel from the start.
fn warn_of_exceptions(lab: &Lab) {
    let of_node = |node: &labfile::Node| {
        let offload = ask_bridge(lab, &node.name, control::offload).ok()?;
        Some((node.name.clone(), offload.exceptions.into_iter().next()?))
    };
    let routers = lab
        .plan()
        .nodes
        .iter()
        .filter(|node| node.kind == Kind::Super);
    let found: Vec<_> = routers.filter_map(of_node).collect();
    let Some((name, first)) = found.first() else {
        return;
    };
    let others = match found.len() - 1 {
        0 => String::new(),
        1 => ", and one more router has exceptions".into(),
        more => format!(", and {more} more routers have exceptions"),
    };
    output::warn(format_args!(
        "the kernel of {name} forwards {}, since {}{others}; see `supernode show {} {name} offload`",
        first.scope,
        first.reason,
        lab.plan().name
    ));
}

/// Puts a question to a super node's bridge, given its socket.
pub fn ask_bridge<T>(
    lab: &Lab,
    node: &str,
    ask: impl AsyncFnOnce(&Path) -> Result<T, control::Error>,
) -> Result<T, Failure> {
    let node = lab.find_node(node).map_err(classify)?;
    let socket = node.bridge_socket().map_err(classify)?;
    node.require_answer("bridge")?;
    Ok(block_on(ask(&socket))??)
}

pub fn block_on<T>(future: impl Future<Output = T>) -> Result<T, Failure> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    Ok(runtime.enable_all().build()?.block_on(future))
}

/// A's ends of the links between A and B.
pub fn find_links(lab: &Lab, a: &str, b: &str) -> Result<Vec<End>, Failure> {
    lab.plan().find_links(a, b).map_err(Failure::usage)
}

/// Replaces this process, so that signals and the exit status are the command's own.
pub fn become_command(command: &mut Command) -> Outcome {
    let error = command.exec();
    output::note(format_args!(
        "error: cannot run {}: {error}",
        command.get_program().display()
    ));
    // A shell exits with these statuses when it cannot run a command.
    Ok(ExitCode::from(if error.kind() == io::ErrorKind::NotFound {
        127
    } else {
        126
    }))
}
