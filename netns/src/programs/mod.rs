//! The programs that make up a node: their files, their command lines and their environment.

pub mod bridge;
pub mod frr;
pub mod own;
pub mod sandbox;
pub mod switch;

use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use labfile::{Addons, Kind, Node, NodeId, Plan};
use linux::Namespace;

use crate::error::{Context, Result};
use crate::folder::{self, LabFolder, NodeFolder};
use crate::programs::sandbox::Sandbox;
use crate::stall::Server;

/// A process that the supervisor keeps alive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Program {
    Switch,
    Bridge,
    /// An add-on's lab-wide process.
    Service(&'static str),
    /// One of FRR's daemons.
    Daemon(String),
}

/// One node, with all that is needed to start something in it.
pub struct Launcher<'a> {
    pub plan: &'a Plan,
    pub id: NodeId,
    pub lab: &'a LabFolder,
    pub namespace: Namespace,
}

impl Program {
    /// A node's programs in starting order: each finds the ones that it connects to listening.
    pub fn all_of(plan: &Plan, addons: &Addons, id: NodeId) -> Vec<Self> {
        let node = &plan.nodes[id];
        let own = match node.kind {
            Kind::Super => vec![Self::Switch, Self::Bridge],
            Kind::Switch => vec![Self::Switch],
            Kind::Frr | Kind::Host | Kind::Lan => Vec::new(),
        };
        let services = addons.services(plan, id).filter(|_| !plan.standalone);
        own.into_iter()
            .chain(services.map(Self::Service))
            .chain(node.router.iter().flat_map(frr::daemons).map(Self::Daemon))
            .collect()
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Switch => "switch",
            Self::Bridge => "bridge",
            Self::Service(name) => name,
            Self::Daemon(name) => name,
        }
    }

    pub fn is_zebra(&self) -> bool {
        self.name() == "zebra"
    }

    /// The program is ready once this accepts connections.
    pub fn socket(&self, folder: &NodeFolder) -> PathBuf {
        match self {
            Self::Switch => folder.p4runtime_socket(),
            Self::Bridge => folder.bridge_socket(),
            Self::Service(name) => folder.service_socket(name),
            Self::Daemon(name) => folder.vty_socket(name),
        }
    }

    /// How to find out whether the program answers.
    pub fn server(&self, node: &Node, folder: &NodeFolder) -> Server {
        let question: &[u8] = match self {
            // This is HTTP/2's preface, with an empty frame of settings.
            Self::Switch => b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0",
            Self::Bridge => b"\"status\"\n",
            Self::Service(_) => b"\n",
            Self::Daemon(_) => b"echo PING\0",
        };
        Server {
            name: format!("{} on {}", self.name(), node.name),
            socket: self.socket(folder),
            question,
        }
    }
}

impl Launcher<'_> {
    pub fn node(&self) -> &Node {
        &self.plan.nodes[self.id]
    }

    pub fn folder(&self) -> NodeFolder {
        self.lab.node(self.plan, self.id)
    }

    /// Makes a command for any program of the host's. The program knows the nodes by name, and sees only this
    /// node's FRR.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Result<Command> {
        let folder = self.folder();
        let mut binds = vec![
            (self.lab.hosts(), "/etc/hosts"),
            // The host's name servers are out of reach, and asking them would only time out.
            ("/dev/null".into(), "/etc/resolv.conf"),
            (folder.frr_logs(), frr::LOGS),
            (folder.frr_etc(), "/etc/frr"),
            (folder.frr_run(), "/run/frr"),
        ];
        binds.retain(|(_, target)| Path::new(target).exists());
        // This machine keeps its own name servers.
        binds.retain(|(_, target)| !(self.node().is_machine && *target == "/etc/resolv.conf"));
        self.enclose(program, None, binds)
    }

    pub fn service(&self, supernode: &Path, name: &str) -> Result<Command> {
        let mut command = self.enclose(supernode, None, Vec::new())?;
        command.arg("coordinate").arg(&self.lab.0);
        command.env(crate::service::NAME_VARIABLE, name);
        Ok(command)
    }

    fn enclose(
        &self,
        program: impl AsRef<OsStr>,
        root: Option<PathBuf>,
        binds: Vec<(PathBuf, &'static str)>,
    ) -> Result<Command> {
        let hostname = &self.node().name;
        let mut command = Command::new(program);
        command
            .env("SUPERNODE_LAB", &self.plan.name)
            .env("SUPERNODE_NODE", hostname);
        let sandbox = Sandbox {
            network: self.namespace.clone(),
            hostname: hostname.clone(),
            root,
            binds,
        };
        sandbox
            .enclose(&mut command)
            .cannot(format_args!("prepare a command for {hostname}"))?;
        Ok(command)
    }
}

/// Writes every file that a node's programs read.
pub fn write_files(plan: &Plan, addons: &Addons, id: NodeId, lab: &LabFolder) -> Result<()> {
    let folder = lab.node(plan, id);
    frr::make_folders(&plan.nodes[id], &folder)?;
    frr::write_config(plan, &plan.nodes[id], &folder)?;
    bridge::write_config(plan, addons, id, &folder)
}

/// Writes the names in place, since running programs have this very file mounted.
pub fn write_hosts(plan: &Plan, lab: &LabFolder) -> Result<()> {
    folder::overwrite(&lab.hosts(), hosts(plan).as_bytes())
}

/// A node's name stands for its first address of each family, and `ethN.NAME` for an interface's.
fn hosts(plan: &Plan) -> String {
    let mut text = String::from("127.0.0.1 localhost\n::1 localhost\n");
    for node in &plan.nodes {
        for address in labfile::Family::ALL
            .into_iter()
            .filter_map(|it| node.address(it))
        {
            let _ = writeln!(text, "{address} {}", node.name);
        }
        for interface in &node.interfaces {
            for address in &interface.addresses {
                let _ = writeln!(
                    text,
                    "{} {}.{}",
                    address.addr(),
                    interface.name(),
                    node.name
                );
            }
        }
    }
    text
}
