//! One node in the namespace that it is started in, on links that something else makes.
//!
//! It is a lab like any other, whose links all lead to *plugs* in that same namespace. The
//! supervisor does not know the difference; this module joins each plug to the real link.
//!
//! ```text
//!  ethN ══ twin [switch] front ══ wire ╌╌ wire ══ ethN-plug ╌╌ ethN-link ── the neighbour
//! ```

mod attached_port;

use std::convert::Infallible;
use std::future::pending;
use std::process::Stdio;
use std::time::Duration;
use std::{io, mem};

use frr::Vty;
use labfile::Plan;
use linux::rtnetlink::{LOOPBACK, Rtnetlink};
use linux::{Namespace, Subscription, readiness};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::error::{Context, Error, Result};
use crate::wiring::ports::bridge_index;
use crate::{Action, Lab, RunDir, UpOptions, machine};
use attached_port::{AttachedPort, SETTLING};

const BETWEEN_LINKS: Duration = Duration::from_millis(300);
const BETWEEN_HEALTH_CHECKS: Duration = Duration::from_millis(250);

/// What all of the node's attached ports share.
struct NodeContext<'a> {
    plan: &'a Plan,
    namespace: Namespace,
    netlink: Rtnetlink,
    vty: Vty,
    report: &'a dyn Fn(&str),
}

/// Runs the plan from [`labfile::load_node`] until SIGTERM or SIGINT, and then gives the
/// interfaces back. `report` is told what happens.
pub fn run_standalone(
    run_dir: &RunDir,
    mut plan: Plan,
    addons: &labfile::Addons,
    report: &dyn Fn(&str),
) -> Result<()> {
    let folder = run_dir.folder(&plan.name);
    machine::require_root()?;
    machine::admit(&plan, addons, &folder)?;
    let _claim = machine::claim_namespace()?;
    // The supervisor would run them before the links are there.
    let node = &mut plan.nodes[0];
    let startup = [&mut node.setup.commands, &mut node.startup]
        .map(mem::take)
        .concat();

    let runtime = crate::runtime()?;
    let _context = runtime.enter();
    let mut terminated = signal(SignalKind::terminate()).cannot("handle signals")?;
    let mut interrupted = signal(SignalKind::interrupt()).cannot("handle signals")?;
    let namespace = Namespace::current().cannot("open this network namespace")?;
    let netlink = Rtnetlink::open().cannot("open a netlink socket")?;
    let changes = Subscription::to_rtnetlink(&[libc::RTNLGRP_LINK, libc::RTNLGRP_IPV4_IFADDR])
        .cannot("open a netlink socket")?;
    let context = NodeContext {
        plan: &plan,
        namespace,
        netlink,
        vty: Vty::new(folder.node(&plan, 0).frr_run()),
        report,
    };
    let mut ports: Vec<_> = (plan.ends(0))
        .map(|end| AttachedPort::new(&context, end))
        .collect();

    let mut live = || {
        context.prepare(&mut ports)?;
        let options = UpOptions {
            skip_convergence: true,
            ..UpOptions::default()
        };
        let lab = Lab::up(run_dir, &plan, addons, &options, &mut |_| {})?;
        report(&format!("running; logs are in {}", lab.folder().display()));
        let (complete, plugged) = (Notify::new(), Notify::new());
        let start = async {
            complete.notified().await;
            if let Err(error) = run_startup(&lab, &startup).await {
                report(&error.to_string());
            }
            pending().await
        };
        runtime.block_on(async {
            tokio::select! {
                _ = terminated.recv() => Ok(()),
                _ = interrupted.recv() => Ok(()),
                Err(error) = context.follow(&mut ports, &changes, &complete, &plugged) => Err(error),
                error = death_of(&lab) => Err(error),
                never = start => never,
                never = restart_bgpd(&lab, &plugged, report) => never,
            }
        })?;
        lab.down()
    };
    let outcome = live();
    outcome.and(context.vacate(&mut ports))
}

