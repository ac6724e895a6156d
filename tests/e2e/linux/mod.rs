//! A super node does what Linux does: in P4, or by handing the packet to its kernel.

mod cases;
mod differential;
mod exceptions;
mod floods;
mod limits;
mod restarts;
mod routes;
mod tools;

use std::path::Path;

use fpm_bridge::control::{self, Status};
use testkit::{Need, Test, wait_for};

use crate::bridge::router::{Router, block_on};
use crate::support::Lab;

/// A lab, and the programs with which users set Linux up.
const NEEDS: &[Need] = &[
    Need::Root,
    Need::Frr,
    Need::Program("nft"),
    Need::Program("iptables-legacy"),
    Need::Program("traceroute"),
];

/// hN is on r1's ethN, with 10.0.N.2 and fd00:N::2. r1 leaves every feature to its kernel.
const STAR: &str = "
nodes: { r1: { protocols: [], features: [] }, h1: { kind: host }, h2: { kind: host }, h3: { kind: host } }
links: [[h1, r1], [r1, h2], [r1, h3]]
";

pub fn tests() -> Vec<Test> {
    let modules = [
        cases::tests(),
        differential::tests(),
        exceptions::tests(),
        floods::tests(),
        limits::tests(),
        restarts::tests(),
        routes::tests(),
        tools::tests(),
    ];
    modules.into_iter().flatten().collect()
}

/// r1's exceptions, each as its scope and its reason.
pub fn exceptions(lab: &Lab) -> Vec<(String, String)> {
    let socket = Router::r1(lab).node().bridge_socket().unwrap();
    let offload = wait_for("the bridge", || block_on(control::offload(&socket)));
    let all = offload.exceptions.into_iter();
    all.map(|it| (it.scope, it.reason)).collect()
}

/// Waits until r1's switch has exceptions for exactly these scopes, and returns their reasons.
#[track_caller]
fn await_scopes(lab: &Lab, after: &str, expected: &[&str]) -> Vec<String> {
    let mut expected = expected.to_vec();
    expected.sort_unstable();
    let reasons = wait_for(&format!("the scopes {expected:?} after `{after}`"), || {
        let found = exceptions(lab);
        let mut scopes: Vec<_> = found.iter().map(|(scope, _)| scope).collect();
        scopes.sort_unstable();
        scopes.dedup();
        match scopes == expected {
            true => Ok(found.into_iter().map(|(_, reason)| reason).collect()),
            false => Err(format!("{found:#?}")),
        }
    });
    assert_eq!(settled(lab).refused, 0);
    reasons
}

/// Unlike [`Router::settled`], this allows gateways that nobody answers for.
#[track_caller]
pub fn settled(lab: &Lab) -> Status {
    Router::r1(lab).await_status("the bridge to settle", Status::is_settled)
}

/// Runs a lab file's steps against a lab that is up.
fn passes_steps(lab: &Lab, file: &Path) {
    for report in scenario::run(
        lab,
        &labfile::load(file, &addons::registry()).unwrap().steps,
        |_| {},
    ) {
        let said = format!("{}\n{}", report.name, report.detail);
        assert_eq!(report.outcome, scenario::Outcome::Passed, "{said}");
    }
}
