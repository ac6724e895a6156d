//! A handle to one node of a running lab.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use labfile::{End, Kind, NodeId};
use linux::Namespace;
use linux::packet::Capture;

use super::Lab;
use crate::control::{Action, Request};
use crate::error::{Context, Error, Result};
use crate::folder::{self, NodeFolder};
use crate::namespaces::Entry;
use crate::programs::{Launcher, frr, switch};
use crate::wiring::ports::EndPorts;

/// One node of a running lab.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) lab: &'a Lab,
    pub(super) id: NodeId,
}

impl<'a> Node<'a> {
    /// The node's index in the plan.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// What the plan says of the node, such as its name and its addresses.
    pub fn plan(&self) -> &'a labfile::Node {
        &self.lab.plan.nodes[self.id]
    }

    /// Runs `work` on a thread in the node's network namespace. Sockets that it opens stay there
    /// and may be returned. The thread's counters are under `/proc/thread-self/net`.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        self.namespace()?
            .run(work)
            .cannot(format_args!("enter {}", self.plan().name))
    }

    /// A command that will run in the node: with its network, its host name, its FRR, and the names
    /// of all nodes in `/etc/hosts`. It is killed when the node stops or the lab is removed.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Result<Command> {
        self.launcher()?.command(program)
    }

    /// The `vtysh` of the node's own version of FRR.
    pub fn vtysh(&self) -> Result<Command> {
        if self.plan().router.is_none() {
            return Err(Error::Unknown(format!(
                "{} is not a router, and has no FRR",
                self.plan().name
            )));
        }
        frr::vtysh(&self.launcher()?)
    }

    /// Stops, starts or restarts the whole node. While it is stopped its links have no carrier.
    #[doc(hidden)]
    pub fn change(&self, action: Action) -> Result<()> {
        self.request(None, action, None)
    }

    /// Does what [`Self::change`] does, and leaves the node stopped if its start takes longer than `limit`.
    #[doc(hidden)]
    pub fn change_within(&self, action: Action, limit: Duration) -> Result<()> {
        self.request(None, action, Some(limit))
    }

    /// Stops, starts or kills `switch`, `bridge`, or one of FRR's daemons.
    #[doc(hidden)]
    pub fn change_process(&self, name: &str, action: Action) -> Result<()> {
        self.request(Some(name.into()), action, None)
    }

    /// Starts to record the frames that the interface with this index in the plan sends to its
    /// link and receives from it. On a super node that includes transit traffic.
    #[doc(hidden)]
    pub fn capture(&self, interface: usize) -> Result<Capture> {
        let (EndPorts { wire, switch, .. }, namespaces) =
            (self.ports(interface), &self.lab.namespaces);
        let wires = namespaces.wires().open()?;
        // A switch and a wire may send to each other in ways that a capture at the sending end does not see.
        let capture = match switch.filter(|it| it.feeder.is_none()) {
            Some(switch) => Capture::of_pair([
                (&wires, wire.index),
                (&namespaces.fabric.open()?, switch.front.index),
            ]),
            None => Capture::start(&wires, wire.index),
        };
        capture.cannot(format_args!("capture on {}", self.plan().name))
    }

    /// On a super node, the name of the switch's front port for the interface with this index in the
    /// plan. It is in the switch's namespace, not the node's.
    #[doc(hidden)]
    pub fn front_port(&self, interface: usize) -> Option<String> {
        Some(self.ports(interface).switch?.front.name)
    }

    /// The folder of FRR's vty sockets, for `frr::Vty`.
    #[doc(hidden)]
    pub fn vty_folder(&self) -> PathBuf {
        self.folder().frr_run()
    }

    /// The bridge's socket, for `fpm_bridge::control`. Only a super node has one.
    #[doc(hidden)]
    pub fn bridge_socket(&self) -> Result<PathBuf> {
        match self.plan().kind {
            Kind::Super => Ok(self.folder().bridge_socket()),
            _ => Err(Error::Unknown(format!(
                "{} is not a super node",
                self.plan().name
            ))),
        }
    }

    /// The switch's P4Runtime server.
    #[doc(hidden)]
    pub fn p4runtime(&self) -> p4runtime_grpc::Target {
        switch::target(&self.lab.plan, self.id, &self.folder())
    }

    /// Fails unless the node has a P4 switch.
    #[doc(hidden)]
    pub fn require_switch(&self) -> Result<()> {
        match self.plan().kind {
            Kind::Super | Kind::Switch => Ok(()),
            _ => Err(Error::Unknown(format!(
                "{} has no P4 switch",
                self.plan().name
            ))),
        }
    }

    /// Connects to the switch's Thrift services.
    #[doc(hidden)]
    pub fn cli(&self) -> Result<bmv2::Cli> {
        self.require_switch()?;
        self.require_answer("switch")?;
        let namespace = match self.plan().kind {
            Kind::Super => self.lab.namespaces.fabric.open()?,
            _ => self.namespace()?,
        };
        switch::open_cli(&namespace, switch::thrift_port(&self.lab.plan, self.id)?)
    }

    /// The file with the output of one of the node's processes, across restarts.
    pub fn log(&self, process: &str) -> PathBuf {
        self.folder().log(process)
    }

    pub(super) fn namespace(&self) -> Result<Namespace> {
        folder::read_json::<Entry>(&self.folder().namespace())?.open()
    }

    fn request(
        &self,
        process: Option<String>,
        action: Action,
        limit: Option<Duration>,
    ) -> Result<()> {
        self.lab.ask(Request::Node {
            node: self.id,
            process,
            action,
            limit,
        })
    }

    /// What FRR shows as its configuration, without the lines that the lab adds.
    pub(super) fn running_config(&self) -> Result<String> {
        self.require_frr()?;
        let output = frr::show_config(&self.launcher()?)?.output();
        frr::shown_config(&self.plan().name, &output.cannot("run vtysh")?)
    }

    pub(crate) fn folder(&self) -> NodeFolder {
        self.lab.folder.node(&self.lab.plan, self.id)
    }

    fn ports(&self, interface: usize) -> EndPorts {
        let node = self.id;
        EndPorts::of(&self.lab.plan, End { node, interface })
    }

    fn launcher(&self) -> Result<Launcher<'a>> {
        Ok(Launcher {
            plan: &self.lab.plan,
            id: self.id,
            lab: &self.lab.folder,
            namespace: self.namespace()?,
        })
    }
}
