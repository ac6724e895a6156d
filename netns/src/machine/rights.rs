//! The rights that a lab needs. An ordinary user gets them in a user namespace, of which each lab has its own.

use std::net::SocketAddr;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net as unix;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use labfile::{Node, Plan};
use linux::user_namespace::{self, ordinary_user};
use nix::unistd::{Pid, geteuid};

use crate::RunDir;
use crate::error::{Context, Error, Result};

/// The settings by which distributions forbid user namespaces: each file, its value then, and the cure.
const BANS: [(&str, &str, &str); 3] = [
    (
        "kernel/apparmor_restrict_unprivileged_userns",
        "1",
        "sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0",
    ),
    (
        "kernel/unprivileged_userns_clone",
        "0",
        "sudo sysctl -w kernel.unprivileged_userns_clone=1",
    ),
    (
        "user/max_user_namespaces",
        "0",
        "sudo sysctl -w user.max_user_namespaces=1024",
    ),
];

/// A thread that has been joined counts for the kernel a moment longer.
const THREAD_EXIT: Duration = Duration::from_secs(1);

/// Keeps any other `node` or `attach` out of this network namespace, for as long as the returned socket is open. An
/// abstract socket's name belongs to the namespace, and is freed when its holder dies.
pub fn claim_namespace() -> Result<unix::UnixListener> {
    let address = unix::SocketAddr::from_abstract_name("supernode-node");
    match address.and_then(|address| unix::UnixListener::bind_addr(&address)) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => Err(Error::Refused(
            "a node already runs in this network namespace, or its router is attached".into(),
        )),
        bound => bound.cannot("claim this network namespace"),
    }
}

pub fn require_root() -> Result<()> {
    match geteuid().is_root() {
        true => Ok(()),
        false => Err(Error::Refused(
            "taking over this namespace's interfaces needs root; run this with sudo".into(),
        )),
    }
}

/// Gives this process the rights to build a lab, unless it has them.
pub fn gain_rights(run_dir: &RunDir) -> Result<()> {
    if geteuid().is_root() {
        return Ok(());
    }
    // What is left of the user's other labs cannot be seen from the new namespace.
    run_dir.clear_crashed()?;
    enter_own_namespace().map_err(|cause| {
        Error::Refused(format!(
            "without root a lab needs a user namespace: {cause}; to get it: {}",
            cure()
        ))
    })
}

/// Gives this process the rights over a running lab, unless it is root.
pub fn join_lab(supervisor: Pid) -> Result<()> {
    if geteuid().is_root() {
        return Ok(());
    }
    with_one_thread(|| user_namespace::join(supervisor))
        .map_err(|cause| Error::Refused(format!("cannot enter the lab's user namespace: {cause}")))
}

/// Whether a TCP client on loopback belongs to someone else than the ordinary user that this process runs for.
/// Root serves everyone, since its own browser is rarely root's.
pub fn is_other_users(client: SocketAddr) -> bool {
    ordinary_user().is_some() && linux::tcp_socket_owner(client) != Some(geteuid().as_raw())
}

/// AppArmor allows the namespace and then withholds the rights in it, so they are tried.
pub(super) fn enter_own_namespace() -> io::Result<()> {
    with_one_thread(user_namespace::create)?;
    linux::Namespace::create().map(drop)
}

/// The command that lets this user run labs.
pub(super) fn cure() -> &'static str {
    let applies = |(file, value, _): &&(&str, &str, _)| {
        fs::read_to_string(format!("/proc/sys/{file}")).is_ok_and(|it| it.trim() == *value)
    };
    BANS.iter()
        .find(applies)
        .map_or("run supernode with sudo", |(.., cure)| cure)
}

/// Names a part of a lab that only root can have, if this user is not root.
pub(super) fn lacking_for(plan: &Plan) -> Option<String> {
    let has_tun = || fs::File::options().write(true).open("/dev/net/tun").is_ok();
    let lack = |node: &Node| {
        let what = match &node.bridge {
            _ if node.mapping.is_some() => "a `mapping`, whose eBPF filter only root may load",
            _ if node.is_machine => {
                "`network: host`, and only root may add an interface to this machine"
            }
            Some(bridge) if bridge.cpu_port && !has_tun() => {
                "`cpu_port`, and only root may open /dev/net/tun here"
            }
            _ => return None,
        };
        Some(format!("{} has {what}", node.name))
    };
    ordinary_user().and_then(|_| plan.nodes.iter().find_map(lack))
}

fn with_one_thread(enter: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let began = Instant::now();
    loop {
        match enter() {
            Err(error) if error.raw_os_error() != Some(libc::EINVAL) => return Err(error),
            Err(_) if began.elapsed() < THREAD_EXIT => thread::sleep(THREAD_EXIT / 1000),
            Err(_) => {
                return Err(io::Error::other(
                    "the kernel has none, or this program has started a thread already",
                ));
            }
            Ok(()) => return Ok(()),
        }
    }
}
