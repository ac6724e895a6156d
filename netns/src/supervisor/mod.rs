//! The one process that holds a lab together. It owns the namespaces, is the parent of every
//! daemon, and serves the control socket. When it dies, the kernel ends its children.
//!
//! All its state is on one thread.

mod apply;
mod audit;
mod configure;
mod course;
mod events;
mod evpn;
mod frr_changes;
mod links;
mod node;
mod power;
mod process;
mod publish;
mod reconfigure;
mod server;
mod shaping;
mod spawner;

use std::cell::{Cell, OnceCell, RefCell};
use std::fs::File;
use std::io::{self, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{env, thread};

use futures::future::join_all;
use futures::{StreamExt, stream};
use labfile::{Addons, LinkId, Plan};
use linux::packet::PacketSocket;
use linux::raise_thread_priority;
use nix::sys::signal::Signal;
use tokio::net::UnixListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{RwLock, oneshot};
use tokio::task::{LocalSet, spawn_local, yield_now};

use crate::control::Action;
use crate::error::{Context, Result};
use crate::folder::{self, LabFolder};
use crate::machine::raise_own_file_limit;
use crate::namespaces::Namespaces;
use crate::shaper::{Shaper, ShaperCommand};
use crate::wiring::Wiring;
use crate::{RunDir, programs};
use events::{Event, EventLog};
use links::LinkState;
use node::{Deadline, NodeState, Planned};
use publish::Published;
use spawner::Spawner;

/// What the starter writes to the supervisor's standard input to let the lab outlive it.
pub const DETACH: &str = "detach\n";

struct Supervisor {
    current: RefCell<Rc<Current>>,
    /// `apply` has this to itself, and requests that change a node or a link share it.
    changing: RwLock<()>,
    addons: Addons,
    folder: LabFolder,
    /// This executable, which is also the bridge and the embedded switch.
    supernode: PathBuf,
    wiring: Wiring,
    spawner: Spawner,
    shaper: Shaper,
    events: EventLog,
    published: Published,
    /// Whether every node has started, so that links may get carrier.
    started: Cell<bool>,
    /// Whether the links have got their carrier.
    complete: Cell<bool>,
    /// Whether the lab is being taken down, so that nothing in its namespaces needs tidying.
    is_ending: Cell<bool>,
    failure: OnceCell<String>,
}

/// The plan that clients know, with the state of each of its nodes and links at the same index.
#[derive(Default)]
struct Current {
    plan: Rc<Plan>,
    nodes: Vec<Rc<NodeState>>,
    links: Vec<Rc<LinkState>>,
}

impl Current {
    /// The sides of a link's state in the plan's order, since a later file may name the ends the other way round.
    fn sides(&self, link: LinkId) -> [usize; 2] {
        let first = &self.nodes[self.plan.links[link].ends[0].node];
        if Rc::ptr_eq(first, &self.links[link].ends[0].0) {
            [0, 1]
        } else {
            [1, 0]
        }
    }
}

/// The body of the supervisor's process, which [`crate::Lab::up`] starts as
/// `supernode supervise FOLDER`. It returns when the lab has been stopped.
pub fn supervise(folder: &Path, addons: &Addons) -> Result<()> {
    let lab = LabFolder(folder.into());
    // A session of its own keeps the terminal's signals from the lab.
    nix::unistd::setsid().cannot("start a session")?;
    raise_own_file_limit();
    let take_lock = || {
        let mut lock = File::options().write(true).open(lab.lock())?;
        lock.lock()?;
        writeln!(lock, "{}", std::process::id())?;
        Ok::<_, io::Error>(lock)
    };
    let lock = take_lock().cannot(format_args!("lock {}", lab.lock().display()))?;

    let runtime = crate::runtime()?;
    let abandoned = LocalSet::new().block_on(&runtime, run(lab, addons))?;
    drop((runtime, lock));
    match folder.parent() {
        Some(run_dir) if abandoned => RunDir::at(run_dir).clear_crashed(),
        _ => Ok(()),
    }
}

/// Returns whether the lab ended because the process that started it died, so that nobody else will clear it.
async fn run(folder: LabFolder, addons: &Addons) -> Result<bool> {
    let mut terminated = signal(SignalKind::terminate()).cannot("handle signals")?;
    let listener = UnixListener::bind(folder.socket()).cannot("open the control socket")?;
    // The starter waits for this line.
    let _ = writeln!(io::stdout());

    let lab = Supervisor::build(folder, addons).await?;
    spawn_local(lab.clone().serve(listener));
    let live = async {
        let start = async {
            lab.start()
                .await
                .unwrap_or_else(|error| lab.note_failure(&error.to_string()))
        };
        tokio::join!(start, lab.follow_interfaces(), lab.audit_routes())
    };
    let abandoned = tokio::select! {
        _ = terminated.recv() => false,
        Ok(()) = parent_exit() => true,
        _ = live => false,
    };

    lab.stop().await;
    Ok(abandoned)
}

/// Resolves if the process that started the lab ends without having detached it.
fn parent_exit() -> oneshot::Receiver<()> {
    let (abandon, abandoned) = oneshot::channel();
    thread::spawn(move || {
        let mut line = String::new();
        if io::stdin().read_line(&mut line).is_err() || line != DETACH {
            let _ = abandon.send(());
        }
    });
    abandoned
}

impl Supervisor {
    async fn build(folder: LabFolder, addons: &Addons) -> Result<Rc<Self>> {
        let plan: Rc<Plan> = Rc::new(folder::read_json(&folder.plan())?);
        let wiring = Wiring::new()?;
        let shaper = wiring
            .wires
            .namespace
            .run(PacketSocket::open_buffered)
            .flatten()
            .and_then(Shaper::start);
        let lab = Rc::new(Self {
            current: RefCell::default(),
            changing: RwLock::new(()),
            addons: addons.clone(),
            supernode: env::current_exe().cannot("find this executable")?,
            spawner: Spawner::start().cannot("start a thread")?,
            shaper: shaper.cannot("start the shaper")?,
            events: EventLog(folder::append_to(&folder.events())?),
            published: Published::default(),
            started: Cell::new(false),
            complete: Cell::new(false),
            is_ending: Cell::new(false),
            failure: OnceCell::new(),
            folder,
            wiring,
        });
        programs::write_hosts(&plan, &lab.folder)?;
        let nodes: Vec<_> = (0..plan.nodes.len())
            .map(|id| lab.add_node(&plan, id))
            .collect::<Result<_>>()?;
        let links: Vec<_> = (0..plan.links.len())
            .map(|id| LinkState::attach(&plan, id, &nodes))
            .collect();
        for link in &links {
            lab.splice(link).await?;
        }
        lab.current.replace(Rc::new(Current { plan, nodes, links }));
        folder::write_json(&lab.folder.namespaces(), &Namespaces::record(&lab.wiring)?)?;
        Ok(lab)
    }

    /// Gives the links carrier only once all nodes run. Otherwise every router would recompute its routes for
    /// each that joins, and the time to start would grow with the square of their number.
    async fn start(self: &Rc<Self>) -> Result<()> {
        let current = self.current();
        let _turn = self.changing.read().await;
        self.serve_grpc_ports()?;
        self.publish(&current.plan)?;
        self.start_nodes(&current.nodes, None).await?;
        // The priority is raised only now, since the children must not inherit it, nor wait behind our
        // polling as they start.
        raise_thread_priority();
        self.started.set(true);
        for link in &current.links {
            self.refresh_link(link).await?;
            // This lets the control socket be served, and the kernel's announcements be read.
            yield_now().await;
        }
        self.start_scripts().await?;
        self.complete.set(true);
        self.events.record(Event::LabStarted);
        Ok(())
    }

    /// Starts a few nodes at a time. Each start runs to its end, so that none is left half done.
    async fn start_nodes(&self, nodes: &[Rc<NodeState>], deadline: Option<Deadline>) -> Result<()> {
        let start = async |node| {
            let started = self.change_node(node, Action::Start, deadline).await;
            started.inspect_err(|error| self.note_failure(&error.to_string()))
        };
        a_few_at_a_time(nodes.iter().map(|node| start(node))).await
    }

    /// Kills the processes, and takes the lab's interfaces from this machine, where the kernel would only do so later.
    async fn stop(&self) {
        self.events.record(Event::LabStopping);
        let nodes = &self.current().nodes;
        let processes: Vec<_> = nodes.iter().flat_map(|node| node.processes()).collect();
        self.is_ending.set(true);
        let stops = join_all(
            processes
                .iter()
                .map(|managed| managed.stop(Signal::SIGKILL)),
        );
        let _ = tokio::join!(stops, self.shaper.send(ShaperCommand::Stop));
        for node in nodes.iter().filter(|node| node.planned().node().is_machine) {
            let Planned { plan, id } = node.planned();
            _ = self.wiring.remove_ends(&node.site(), &plan, plan.ends(id));
        }
    }

    fn current(&self) -> Rc<Current> {
        self.current.borrow().clone()
    }

    fn note_failure(&self, report: &str) {
        self.failure.get_or_init(|| report.into());
    }
}

/// Runs enough of the work at once to keep the cores busy, and returns the first error once all has ended.
async fn a_few_at_a_time(
    work: impl Iterator<Item = impl Future<Output = Result<()>>>,
) -> Result<()> {
    let at_once = 4 * thread::available_parallelism().map_or(1, NonZero::get);
    let outcomes: Vec<_> = stream::iter(work).buffer_unordered(at_once).collect().await;
    outcomes.into_iter().collect()
}