impl NodeContext<'_> {
    /// Takes the links that are there already, before FRR can see them.
    fn prepare(&self, ports: &mut [AttachedPort<'_>]) -> Result<()> {
        // A node that was killed may have left its own.
        self.remove_own(ports);
        let found = self.netlink.interfaces().cannot("list interfaces")?;
        for port in ports {
            (port.take_present(&found)).cannot(format_args!("take {}", port.name))?;
        }
        Ok(())
    }

    /// Notifies `plugged` of each link that arrives, and `complete` once every link has.
    async fn follow(
        &self,
        ports: &mut [AttachedPort<'_>],
        changes: &Subscription,
        complete: &Notify,
        plugged: &Notify,
    ) -> Result<Infallible> {
        let readiness = readiness::watch(changes).cannot("follow the interfaces")?;
        let next_change = async || {
            while !changes.discard()? {
                readiness.readable().await?.clear_ready();
            }
            io::Result::Ok(())
        };
        loop {
            let found = self.netlink.interfaces().cannot("list interfaces")?;
            for port in &mut *ports {
                let was_plugged = port.is_plugged();
                // One link's trouble, such as its deletion just now, must not end the others.
                if let Err(error) = port.follow(&found).await {
                    (self.report)(&format!("cannot use {}: {error}", port.name));
                }
                if port.is_plugged() && !was_plugged {
                    plugged.notify_one();
                }
            }
            if ports.iter().all(AttachedPort::is_plugged) {
                complete.notify_one();
            }
            let change = if ports.iter().any(AttachedPort::is_settling) {
                timeout(SETTLING, next_change()).await.unwrap_or(Ok(()))
            } else {
                next_change().await
            };
            if change.is_err() {
                return Err(Error::Failed(
                    "the kernel no longer reports on interfaces".into(),
                ));
            }
            // A link that keeps changing must not keep a signal waiting.
            tokio::task::yield_now().await;
        }
    }

    fn vacate(&self, ports: &mut [AttachedPort<'_>]) -> Result<()> {
        self.remove_own(ports);
        let loopbacks = &self.plan.nodes[0].loopbacks;
        let removal = (self.netlink).remove_addresses(LOOPBACK, |it| loopbacks.contains(it));
        let mut outcome = removal.cannot("remove the loopback addresses");
        for port in ports {
            let returned = port.give_back();
            outcome = outcome.and(returned.cannot(format_args!("give {} back", port.name)));
        }
        outcome
    }

    /// Deletes the veth pairs. They would go with the supervisor's namespace too, but only after a delay in
    /// the kernel.
    fn remove_own(&self, ports: &[AttachedPort<'_>]) {
        let own = ports.iter().flat_map(AttachedPort::own_indices);
        for index in own.chain([bridge_index(self.plan, 0)]) {
            let _ = self.netlink.delete(index);
        }
    }
}

async fn run_startup(lab: &Lab, lines: &[String]) -> Result<()> {
    for line in lines {
        let mut command = tokio::process::Command::from(lab.node(0).command("sh")?);
        command.args(["-c", line]).stdin(Stdio::null());
        let status = command.kill_on_drop(true).status().await;
        let status = status.cannot(format_args!("run `{line}`"))?;
        if !status.success() {
            return Err(Error::Failed(format!("`{line}` ended with {status}")));
        }
    }
    Ok(())
}

/// A bgpd that has seen a link arrive may withhold its network, or announce a link-local address that it had before.
async fn restart_bgpd(lab: &Lab, plugged: &Notify, report: &dyn Fn(&str)) -> Result<()> {
    let router = lab.node(0).plan().router.as_ref();
    if !router.is_some_and(|it| it.daemons.iter().any(|name| name == "bgpd")) {
        return pending().await;
    }
    loop {
        plugged.notified().await;
        // Links tend to arrive together.
        while timeout(BETWEEN_LINKS, plugged.notified()).await.is_ok() {}
        match lab.node(0).change_process("bgpd", Action::Restart) {
            Ok(()) => report("restarted bgpd for the links that have arrived"),
            Err(error) => report(&error.to_string()),
        }
    }
}

async fn death_of(lab: &Lab) -> Error {
    while lab.is_running() {
        sleep(BETWEEN_HEALTH_CHECKS).await;
    }
    Error::Failed("the node's supervisor has stopped".into())
}
