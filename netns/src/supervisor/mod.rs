//! The one process that holds a lab together. It owns the namespaces, is the parent of every
//! daemon, and serves the control socket. When it dies, the kernel ends its children.
//!
//! All its state is on one thread.

mod course;
mod events;
mod links;
mod nodes;
mod process;
mod server;
mod shaping;
mod spawner;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{env, thread};

use futures::future::{join_all, pending};
use futures::{StreamExt, TryStreamExt, stream};
use labfile::{Addons, Plan};
use linux::packet::PacketSocket;
use linux::raise_thread_priority;
use nix::sys::signal::Signal;
use tokio::net::UnixListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;
use tokio::task::{LocalSet, spawn_local, yield_now};

use crate::control::Action;
use crate::error::{Context, Result};
use crate::folder::{self, LabFolder};
use crate::machine::raise_own_file_limit;
use crate::namespaces::Namespaces;
use crate::shaper::{Shaper, ShaperCommand};
use crate::wiring::{AdminChanges, InterfaceId, Wiring};
use crate::{RunDir, programs};
use events::{Event, EventLog};
use links::LinkState;
use nodes::NodeState;
use spawner::Spawner;

/// What the starter writes to the supervisor's standard input to let the lab outlive it.
pub const DETACH: &str = "detach\n";

struct Supervisor {
    plan: Plan,
    folder: LabFolder,
    /// This executable, which is also the bridge and the embedded switch.
    supernode: PathBuf,
    wiring: Wiring,
    namespaces: Namespaces,
    spawner: Spawner,
    shaper: Shaper,
    events: EventLog,
    nodes: Vec<NodeState>,
    links: Vec<LinkState>,
    /// Interfaces that are administratively down.
    shut_down: RefCell<HashSet<InterfaceId>>,
    /// Whether every node has started, so that links may get carrier.
    started: Cell<bool>,
    /// Whether the links have got their carrier.
    complete: Cell<bool>,
    failure: OnceCell<String>,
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

    let (lab, changes) = Supervisor::build(folder, addons).await?;
    let lab = Rc::new(lab);
    for managed in lab.processes() {
        spawn_local(managed.clone().supervise(lab.clone()));
    }
    spawn_local(lab.clone().serve(listener));
    let live = async {
        let start = async {
            lab.start()
                .await
                .unwrap_or_else(|error| lab.note_failure(&error.to_string()))
        };
        tokio::join!(start, lab.follow_interfaces(changes), pending::<()>())
    };
    let abandoned = tokio::select! {
        _ = terminated.recv() => false,
        Ok(()) = parent_exit() => true,
        _ = live => false,
    };

    lab.events.record(Event::LabStopping);
    let stops = join_all(lab.processes().map(|managed| managed.stop(Signal::SIGKILL)));
    let _ = tokio::join!(stops, lab.shaper.send(ShaperCommand::Stop));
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
    async fn build(folder: LabFolder, addons: &Addons) -> Result<(Self, AdminChanges)> {
        let plan: Plan = folder::read_json(&folder.plan())?;
        programs::write_files(&plan, addons, &folder)?;
        let (wiring, changes) = Wiring::build(&plan)?;
        let namespaces = Namespaces::record(
            &wiring.fabric.namespace,
            wiring.nodes.iter().map(|site| &site.namespace),
        )?;
        folder::write_json(&folder.namespaces(), &namespaces)?;
        let shaper = wiring
            .fabric
            .namespace
            .run(PacketSocket::open_buffered)
            .flatten()
            .and_then(Shaper::start);
        let lab = Self {
            supernode: env::current_exe().cannot("find this executable")?,
            spawner: Spawner::start().cannot("start a thread")?,
            shaper: shaper.cannot("start the shaper")?,
            events: EventLog(folder::append_to(&folder.events())?),
            nodes: (0..plan.nodes.len())
                .map(|id| NodeState::new(&plan, addons, id))
                .collect(),
            links: plan
                .links
                .iter()
                .map(|link| LinkState::new(&plan, link))
                .collect(),
            shut_down: RefCell::default(),
            started: Cell::new(false),
            complete: Cell::new(false),
            failure: OnceCell::new(),
            plan,
            folder,
            wiring,
            namespaces,
        };
        for end in lab.plan.links.iter().flat_map(|link| link.ends) {
            lab.carry(end).await?;
        }
        Ok((lab, changes))
    }

    /// Gives the links carrier only once all nodes run. Otherwise every router would recompute its routes for
    /// each that joins, and the time to start would grow with the square of their number.
    async fn start(&self) -> Result<()> {
        self.serve_grpc_ports()?;
        let at_once = 4 * thread::available_parallelism().map_or(1, NonZero::get);
        let starts =
            stream::iter(0..self.nodes.len()).map(|node| self.change_node(node, Action::Start));
        starts.buffer_unordered(at_once).try_collect::<()>().await?;
        // The priority is raised only now, since the children must not inherit it, nor wait behind our
        // polling as they start.
        raise_thread_priority();
        self.started.set(true);
        for link in 0..self.links.len() {
            self.refresh_link(link).await?;
            // This lets the control socket be served, and the kernel's announcements be read.
            yield_now().await;
        }
        self.start_scripts().await?;
        self.complete.set(true);
        self.events.record(Event::LabStarted);
        Ok(())
    }

    fn processes(&self) -> impl Iterator<Item = &Rc<process::ManagedProcess>> {
        self.nodes.iter().flat_map(|node| &node.processes)
    }

    fn note_failure(&self, report: &str) {
        self.failure.get_or_init(|| report.into());
    }
}
