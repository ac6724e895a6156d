//! The handles of a running lab and of its nodes, which keep the plan in its released shape too.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use addons::p4update::{Coordinator, Move};
use compat_mirror::forward;
use labfile::{End, LinkId, NodeId, Plan};
use supernode_addons::{p4update, registry};
use supernode_netns as current;

use crate::{Action, Capture, Progress, Result, RunDir, ShapingChange, Status, UpOptions};

pub struct Lab {
    current: current::Lab,
    plan: Plan,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    current: current::Node<'a>,
    lab: &'a Lab,
}

impl Lab {
    pub fn up(
        run_dir: &RunDir,
        plan: &Plan,
        options: &UpOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        current::Lab::up(run_dir, &plan.into(), &registry(), options, progress).map(Self::from)
    }

    pub fn open(run_dir: &RunDir, name: &str) -> Result<Self> {
        current::Lab::open(run_dir, name, &registry()).map(Self::from)
    }

    pub fn reload(&mut self, newer: &Plan, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        // The plan may have changed even if a bridge then refuses its program.
        let outcome = self.current.reload(&newer.into(), progress);
        self.plan = self.current.plan().clone().into();
        outcome
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn node(&self, id: NodeId) -> Node<'_> {
        let current = self.current.node(id);
        Node { current, lab: self }
    }

    pub fn find_node(&self, name: &str) -> Result<Node<'_>> {
        Ok(self.node(self.current.find_node(name)?.id()))
    }

    pub fn status(&self) -> Result<Status> {
        self.current.status().map(Status::from)
    }

    pub fn flows(&self) -> Result<Coordinator> {
        p4update::lab::flows(&self.current)
    }

    pub fn begin_moves(&self, moves: Vec<Move>) -> Result<()> {
        p4update::lab::begin_moves(&self.current, moves)
    }

    pub fn detach(self) -> Result<()> {
        self.current.detach()
    }

    pub fn down(self) -> Result<()> {
        self.current.down()
    }

    forward! { &self.current
        folder() -> &Path;
        is_running() -> bool;
        set_link(link: LinkId, up: bool) -> Result<()>;
        shape(from: End, change: ShapingChange) -> Result<()>;
        await_convergence(limit: Duration) -> Result<()>;
        copy_logs(to: &Path) -> Result<()>;
    }
}

impl<'a> Node<'a> {
    pub fn plan(&self) -> &'a labfile::Node {
        &self.lab.plan.nodes[self.id()]
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        self.current.run(work)
    }

    forward! { &self.current
        id() -> NodeId;
        command(program: impl AsRef<OsStr>) -> Result<Command>;
        vtysh() -> Result<Command>;
        change(action: Action) -> Result<()>;
        change_process(name: &str, action: Action) -> Result<()>;
        capture(interface: usize) -> Result<Capture>;
        front_port(interface: usize) -> Option<String>;
        vty_folder() -> PathBuf;
        bridge_socket() -> Result<PathBuf>;
        p4runtime() -> p4runtime::Target;
        log(process: &str) -> PathBuf;
    }
}

impl From<current::Lab> for Lab {
    fn from(current: current::Lab) -> Self {
        let plan = current.plan().clone().into();
        Self { current, plan }
    }
}

impl From<Lab> for current::Lab {
    fn from(lab: Lab) -> Self {
        lab.current
    }
}

impl<'a> From<&'a Lab> for &'a current::Lab {
    fn from(lab: &'a Lab) -> Self {
        &lab.current
    }
}

impl<'a> From<Node<'a>> for current::Node<'a> {
    fn from(node: Node<'a>) -> Self {
        node.current
    }
}
