//! Whether this machine can run a lab, found out before anything is built.

mod doctor;
mod limits;

use std::env;
use std::path::PathBuf;

use labfile::{Kind, Plan, Target};
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::error::{Error, Result};
use crate::folder::LabFolder;
use crate::programs::{frr, switch};
pub use doctor::{Finding, examine};

const LONGEST_SOCKET_PATH: usize = 107;

pub fn require_root() -> Result<()> {
    if nix::unistd::geteuid().is_root() {
        return Ok(());
    }
    Err(Error::Refused("labs need root; run this with sudo".into()))
}

/// Affects this process and its children only, and stays within the administrator's hard limit.
pub fn raise_own_file_limit() {
    if let Ok((_, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, hard, hard);
    }
}

/// Refuses a lab that could not run here.
pub fn admit(plan: &Plan, addons: &labfile::Addons, folder: &LabFolder) -> Result<()> {
    require_root()?;
    let mut reasons: Vec<_> = missing_program(plan).into_iter().collect();
    reasons.extend(limits::exceeded(
        &limits::Requirements::of(plan, addons),
        &limits::Headroom::of_this_machine(),
    ));
    if let Some(last) = plan.nodes.len().checked_sub(1) {
        let socket = folder.node(plan, last).vty_socket("staticd");
        if socket.as_os_str().len() > LONGEST_SOCKET_PATH {
            reasons.push(format!(
                "{} is longer than the {LONGEST_SOCKET_PATH} bytes that a socket's path may have; shorten the lab's name or SUPERNODE_RUN_DIR",
                socket.display()
            ));
        }
    }
    if reasons.is_empty() {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "this machine cannot run lab `{}`:\n    {}",
        plan.name,
        reasons.join("\n    ")
    )))
}

fn missing_program(plan: &Plan) -> Option<String> {
    let has_switch = plan
        .nodes
        .iter()
        .any(|node| matches!(node.kind, Kind::Super | Kind::Switch));
    if has_switch && plan.target == Target::Bmv2 && on_path(switch::BMV2).is_none() {
        return Some(format!("the target bmv2 needs {} on PATH", switch::BMV2));
    }
    let routers = plan.nodes.iter().filter_map(|node| node.router.as_ref());
    let mut daemons = routers.flat_map(|router| {
        router
            .daemons
            .iter()
            .map(|daemon| frr::daemon_path(router.frr_root.as_deref(), daemon))
    });
    let missing = daemons.find(|path| !path.is_file())?;
    Some(format!(
        "FRR's {} is missing; see `supernode doctor`",
        missing.display()
    ))
}

fn on_path(program: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}
