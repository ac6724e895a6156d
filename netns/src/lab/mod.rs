//! A handle to a running lab. Every call blocks; none may be made from an async task.

mod apply;
mod convergence;
mod datapath;
mod health;
mod node;
mod ownership;
mod prepare;
mod probe;
mod reload;
mod save;
mod start;
mod trial;

use std::path::Path;
use std::time::{Duration, Instant};

use labfile::{Addons, End, LinkId, NodeId, Plan};
use serde::de::DeserializeOwned;

use crate::RunDir;
use crate::control::{self, Request, ShapingChange, Status};
use crate::error::{Error, Result};
use crate::folder::{self, LabFolder};
use crate::namespaces::Namespaces;
pub use convergence::Progress;
pub use datapath::datapath_of;
pub use health::Unresponsive;
pub use node::Node;
use ownership::Ownership;
pub use ownership::{before_interrupt, down_on_interrupt};
pub use prepare::Prepared;
pub(crate) use save::rescue_configs;
pub use start::UpOptions;

/// A running lab.
///
/// A lab that this process has brought up is removed when it is dropped, and also when the process dies,
/// unless it has been detached.
pub struct Lab {
    plan: Plan,
    addons: Addons,
    folder: LabFolder,
    namespaces: Namespaces,
    run_dir: RunDir,
    ownership: Option<Ownership>,
    warnings: Vec<String>,
}

impl Lab {
    /// Opens a lab that is already up.
    #[doc(hidden)]
    pub fn open(run_dir: &RunDir, name: &str, addons: &Addons) -> Result<Self> {
        let folder = run_dir.find(name)?;
        if folder.is_attachment() {
            return Err(Error::Invalid(format!(
                "`{name}` is an attached router, not a lab; `status`, `show`, `capture` and `down` work on it"
            )));
        }
        if !folder.is_supervised() {
            return Err(Error::Failed(format!(
                "lab `{name}` has crashed; `supernode down {name}` clears it"
            )));
        }
        if !folder.namespaces().exists() {
            return Err(Error::Failed(format!("lab `{name}` is still starting")));
        }
        folder
            .supervisor()
            .map_or(Ok(()), crate::machine::join_lab)?;
        Ok(Self {
            plan: folder::read_json(&folder.plan())?,
            namespaces: folder::read_json(&folder.namespaces())?,
            addons: addons.clone(),
            folder,
            run_dir: run_dir.clone(),
            ownership: None,
            warnings: Vec::new(),
        })
    }

    /// The plan that the lab was built from.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// What went wrong without keeping this process from bringing the lab up, or from reloading it.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn addons(&self) -> &Addons {
        &self.addons
    }

    /// The lab's folder, which holds `events.jsonl`, and each node's logs under `nodes/`.
    #[doc(hidden)]
    pub fn folder(&self) -> &Path {
        &self.folder.0
    }

    /// The node with this index in the plan.
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { lab: self, id }
    }

    /// The node of this name. The error suggests a near miss.
    pub fn find_node(&self, name: &str) -> Result<Node<'_>> {
        let id = self
            .plan
            .find_node(name)
            .map_err(|error| Error::Unknown(error.to_string()))?;
        Ok(self.node(id))
    }

    /// Whether the lab has been neither removed nor killed.
    pub fn is_running(&self) -> bool {
        self.folder.is_supervised()
    }

    /// Asks for the present state of the lab's nodes, processes and links.
    #[doc(hidden)]
    pub fn status(&self) -> Result<Status> {
        let status: Status = self.ask(Request::Status)?;
        let (names, links) = (
            self.plan.nodes.iter().map(|it| &it.name),
            self.plan.links.len(),
        );
        match status.nodes.keys().eq(names) && status.links.len() == links {
            true => Ok(status),
            false => Err(Error::Failed(format!(
                "lab `{}` has been replaced by another of that name",
                self.plan.name
            ))),
        }
    }

    /// Cuts or restores a link. On return, the carrier has changed at both ends.
    pub fn set_link(&self, link: LinkId, up: bool) -> Result<()> {
        self.change_links(&self.plan.links[link].ends[..1], None, Some(up))
    }

    /// Changes what happens to the packets that leave through `from`.
    #[doc(hidden)]
    pub fn shape(&self, from: End, change: ShapingChange) -> Result<()> {
        self.change_links(&[from], Some(change), None)
    }

    /// Shapes what leaves through these ends, and then cuts or restores their links. All of it happens even if
    /// this process is interrupted, and none if it would need a process that is stalled.
    #[doc(hidden)]
    pub fn change_links(
        &self,
        ends: &[End],
        shaping: Option<ShapingChange>,
        up: Option<bool>,
    ) -> Result<()> {
        for end in ends
            .iter()
            .filter(|_| shaping.is_some_and(|it| it.rate.is_some()))
        {
            self.node(end.node).require_data_plane()?;
        }
        self.ask(Request::Links {
            ends: ends.into(),
            shaping,
            up,
        })
    }

    /// Waits until every router has the neighbours and routes that the plan expects with all links
    /// up, routes have stopped changing, and every switch holds them.
    pub fn await_convergence(&self, limit: Duration) -> Result<()> {
        convergence::wait(self, Instant::now(), limit, &mut |_| Ok(()))
    }

    /// Copies the logs, events and configurations into a folder, which is made if need be.
    #[doc(hidden)]
    pub fn copy_logs(&self, to: &Path) -> Result<()> {
        self.folder.copy_logs(to)
    }

    /// Leaves the lab running after this process has ended.
    pub fn detach(mut self) -> Result<()> {
        self.ownership.take().map_or(Ok(()), Ownership::give_up)
    }

    /// Removes the lab.
    pub fn down(mut self) -> Result<()> {
        match self.ownership.take() {
            Some(mut ownership) => ownership.down(),
            None => self.run_dir.down(&self.plan.name),
        }
    }

    /// The plan, with the shaping that the links have now.
    fn shaped_plan(&self) -> Result<Plan> {
        let (mut plan, shaping): (_, Vec<_>) = (self.plan.clone(), self.ask(Request::Shaping)?);
        plan.links
            .iter_mut()
            .zip(shaping)
            .for_each(|(link, shaping)| link.shaping = shaping);
        Ok(plan)
    }

    fn ask<T: DeserializeOwned>(&self, request: Request) -> Result<T> {
        control::ask(&self.folder, self.plan.lifetime.revision, request)
    }
}
