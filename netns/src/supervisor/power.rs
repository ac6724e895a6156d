//! Makes, starts, stops and removes nodes.

use std::fs;
use std::rc::Rc;

use futures::future::join_all;
use labfile::Plan;
use nix::sys::signal::Signal;
use tokio::task::{spawn_blocking, spawn_local};

use super::Supervisor;
use super::events::Event;
use super::node::{Deadline, NodeState, Planned};
use super::process::ManagedProcess;
use crate::control::Action;
use crate::error::{Context, Error, Result};
use crate::folder;
use crate::namespaces::Entry;
use crate::programs::{self, Program, frr};

impl Supervisor {
    /// Makes a node that is stopped. After an error, nothing of it is left.
    pub(super) fn add_node(self: &Rc<Self>, plan: &Rc<Plan>, id: usize) -> Result<Rc<NodeState>> {
        let planned = Planned {
            plan: plan.clone(),
            id,
        };
        let node = Rc::new(NodeState::new(planned, self.wiring.add_node(plan, id)?));
        let made = programs::write_files(plan, &self.addons, id, &self.folder)
            .and_then(|()| self.equip(&node));
        made.inspect_err(|_| drop(self.dismantle(&node)))?;
        self.manage_processes(&node);
        Ok(node)
    }

    /// Removes a node that has no links any more.
    pub(super) async fn remove_node(&self, node: &NodeState) -> Result<()> {
        let halted = self.halt(node).await;
        node.processes.take().iter().for_each(|it| it.retire());
        halted.and(self.dismantle(node))
    }

    /// Gives a node the processes that its plan has, and returns those that are new. They are stopped.
    pub(super) fn manage_processes(
        self: &Rc<Self>,
        node: &Rc<NodeState>,
    ) -> Vec<Rc<ManagedProcess>> {
        let (Planned { plan, id }, mut former, mut new) =
            (node.planned(), node.processes.take(), Vec::new());
        let manage = |program: Program| {
            let kept = former.extract_if(.., |it| it.program == program).next();
            kept.unwrap_or_else(|| {
                let managed = Rc::new(ManagedProcess::new(program));
                spawn_local(managed.clone().supervise(self.clone(), node.clone()));
                new.push(managed.clone());
                managed
            })
        };
        node.processes.replace(
            Program::all_of(&plan, &self.addons, id)
                .into_iter()
                .map(manage)
                .collect(),
        );
        former.iter().for_each(|it| it.retire());
        new
    }

    /// A start that fails, or that outlasts the deadline, leaves the node stopped.
    pub(super) async fn change_node(
        &self,
        node: &NodeState,
        action: Action,
        deadline: Option<Deadline>,
    ) -> Result<()> {
        let _turn = node.lock.lock().await;
        if action != Action::Start {
            self.halt(node).await?;
            self.renew(node, node.planned()).await?;
        }
        if action == Action::Stop || node.running.get() {
            return Ok(());
        }
        let started = node.before(deadline, self.start_node(node)).await;
        if started.is_err() {
            // The start's own error is the one to tell, and the next start renews the node if this cannot.
            _ = self.halt(node).await;
            _ = self.renew(node, node.planned()).await;
        }
        started
    }

    pub(super) async fn change_process(
        &self,
        node: &NodeState,
        name: &str,
        action: Action,
    ) -> Result<()> {
        let managed = node.find_process(name)?;
        let _turn = node.lock.lock().await;
        if !node.running.get() {
            return Err(Error::Failed(format!("{} is stopped", node.name())));
        }
        match action {
            Action::Kill => managed.crash().await,
            Action::Stop | Action::Restart => managed.stop(Signal::SIGTERM).await,
            Action::Start => {}
        }
        if matches!(action, Action::Start | Action::Restart) {
            managed.start().await?;
            for client in node
                .clients_of_zebra()
                .iter()
                .filter(|_| managed.program.is_zebra())
            {
                client.settle().await?;
            }
        }
        Ok(())
    }

