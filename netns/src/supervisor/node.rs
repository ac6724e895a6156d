//! A node at run time.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use frr::Vty;
use futures::future::join_all;
use labfile::{End, Node, NodeId, Plan, Shaping};
use nix::sys::signal::Signal;
use tokio::sync::{Mutex, watch};
use tokio::time::timeout;

use super::links::LinkState;
use super::process::ManagedProcess;
use crate::error::{Error, Result};
use crate::folder::{LabFolder, NodeFolder};
use crate::programs::Launcher;
use crate::wiring::Site;
use crate::wiring::ports::EndPorts;

/// A node in one plan. While a file is applied, some nodes follow the old plan and some the new.
#[derive(Clone)]
pub struct Planned {
    pub plan: Rc<Plan>,
    pub id: NodeId,
}

pub struct NodeState {
    pub planned: RefCell<Planned>,
    pub site: RefCell<Rc<Site>>,
    /// The node's processes, in starting order.
    pub processes: RefCell<Vec<Rc<ManagedProcess>>>,
    /// The link at each port, and which of its two ends the node is.
    pub links: RefCell<BTreeMap<u16, (Weak<LinkState>, usize)>>,
    /// The ports that a learning switch floods to.
    pub ports: watch::Sender<Vec<u16>>,
    /// Whether the node is started and configured. Only then do its links get carrier.
    pub running: Cell<bool>,
    /// Whether the node's namespace is whole, and nothing has run in it yet.
    pub is_fresh: Cell<bool>,
    /// What the node's start waits for at the moment.
    pub waiting_for: RefCell<Option<String>>,
    /// This lets one request at a time change the node.
    pub lock: Mutex<()>,
}

/// The end of the time that a client has given to a request.
#[derive(Clone, Copy)]
pub struct Deadline {
    began: Instant,
    limit: Duration,
}

impl Deadline {
    pub fn after(limit: Duration) -> Self {
        Self {
            began: Instant::now(),
            limit,
        }
    }
}

impl Planned {
    pub fn node(&self) -> &Node {
        &self.plan.nodes[self.id]
    }

    pub fn number(&self) -> usize {
        self.plan.number(self.id)
    }

    pub fn folder(&self, lab: &LabFolder) -> NodeFolder {
        lab.node(&self.plan, self.id)
    }

    pub fn vty(&self, lab: &LabFolder) -> Vty {
        Vty::new(self.folder(lab).frr_run())
    }

    pub fn ports(&self) -> Vec<u16> {
        self.node().interfaces.iter().map(|it| it.port).collect()
    }

    pub fn end(&self, port: u16) -> End {
        self.plan
            .end_at(self.id, port)
            .expect("a link is detached before its port leaves the plan")
    }

    pub fn end_ports(&self, port: u16) -> EndPorts {
        EndPorts::of(&self.plan, self.end(port))
    }

    pub fn launcher<'a>(&'a self, lab: &'a LabFolder, site: &Site) -> Launcher<'a> {
        Launcher {
            plan: &self.plan,
            id: self.id,
            lab,
            namespace: site.namespace.clone(),
        }
    }
}

impl NodeState {
    pub fn new(planned: Planned, site: Rc<Site>) -> Self {
        Self {
            ports: watch::Sender::new(planned.ports()),
            planned: RefCell::new(planned),
            site: RefCell::new(site),
            processes: RefCell::default(),
            links: RefCell::default(),
            running: Cell::new(false),
            is_fresh: Cell::new(false),
            waiting_for: RefCell::default(),
            lock: Mutex::new(()),
        }
    }

    pub fn planned(&self) -> Planned {
        self.planned.borrow().clone()
    }

    pub fn site(&self) -> Rc<Site> {
        self.site.borrow().clone()
    }

    pub fn name(&self) -> String {
        self.planned.borrow().node().name.clone()
    }

    pub fn processes(&self) -> Vec<Rc<ManagedProcess>> {
        self.processes.borrow().clone()
    }

    pub fn process(&self, name: &str) -> Option<Rc<ManagedProcess>> {
        self.processes()
            .into_iter()
            .find(|it| it.program.name() == name)
    }

    /// Runs a part of the node's start, but not past the deadline. The error then says what it waited for.
    pub async fn before(
        &self,
        deadline: Option<Deadline>,
        work: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        let left = deadline.map_or(Duration::MAX, |it| {
            it.limit.saturating_sub(it.began.elapsed())
        });
        let (outcome, awaited) = (
            timeout(left, work).await,
            self.waiting_for.take().unwrap_or_default(),
        );
        let limit = deadline.map_or(left, |it| it.limit);
        outcome.unwrap_or_else(|_| {
            Err(Error::Failed(format!(
                "{} is not ready after {limit:?}: {awaited}",
                self.name()
            )))
        })
    }

    /// The process with a name that the user gave.
    pub fn find_process(&self, name: &str) -> Result<Rc<ManagedProcess>> {
        self.process(name).ok_or_else(|| {
            let processes = self.processes();
            let names = Vec::from_iter(processes.iter().map(|it| it.program.name())).join(", ");
            let names = if names.is_empty() { "none" } else { &names };
            Error::Unknown(format!(
                "{} has no process `{name}`; it has {names}",
                self.name()
            ))
        })
    }

    pub fn has_ready_zebra(&self) -> bool {
        self.running.get() && self.process("zebra").is_some_and(|it| it.state().ready)
    }

    /// The daemons that give zebra their routes.
    pub fn clients_of_zebra(&self) -> Vec<Rc<ManagedProcess>> {
        self.processes()
            .into_iter()
            .skip_while(|it| !it.program.is_zebra())
            .skip(1)
            .collect()
    }

    /// Ends the routing daemons in good order, so that they withdraw what they have announced.
    pub async fn leave_routing(&self) {
        join_all(
            self.clients_of_zebra()
                .iter()
                .map(|it| it.stop(Signal::SIGTERM)),
        )
        .await;
    }

    pub fn links(&self) -> Vec<Rc<LinkState>> {
        self.links
            .borrow()
            .values()
            .filter_map(|(link, _)| link.upgrade())
            .collect()
    }

    pub fn link(&self, port: u16) -> Option<(Rc<LinkState>, usize)> {
        let (link, side) = self.links.borrow().get(&port)?.clone();
        Some((link.upgrade()?, side))
    }

    /// What happens now to the packets that leave through a port.
    pub fn shaping(&self, port: u16) -> Shaping {
        let planned = self.planned();
        self.link(port).map_or_else(
            || planned.plan.shaping(planned.end(port)),
            |(link, side)| link.shaping[side].get(),
        )
    }
}
