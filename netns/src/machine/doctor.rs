//! What this machine has and lacks.

use std::io;
use std::path::PathBuf;
use std::process::Command;

use linux::Namespace;
use linux::rtnetlink::{Rtnetlink, VethEnd};
use linux::user_namespace::ordinary_user;
use nix::unistd::geteuid;
use serde::Serialize;

use super::limits::Headroom;
use super::{features, on_path, rights};
use crate::programs::{frr, switch};

/// One thing that labs need, or can use.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    /// The name of what was looked for.
    pub name: &'static str,
    /// Whether labs cannot run without it.
    pub required: bool,
    /// Whether the machine has it.
    pub ok: bool,
    /// What was found, or what is wrong.
    pub detail: String,
    /// How to get it, if it is missing.
    pub remedy: Option<&'static str>,
}

/// Why a finding is not ok.
#[derive(Debug, thiserror::Error)]
enum Lack {
    #[error("{0}: {1}")]
    Kernel(&'static str, io::Error),
    #[error("{}: {}", .0.display(), .1)]
    Program(PathBuf, io::Error),
    #[error("only needed {0}")]
    OptionalTool(&'static str),
    #[error("switches run their packets in user space, which is slower: {0}")]
    Ebpf(String),
    #[error("unknown")]
    Unknown,
}

/// Looks at the machine. The kernel is tried for real, in a namespace that is gone on return. An ordinary
/// user's process is in a user namespace from then on.
pub fn examine() -> Vec<Finding> {
    let finding = |name, required, found: Result<String, Lack>, remedy| Finding {
        name,
        required,
        ok: found.is_ok(),
        remedy: found.is_err().then_some(remedy),
        detail: found.unwrap_or_else(|lack| lack.to_string()),
    };
    let tool = |name, purpose, remedy| {
        let found = on_path(name).map(|path| path.display().to_string());
        finding(
            name,
            false,
            found.ok_or(Lack::OptionalTool(purpose)),
            remedy,
        )
    };

    let is_root = ordinary_user().is_none();
    let root = is_root.then(|| "yes".into()).ok_or(Lack::OptionalTool(
        "for `mapping`, `network: host` and `supernode node`",
    ));
    let mut findings = vec![finding("root", false, root, "sudo supernode doctor")];
    if !geteuid().is_root() {
        let entered = rights::enter_own_namespace().map(|()| "labs run without root".into());
        let entered = entered.map_err(|error| Lack::Kernel("this user may not have one", error));
        findings.push(finding("user namespace", true, entered, rights::cure()));
    }
    if findings
        .iter()
        .all(|finding| finding.ok || !finding.required)
    {
        let remedy =
            "modprobe -a veth bridge sch_ingress cls_u32 act_mirred; give a container --privileged";
        findings.push(finding("kernel", true, try_kernel(), remedy));
        let ebpf = linux::bpf::check().map(|()| "switches run their packets in the kernel".into());
        let remedy = "run labs with sudo, on Linux 5.17 or later";
        findings.push(finding("ebpf", false, ebpf.map_err(Lack::Ebpf), remedy));
        findings.extend(features::TRIALS.iter().map(try_feature));
    }
    let memory = Headroom::of_this_machine()
        .bytes
        .map(|bytes| format!("{} MiB available", bytes >> 20));
    findings.extend([
        finding("frr", true, frr_version(), "apt-get install frr"),
        finding(
            "memory",
            false,
            memory.ok_or(Lack::Unknown),
            "mount -t proc proc /proc",
        ),
        tool(
            "ping",
            "to use it in a node",
            "apt-get install iputils-ping",
        ),
        tool("ip", "to use it in a node", "apt-get install iproute2"),
        tool(
            switch::BMV2,
            "for --target bmv2",
            "build https://github.com/p4lang/behavioral-model",
        ),
        tool(
            "p4c-bm2-ss",
            "to change P4 programs",
            "build https://github.com/p4lang/p4c",
        ),
    ]);
    findings
}

fn try_feature(trial: &features::Trial) -> Finding {
    let (keys, absence) = (trial.keys, trial.run().err());
    Finding {
        name: trial.name,
        required: false,
        ok: absence.is_none(),
        detail: match &absence {
            None => format!("for {keys}"),
            Some(absence) => format!("only needed for {keys}; {}", absence.cause),
        },
        remedy: absence.map(|it| it.remedy),
    }
}

fn frr_version() -> Result<String, Lack> {
    let zebra = frr::daemon_path(None, "zebra");
    let output = Command::new(&zebra).arg("--version").output();
    let output = output.map_err(|error| Lack::Program(zebra, error))?;
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .next()
        .unwrap_or_default()
        .into())
}

fn try_kernel() -> Result<String, Lack> {
    let lacks = |what| move |error| Lack::Kernel(what, error);
    let namespace = &Namespace::create().map_err(lacks("no network namespaces"))?;
    namespace
        .identity()
        .map_err(lacks("older than Linux 5.14"))?;
    let netlink = namespace
        .run(Rtnetlink::open)
        .flatten()
        .map_err(lacks("no rtnetlink"))?;
    let end = |name, index| VethEnd {
        namespace,
        name,
        index,
        mtu: 1500,
        mac: None,
    };
    netlink
        .add_veth(end("a", 100), end("b", 101))
        .map_err(lacks("no veth"))?;
    netlink
        .redirect(100, 101)
        .map_err(lacks("no redirection by tc"))?;
    netlink
        .add_bridge("br0", 102)
        .map_err(lacks("no bridges"))?;
    Ok("has namespaces, veth, bridges and redirection by tc".into())
}