    async fn start_node(&self, node: &NodeState) -> Result<()> {
        if !node.is_fresh.get() {
            self.renew(node, node.planned()).await?;
        }
        node.is_fresh.set(false);
        let wait_for = |what: String| drop(node.waiting_for.replace(Some(what)));
        let planned = node.planned();
        // zebra looks only once whether the kernel has MPLS, and the switch starts with the right tables.
        self.run_setup(node, &planned.node().setup.commands).await?;
        for managed in node.processes() {
            wait_for(format!("{} is not ready", managed.program.name()));
            managed.start().await?;
        }
        if planned.node().router.is_some() {
            wait_for("FRR is reading its configuration".into());
            self.load_config(node, None).await?;
        }
        if planned.node().bridge.is_some() {
            wait_for("the switch has no program".into());
            self.await_pipeline(node).await?;
            self.connect_fpm_before_evpn(node).await;
        }
        self.run_startup(node, &planned.node().startup).await?;
        node.running.set(true);
        self.events
            .record(Event::NodeStarted { node: &node.name() });
        self.refresh_links_of(node).await
    }

    /// Takes the carrier from a node's links, and kills everything that runs in it.
    pub(super) async fn halt(&self, node: &NodeState) -> Result<()> {
        let was_running = node.running.replace(false);
        let darkened = self.refresh_links_of(node).await;
        join_all(node.processes().iter().map(|it| it.stop(Signal::SIGKILL))).await;
        let planned = node.planned();
        if !planned.plan.shares_namespace(planned.id) {
            let namespace = Entry::record(&node.site().namespace)?;
            spawn_blocking(move || namespace.kill_processes())
                .await
                .cannot("end the node's processes")??;
        }
        if was_running {
            self.events
                .record(Event::NodeStopped { node: &node.name() });
        }
        darkened
    }

    /// Builds a halted node anew, to the same plan or to another. Only its logs and its `frr.conf` remain, as a
    /// disk would after a power cut. A node in a namespace that is not its own keeps that.
    pub(super) async fn renew(&self, node: &NodeState, next: Planned) -> Result<()> {
        let former = node.planned();
        if former.plan.standalone || former.plan.shares_namespace(former.id) {
            return Ok(());
        }
        node.is_fresh.set(false);
        for link in node.links() {
            self.unsplice(&link).await?;
        }
        self.wiring
            .remove_ends(&node.site(), &former.plan, former.plan.ends(former.id))?;
        node.ports.send_replace(next.ports());
        node.planned.replace(next.clone());
        node.site
            .replace(self.wiring.add_node(&next.plan, next.id)?);
        let folder = next.folder(&self.folder);
        folder::remove_folder(&folder.run)?;
        let equipped = self.equip(node);
        for link in node.links() {
            self.splice(&link).await?;
        }
        equipped
    }

    /// Gives a new namespace its interfaces, its record and its folder of sockets.
    fn equip(&self, node: &NodeState) -> Result<()> {
        let (planned, site) = (node.planned(), node.site());
        let folder = planned.folder(&self.folder);
        (planned.plan.ends(planned.id))
            .try_for_each(|end| self.wiring.add_end(&site, &planned.plan, end))?;
        frr::make_folders(planned.node(), &folder)?;
        folder::write_json(&folder.namespace(), &Entry::record(&site.namespace)?)?;
        node.is_fresh.set(true);
        Ok(())
    }

    fn dismantle(&self, node: &NodeState) -> Result<()> {
        let planned = node.planned();
        let folder = planned.folder(&self.folder);
        self.wiring.states.forget(Some(planned.number()));
        _ = fs::remove_file(folder.namespace());
        (self
            .wiring
            .remove_ends(&node.site(), &planned.plan, planned.plan.ends(planned.id)))
        .and(folder::remove_folder(&folder.run))
        .and(folder::remove_folder(&folder.files))
    }
}
