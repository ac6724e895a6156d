//! Whether this machine can run a lab, found out before anything is built.

mod doctor;
mod features;
mod limits;
mod rights;

use std::env;
use std::path::PathBuf;

use ipnet::IpNet;
use labfile::{Kind, Plan, Target};
use linux::rtnetlink::Rtnetlink;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::error::{Error, Result};
use crate::folder::LabFolder;
use crate::programs::{frr, switch};
pub use doctor::{Finding, examine};
pub use features::{lacking_features, path_with_sbin};
pub use rights::{claim_namespace, gain_rights, is_other_users, join_lab, require_root};

const LONGEST_SOCKET_PATH: usize = 107;

/// Affects this process and its children only, and stays within the administrator's hard limit.
pub fn raise_own_file_limit() {
    if let Ok((_, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, hard, hard);
    }
}

/// Refuses a lab that could not run here.
pub fn admit(plan: &Plan, addons: &labfile::Addons, folder: &LabFolder) -> Result<()> {
    admit_in_place_of(&Plan::default(), plan, addons, folder)
}

/// Refuses a plan that could not run here in place of one that runs.
pub fn admit_in_place_of(
    running: &Plan,
    plan: &Plan,
    addons: &labfile::Addons,
    folder: &LabFolder,
) -> Result<()> {
    let mut reasons: Vec<_> = missing_program(plan).into_iter().collect();
    reasons.extend(rights::lacking_for(plan));
    reasons.extend(lacking_features(plan));
    reasons.extend(overlap_with_machine(running, plan));
    reasons.extend(limits::exceeded(
        &limits::Requirements::of(plan, addons).beyond(&limits::Requirements::of(running, addons)),
        &limits::Headroom::of_this_machine(),
    ));
    if let Some(last) = (0..plan.nodes.len()).max_by_key(|&id| plan.number(id)) {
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

/// A link that ends on this machine must not take addresses that the machine already reaches elsewhere.
fn overlap_with_machine(running: &Plan, plan: &Plan) -> Option<String> {
    let on_machine = |plan: &Plan| -> Vec<IpNet> {
        let nodes = plan.nodes.iter().filter(|node| node.is_machine);
        let subnets = nodes
            .clone()
            .flat_map(|node| &node.interfaces)
            .flat_map(|it| &it.addresses);
        subnets
            .map(IpNet::trunc)
            .chain(nodes.flat_map(|node| &node.routes).map(|it| it.prefix))
            .collect()
    };
    let (own, wanted) = (
        on_machine(running),
        Some(on_machine(plan)).filter(|it| !it.is_empty())?,
    );
    let mut routed = Rtnetlink::open().ok()?.route_prefixes(None).ok()?;
    // A VPN writes its default route as two halves.
    routed.retain(|prefix| prefix.prefix_len() > 1 && !own.iter().any(|it| it.contains(prefix)));
    wanted.iter().find_map(|prefix| {
        let other = routed
            .iter()
            .find(|it| it.contains(prefix) || prefix.contains(*it))?;
        Some(format!(
            "it would route {prefix} on this machine, which has a route to {other} already"
        ))
    })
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
